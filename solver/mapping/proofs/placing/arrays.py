"""The arrays that the kernels of the search read and write."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.mapping.model.graph import Graph
from solver.mapping.model.grid import Floats, Integers

NET, TOLL, DATA, BUS = range(4)
"""The budgets. The last two are spent on arcs between two units, so their prices follow from the decisions."""
FREE = -1
"""The unit of a task that is not placed."""
CELLS = 2048
"""Of a table of subset sums."""


class Work(NamedTuple):
    """The tasks, whatever the units. On a unit a task takes at least its `size` over the unit's `speed`."""

    graph: Graph
    size: Floats
    by_size: Integers
    """The tasks, the smallest first."""
    order: Integers
    """In which they are placed."""
    large: Floats
    """By position in the order: the size from which a task counts as large among those that are left."""
    fill: Floats
    """[position, cell]: no subset of those large tasks that is below the cell's upper end is larger. Made on demand."""
    cell: Floats
    """By position, the width of a cell; 0 until the row is made."""


class Units(NamedTuple):
    """One question. The units are in order of rising `rate`, and alike ones are neighbours."""

    length: Integers
    """[task, unit]."""
    price: Floats
    """[budget, task, unit]."""
    budget: Floats
    speed: Floats
    rate: Floats
    """A task's net energy is at least this times its size."""
    kind: Integers
    cost: Integers
    idle: Floats
    """What a unit adds to `idle_power` once it is used."""
    twin: Integers
    """By task, an earlier one in the order that it can swap with, or -1."""
    span: int
    money: int
    most_units: int
    soonest: int
    idle_power: float


class Node(NamedTuple):
    """The decisions so far, and what follows from them."""

    place: Integers
    held: Integers
    """By unit, the number of its tasks, and `blocking` of those that take time, which are listed in `members`."""
    blocking: Integers
    members: Integers
    precedes: NDArray[np.bool_]
    """By a path, or by decision."""
    decided: NDArray[np.bool_]
    end: Integers
    """By task: its earliest finish, on which unit, and its earliest on any other."""
    opens: Integers
    """By task, its least head, and `closes` its least tail."""
    closes: Integers
    cheapest: Floats
    room: Floats
    """[set, unit]: scratch for capacities."""
    sums: Floats
    start: Integers
    cause: Integers
    missing: Integers
    ready: Integers
    free: Integers
    last: Integers
    deepest: Integers
    """A unit and a start for each task, from the node with the most tasks placed."""


def new_node(precedes: NDArray[np.bool_], units: int) -> Node:
    tasks = len(precedes)
    arrays: dict[str, Any] = {name: np.zeros(tasks, np.int64) for name in Node._fields}
    arrays |= {name: np.zeros(units, np.int64) for name in ("held", "blocking", "free", "last")}
    return Node(**arrays)._replace(
        place=np.full(tasks, FREE),
        members=np.zeros((units, tasks), np.int64),
        precedes=precedes.copy(),
        decided=np.zeros_like(precedes),
        end=np.zeros((tasks, 3), np.int64),
        cheapest=np.zeros(tasks),
        deepest=np.zeros((2, tasks), np.int64),
        room=np.zeros((5, units)),
        sums=np.zeros(tasks + 1),
    )
