"""Finding designs: list scheduling and local search."""
