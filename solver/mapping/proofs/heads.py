"""Heads and tails: the time that must pass before a task starts on a class, and after it finishes there."""

from typing import NamedTuple

import numpy as np

from archive.jit import inner_kernel, kernel
from solver.mapping.model.graph import Graph, Side
from solver.mapping.model.grid import Integers

NEVER = 2**60
MOST_LOCAL = 6
"""How many of the latest inputs are weighed for sharing the task's unit."""


class Scratch(NamedTuple):
    arrival: Integers
    """By task: its earliest finish on any class, on which class, and its earliest on any other."""
    inputs: Integers
    """The latest inputs of one task, latest first: when each arrives from another unit, and its source."""
    local: Integers
    """The inputs taken as local, by rising head: head and length."""


def new_scratch(tasks: int) -> Scratch:
    shapes = (tasks, 3), (MOST_LOCAL + 2, 2), (MOST_LOCAL + 1, 2)
    return Scratch(*(np.zeros(shape, np.int64) for shape in shapes))


@kernel
def narrow(
    graph: Graph, duration: Integers, counts: Integers, span: int, head: Integers, tail: Integers, scratch: Scratch
) -> bool:
    """Raise `head` and `tail` for schedules that end by `span`. False if some task is left with no class.

    Both are [task, class], and `NEVER` where the task cannot run on the class.
    """
    tasks = len(duration)
    for sweep in range(12):
        changed = False
        for step in range(tasks):
            task = step if sweep % 2 == 0 else tasks - 1 - step
            inward = graph.before if sweep % 2 == 0 else graph.after
            near, far = (head, tail) if sweep % 2 == 0 else (tail, head)
            best, best_class, second = NEVER, -1, NEVER
            for kind in range(len(counts)):
                if near[task, kind] < NEVER:
                    begin = max(near[task, kind], _head(graph, inward, duration, counts, near, task, kind, scratch))
                    changed = changed or begin > near[task, kind]
                    near[task, kind], end = begin, begin + duration[task, kind]
                    if end + far[task, kind] > span:
                        near[task, kind], far[task, kind], changed = NEVER, NEVER, True
                    elif end < best:
                        best, best_class, second = end, kind, best
                    else:
                        second = min(second, end)
            if best == NEVER:
                return False
            scratch.arrival[task, 0], scratch.arrival[task, 1], scratch.arrival[task, 2] = best, best_class, second
        if sweep > 0 and not changed:
            break
    return True


@inner_kernel
def _head(
    graph: Graph,
    inward: Side,
    duration: Integers,
    counts: Integers,
    head: Integers,
    task: int,
    kind: int,
    scratch: Scratch,
) -> int:
    """Only inputs from the task's own unit come free of delay, and their sources run one after another.

    Whichever inputs are local, some k is the first in the order of arrival that is not. The task then waits for that
    one, and for the k - 1 before it to run in a row. The least such wait over all k is a bound.
    """
    inputs, listed, floor = scratch.inputs, 0, 0
    for position in range(inward.first[task], inward.first[task + 1]):
        source, arc = inward.task[position], inward.arc[position]
        floor = max(floor, scratch.arrival[source, 0] + graph.lag[arc])
        # The only unit of a class is the task's own, so a source elsewhere is on another class.
        alone = counts[kind] == 1 and scratch.arrival[source, 1] == kind
        arrives = scratch.arrival[source, 2 if alone else 0] + graph.delay[arc] + graph.lag[arc]
        _insert(inputs, listed, -arrives, source)
        listed = min(listed + 1, MOST_LOCAL + 1)
    best, in_a_row = NEVER, 0
    for taken in range(listed):
        best = min(best, max(in_a_row, -inputs[taken, 0]))
        source = inputs[taken, 1]
        if head[source, kind] >= NEVER or best <= in_a_row:
            return max(floor, best)
        _insert(scratch.local, taken, head[source, kind], duration[source, kind])
        free = 0
        for row in range(taken + 1):
            if scratch.local[row, 1] > 0:
                free = max(free, scratch.local[row, 0]) + scratch.local[row, 1]
            in_a_row = max(in_a_row, free, scratch.local[row, 0])
    return max(floor, min(best, in_a_row))


@inner_kernel
def _insert(rows: Integers, filled: int, key: int, value: int) -> None:
    """Into the first `filled` rows, which are sorted by key."""
    while filled > 0 and rows[filled - 1, 0] > key:
        rows[filled, 0], rows[filled, 1] = rows[filled - 1, 0], rows[filled - 1, 1]
        filled -= 1
    rows[filled, 0], rows[filled, 1] = key, value
