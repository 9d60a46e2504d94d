"""Checks a result without trusting the search that gave it, and with none of its code."""
