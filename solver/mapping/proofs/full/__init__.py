"""The exact model for Z3."""
