"""Orders in which to place the tasks. Any is sound; a good one decides early what a proof turns on."""

from collections.abc import Callable

import numpy as np

from solver.mapping.model.graph import Graph
from solver.mapping.model.grid import Floats, Integers

Ranking = Callable[[Graph, Floats], Integers]
"""From the tasks' sizes."""
DELAY_SHARE = 0.5
"""Of an arc's delay that counts toward a path, since some arcs stay on one unit."""
URGENCY = 6
"""The power of a path's share of the longest."""


def largest_first(_: Graph, size: Floats) -> Integers:
    return np.argsort(-size, kind="stable")


def critical_first(graph: Graph, size: Floats) -> Integers:
    """Next comes the task with most at stake: its size and its delays to placed tasks, if it lies on a long path."""
    head, tail = np.zeros((2, len(size)))
    arcs = list(zip(graph.source.tolist(), graph.target.tolist(), (graph.delay * DELAY_SHARE).tolist(), strict=True))
    for source, target, delay in arcs:
        head[target] = max(head[target], head[source] + size[source] + delay)
    for source, target, delay in reversed(arcs):
        tail[source] = max(tail[source], tail[target] + size[target] + delay)
    urgency = ((head + size + tail + 1) / (head + size + tail + 1).max()) ** URGENCY
    stake, order = size.copy(), []
    for _ in size:
        order.append(task := int(np.argmax(stake * urgency)))
        stake[task] = -np.inf
        for side in graph.before, graph.after:
            near = slice(side.first[task], side.first[task + 1])
            stake[side.task[near]] += graph.delay[side.arc[near]]
    return np.array(order)
