"""A problem as an instance, and what its designs cost."""
