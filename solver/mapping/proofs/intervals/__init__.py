"""Interval models for OR-Tools CP-SAT, which reasons in integers alone."""
