"""Z3 sessions and their scripts. Nothing here knows of tasks."""
