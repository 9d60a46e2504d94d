"""Sets of mutually nondominated points. Nothing here knows of tasks or of Z3."""
