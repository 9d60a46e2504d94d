"""A BDD as arrays, and the walk that tests a point against it (Lukasiewicz et al. 2007, Algorithm 3).

A walk spends its time waiting for the next node, so a flat node decides four variables at once.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from archive.bdd_grid import CODE_BITS, Axis
from archive.jit import kernel

FALSE, TRUE, ROOT = range(3)
"""Every stage begins with the terminals, and the first stage has the root after them."""
STRIDE = 4
IF_CLEAR, IF_SET, BIT = range(3)
TERMINAL_ROWS = ((FALSE, FALSE, 0), (TRUE, TRUE, 0))
LOW, UNIT, TOP, SHIFT = range(4)


class FlatBdd(NamedTuple):
    """A copy that never changes. The dominated region only grows, so an old copy is still sound."""

    nodes: NDArray[np.uint16 | np.uint32]
    """Per node and value of its stage's bits, the child's place in the next stage."""
    stages: NDArray[np.int64]
    """Per step from the root, the bits of a point's code that it reads, and then the row of its first node."""
    axes: NDArray[np.int64]
    """Per objective: its offset, the width of a cell, the last cell, and where the cell's number sits in the code."""


def empty_flat(dimensions: int) -> FlatBdd:
    """Covers nothing."""
    return flatten(np.array(TERMINAL_ROWS, np.int32), FALSE, [], [Axis(0, 1, 0, 0)] * dimensions)


def flatten(binary: NDArray[np.int32], root: int, order: list[int], axes: list[Axis]) -> FlatBdd:
    """`binary` has a row IF_CLEAR, IF_SET, BIT per node; its terminals are their own children."""
    padded = order + [CODE_BITS] * STRIDE
    blocks, stages = list[NDArray[np.intp]](), list[list[int]]()
    reached, place = np.array([FALSE, TRUE, root]), np.zeros(len(binary), np.intp)
    while len(reached) > ROOT:
        bits = padded[STRIDE * len(stages) :][:STRIDE]
        stages.append([*bits, sum(map(len, blocks))])
        for bit in bits:
            nodes = binary.take(reached, axis=0)
            reached = np.where(nodes[:, BIT:] == bit, nodes[:, :BIT], reached[:, None]).ravel()
        children, seen = reached, np.zeros(len(binary), bool)
        seen[children] = seen[:ROOT] = True
        reached = np.flatnonzero(seen)
        place[reached] = np.arange(len(reached))
        blocks.append(place[children].reshape(-1, 2**STRIDE))
    # Narrow entries keep the table in the processor's cache. Under the default cap on nodes they always suffice.
    entry = np.uint16 if max(map(len, blocks)) <= 2**16 else np.uint32
    return FlatBdd(np.concatenate(blocks).astype(entry), np.array(stages, np.int64), np.array(axes, np.int64))


@kernel
def flat_covers(flat: FlatBdd, point: NDArray[np.int64]) -> bool:
    """True only if the point is weakly dominated. False leaves the question open."""
    nodes, stages, axes = flat.nodes, flat.stages, flat.axes
    code = 0
    for axis in range(len(axes)):
        if point[axis] < axes[axis, LOW]:
            return False
        code |= min((point[axis] - axes[axis, LOW]) // axes[axis, UNIT], axes[axis, TOP]) << axes[axis, SHIFT]
    node = ROOT
    # Terminals lead to themselves. With no early exit to mispredict, the processor works on while a node is fetched.
    for stage in range(len(stages)):
        branch = 0
        for place in range(STRIDE):
            branch = 2 * branch + (code >> stages[stage, place] & 1)
        node = nodes[stages[stage, STRIDE] + node, branch]
    return bool(node == TRUE)
