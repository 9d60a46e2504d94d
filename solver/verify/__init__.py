"""Checks a result without trusting the search that gave it."""
