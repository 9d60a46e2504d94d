"""What an archive and the knee tree do point by point, for many thousands of points at once."""

import numpy as np
from numpy.typing import NDArray

from solver.front.metrics import UNBOUNDED, Points

BLOCK = 1024
"""Points that are tried as dominators at once, one bit each."""


def undominated(points: Points) -> NDArray[np.intp]:
    """The rows that no other is at or below, in lexicographic order. Of equal rows the first stays."""
    if not points.size:
        return np.arange(min(1, len(points)))
    waiting, kept = np.lexsort(points.T[::-1]), []
    # In this order a point's dominators come before it, and the first column needs no comparison.
    while len(waiting):
        block = waiting[:BLOCK]
        places = np.arange(len(block))
        rivals = _prefixes(places)[np.minimum(np.arange(len(waiting)), len(block))]
        for column in points.T[1:]:
            order = np.argsort(column[block])
            rivals &= _prefixes(order)[np.searchsorted(column[block][order], column[waiting], "right")]
        free = np.asarray(~rivals.any(axis=1))
        kept.append(block[free[: len(block)]])
        waiting = waiting[len(block) :][free[len(block) :]]
    return np.concatenate(kept)


def _prefixes(order: NDArray[np.intp]) -> NDArray[np.uint64]:
    """Row `k` has the bits of the first `k` of `order`."""
    bits = np.zeros((len(order) + 1, -(-len(order) // 64)), np.uint64)
    bits[np.arange(1, len(order) + 1), order // 64] = np.uint64(1) << (order % 64).astype(np.uint64)
    return np.bitwise_or.accumulate(bits, axis=0)


def upper_corners(front: Points) -> Points:
    """The corners of the maximal boxes that hold none of these undominated points, sorted.

    The local upper bounds of Klamroth, Lacour and Vanderpooten (2015), on ranks, which have no ties.
    """
    count, dimensions = front.shape
    front = front[np.lexsort(front.T[::-1])]
    order = np.argsort(front, axis=0, kind="stable")
    # After the points comes a wall for each objective: beyond all points in that one, and before all in the others.
    ranks = np.vstack([np.argsort(order, axis=0), np.where(np.eye(dimensions, dtype=bool), count, -1)])
    axes = np.arange(dimensions)
    holders, done = (count + axes)[None], []
    """By corner and objective, the point that holds it down there."""
    for point in range(count):
        split = (ranks[holders, axes] > ranks[point]).all(axis=1)
        others = ranks[holders[split]]
        others[:, axes, axes] = -1
        parent, axis = np.nonzero(ranks[point] > others.max(axis=1))
        children = holders[split][parent]
        children[np.arange(len(axis)), axis] = point
        # Later points lie beyond this one in the first objective.
        done.append(children[axis == 0])
        holders = np.vstack([holders[~split], children[axis != 0]])
    values = np.vstack([front, np.full((dimensions, dimensions), UNBOUNDED)])
    corners = values[np.vstack([*done, holders]), axes]
    tied = any(len(np.unique(column)) < count for column in front.T)
    return np.unique(corners[undominated(-corners)] if tied else corners, axis=0)
