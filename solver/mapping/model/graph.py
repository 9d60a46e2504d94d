"""The task graph as relaxations see it: one arc per pair of tasks, with the least that a transfer can cost."""

from typing import NamedTuple

import numpy as np

from solver.mapping.model.grid import Integers
from solver.mapping.model.instance import Instance


class Side(NamedTuple):
    """The arcs on one side of each task: those of task `t` are at `first[t]` up to `first[t + 1]`."""

    first: Integers
    arc: Integers
    task: Integers


class Graph(NamedTuple):
    source: Integers
    target: Integers
    delay: Integers
    """If the two tasks are on different units, as are `energy` and `data`."""
    energy: Integers
    data: Integers
    before: Side
    after: Side


def side(tasks: int, near: Integers, far: Integers) -> Side:
    order = np.argsort(near, kind="stable")
    return Side(np.searchsorted(near[order], np.arange(tasks + 1)), order, far[order])


def relaxed_graph(instance: Instance) -> Graph:
    pairs, arc = np.unique(instance.source * instance.tasks + instance.target, return_inverse=True)
    source, target = np.divmod(pairs, instance.tasks)
    delay, energy, data = np.zeros((3, len(pairs)), np.int64)
    np.maximum.at(delay, arc, instance.least_delay)
    np.add.at(energy, arc, instance.least_transfer_energy)
    np.add.at(data, arc, instance.data)
    before, after = side(instance.tasks, target, source), side(instance.tasks, source, target)
    return Graph(source, target, delay, energy, data, before, after)
