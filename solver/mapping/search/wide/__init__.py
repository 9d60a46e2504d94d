"""Annealing for problems with a period, contention, switching, groups or base energy."""
