"""A BDD as arrays, and the walk that tests a point against it (Lukasiewicz et al. 2007, Algorithm 3)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from archive.jit import kernel

FALSE, TRUE = range(2)
"""The terminals are the first two rows of `nodes`."""
IF_CLEAR, IF_SET, BIT = range(3)
LOW, UNIT, TOP, SHIFT = range(4)


class FlatBdd(NamedTuple):
    """A copy that never changes. The dominated region only grows, so an old copy is still sound."""

    nodes: NDArray[np.int32]
    """Per node: its two children, and the bit of a point's code that chooses between them. The root is the last."""
    axes: NDArray[np.int64]
    """Per objective: its offset, the width of a cell, the last cell, and where the cell's number sits in the code."""


def empty_flat(dimensions: int) -> FlatBdd:
    """Covers nothing."""
    return FlatBdd(np.zeros((1, 3), np.int32), np.array([(0, 1, 0, 0)] * dimensions, np.int64))


@kernel
def flat_covers(flat: FlatBdd, point: NDArray[np.int64]) -> bool:
    """True only if the point is weakly dominated. False leaves the question open."""
    nodes, axes = flat.nodes, flat.axes
    code = 0
    for axis in range(len(axes)):
        if point[axis] < axes[axis, LOW]:
            return False
        code |= min((point[axis] - axes[axis, LOW]) // axes[axis, UNIT], axes[axis, TOP]) << axes[axis, SHIFT]
    node = len(nodes) - 1
    while node > TRUE:
        node = nodes[node, code >> nodes[node, BIT] & 1]
    return bool(node == TRUE)
