"""Relaxations that refute a box of costs without Z3."""
