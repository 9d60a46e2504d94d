"""Fronts and schedules as SVG, for notebooks and for the files that the command writes. Only the standard library."""
