"""Finds designs, and proves nothing."""
