"""What the archive benchmarks share: compiled loops around the kernels, a clock and tables.

The papers time C++ or compare like with like, so the loops are compiled and no call from Python is in the figures.
Importing this module activates the kernels.
"""

import functools

import numba
import numpy as np

from archive import bsp, jit, linear, quad
from archive.stored import COVERED
from benchmarks.papers.archive_tables import timed

jit.activate()

KINDS = {
    "list": (linear, linear.ListArchive),
    "bsp": (bsp, bsp.BspArchive),
    "quad": (quad, quad.QuadArchive),
}


def new_store(kind: str, dimensions: int, capacity: int):
    return KINDS[kind][1](dimensions, capacity + 1).store


@functools.cache
def filler(kind: str):
    """fill(store, points) adds each point, tagged by its index, and gives the growth of the archive."""
    add = KINDS[kind][0].add

    @numba.njit(_nrt=False)
    def fill(store, points):
        growth = 0
        for index in range(len(points)):
            evicted = add(store, points[index], index)
            if evicted != COVERED:
                growth += 1 - evicted
        return growth

    fill(new_store(kind, 2, 1), np.zeros((1, 2), np.int64))
    return fill


def counter(covers):
    """count(store, points) gives how many of the points are covered."""

    @numba.njit(_nrt=False)
    def count(store, points):
        covered = 0
        for index in range(len(points)):
            covered += covers(store, points[index])
        return covered

    return count


def time_filling(kind: str, points: np.ndarray, repeats: int = 1) -> tuple[float, int]:
    """The least time to put all the points through an empty archive, and its final size."""
    fill = filler(kind)
    return min(timed(fill, new_store(kind, points.shape[1], len(points)), points) for _ in range(repeats))
