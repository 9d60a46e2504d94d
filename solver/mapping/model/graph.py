"""The task graph as relaxations see it: one arc per pair of tasks, with the least that a transfer can cost."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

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
    lag: Integers
    """On one unit too. Between two it adds to `delay`."""
    before: Side
    after: Side


def side(tasks: int, near: Integers, far: Integers) -> Side:
    order = np.argsort(near, kind="stable")
    return Side(np.searchsorted(near[order], np.arange(tasks + 1)), order, far[order])


def relaxed_graph(instance: Instance) -> Graph:
    """Without the edges that have tokens."""
    edges = instance.forward
    pairs, arc = np.unique((instance.source * instance.tasks + instance.target)[edges], return_inverse=True)
    source, target = np.divmod(pairs, instance.tasks)
    wait, energy, data, lag = np.zeros((4, len(pairs)), np.int64)
    np.maximum.at(wait, arc, (instance.least_delay + instance.lag)[edges])
    np.maximum.at(lag, arc, instance.lag[edges])
    np.add.at(energy, arc, instance.least_transfer_energy[edges])
    np.add.at(data, arc, instance.data[edges])
    return _graph(instance.tasks, source, target, wait - lag, energy, data, lag)


def subgraph(graph: Graph, tasks: Integers) -> Graph:
    """Of these tasks, which are in rising order."""
    number = np.full(len(graph.before.first) - 1, -1)
    number[tasks] = np.arange(len(tasks))
    kept = (number[graph.source] >= 0) & (number[graph.target] >= 0)
    amounts = (each[kept] for each in (graph.delay, graph.energy, graph.data, graph.lag))
    return _graph(len(tasks), number[graph.source[kept]], number[graph.target[kept]], *amounts)


def ancestry(graph: Graph) -> NDArray[np.bool_]:
    """[a, b]: a path leads from task a to task b."""
    first, sources = graph.before.first, graph.before.task
    ancestors = np.zeros((len(first) - 1,) * 2, bool)
    for task in range(len(ancestors)):
        inputs = sources[first[task] : first[task + 1]]
        ancestors[task] = ancestors[inputs].any(axis=0)
        ancestors[task, inputs] = True
    return np.ascontiguousarray(ancestors.T)


def _graph(tasks: int, source: Integers, target: Integers, *amounts: Integers) -> Graph:
    delay, energy, data, lag = amounts
    return Graph(source, target, delay, energy, data, lag, side(tasks, target, source), side(tasks, source, target))
