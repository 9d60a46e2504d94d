"""Heads and tails of each task on each unit, under the decisions so far. `NEVER` rules the unit out."""

import numpy as np

from archive.jit import inner_kernel
from solver.mapping.model.grid import Integers
from solver.mapping.proofs.heads import NEVER
from solver.mapping.proofs.placing.arrays import DATA, FREE, Node, Units, Work

FAILED, SETTLED, CHANGED = range(3)


@inner_kernel
def sweep(work: Work, units: Units, node: Node, near: Integers, far: Integers, forward: bool) -> int:
    """Raise `near`: the heads, or the tails if not `forward`. `CHANGED` says that a task has lost a unit."""
    tasks, count = near.shape
    inward, outcome = work.graph.before if forward else work.graph.after, SETTLED
    for unit in range(count):
        sort_members(node, near, unit)
    for step in range(tasks):
        task = step if forward else tasks - 1 - step
        best, best_unit, second, least = NEVER, -1, NEVER, NEVER
        for unit in range(count):
            begin = near[task, unit]
            if begin >= NEVER:
                continue
            for position in range(inward.first[task], inward.first[task + 1]):
                source = inward.task[position]
                arrival = (
                    node.end[source, 2 if node.end[source, 1] == unit else 0] + work.graph.delay[inward.arc[position]]
                )
                begin = max(begin, min(arrival, near[source, unit] + units.length[source, unit]))
            if node.blocking[unit] > 0 and units.length[task, unit] > 0:
                begin = _after_members(units, node, near, far, task, unit, begin, forward)
            end = begin + units.length[task, unit]
            if end + far[task, unit] > units.span:
                near[task, unit], far[task, unit], outcome = NEVER, NEVER, CHANGED
                continue
            near[task, unit], least = begin, min(least, begin)
            if end < best:
                best, best_unit, second = end, unit, best
            else:
                second = min(second, end)
        if best == NEVER:
            return FAILED
        node.end[task, 0], node.end[task, 1], node.end[task, 2] = best, best_unit, second
        (node.opens if forward else node.closes)[task] = least
    return outcome


@inner_kernel
def sort_members(node: Node, near: Integers, unit: int) -> None:
    """Latest first."""
    for position in range(1, node.blocking[unit]):
        task = node.members[unit, position]
        while position > 0 and near[node.members[unit, position - 1], unit] < near[task, unit]:
            node.members[unit, position] = node.members[unit, position - 1]
            position -= 1
        node.members[unit, position] = task


@inner_kernel
def _after_members(
    units: Units, node: Node, near: Integers, far: Integers, task: int, unit: int, begin: int, forward: bool
) -> int:
    """The task's head among those of the unit.

    Any set of them runs in a row, from its least head to its least tail. Those that cannot follow the task precede it.
    """
    length, tail, head = units.length[task, unit], far[task, unit], begin
    prior_head, prior_load = NEVER, 0
    long_head, long_load, all_head, all_load, all_tail = begin, length, begin, length, tail
    for position in range(node.blocking[unit]):
        other = node.members[unit, position]
        if other == task:
            continue
        its_head, its_length, its_tail = near[other, unit], units.length[other, unit], far[other, unit]
        all_head, all_load, all_tail = min(all_head, its_head), all_load + its_length, min(all_tail, its_tail)
        if its_tail >= tail:
            long_head, long_load = min(long_head, its_head), long_load + its_length
        if max(all_head + all_load + all_tail, long_head + long_load + tail) > units.span:
            return NEVER
        known = node.precedes[other, task] if forward else node.precedes[task, other]
        if known or begin + length + its_length + its_tail > units.span:
            prior_head, prior_load = min(prior_head, its_head), prior_load + its_length
            head = max(head, prior_head + prior_load)
    return head


@inner_kernel
def money_left(units: Units, node: Node) -> int:
    """For further units; -1 if there may be no more of them."""
    money, more = units.money, units.most_units
    for unit in range(len(node.held)):
        if node.held[unit] > 0:
            money, more = money - units.cost[unit], more - 1
    return int(money) if more > 0 else -1


@inner_kernel
def close_dear_units(units: Units, node: Node, head: Integers, tail: Integers) -> None:
    money = money_left(units, node)
    for unit in range(len(node.held)):
        for task in range(len(node.place) if node.held[unit] == 0 and units.cost[unit] > money else 0):
            head[task, unit], tail[task, unit] = NEVER, NEVER


@inner_kernel
def price_crossings(work: Work, units: Units, node: Node, budget: int) -> None:
    """An arc with a placed end is paid by its other end, on every unit but that one. Other arcs are free."""
    graph, price = work.graph, units.price[budget]
    for task in range(price.shape[0]):
        for unit in range(price.shape[1]):
            price[task, unit] = 0.0
    for arc in range(len(graph.source)):
        placed, payer = graph.source[arc], graph.target[arc]
        if node.place[placed] == FREE:
            placed, payer = payer, placed
        for unit in range(price.shape[1] if node.place[placed] != FREE else 0):
            if unit != node.place[placed]:
                price[payer, unit] += graph.data[arc] if budget == DATA else graph.delay[arc]


@inner_kernel
def keep_to_budget(units: Units, node: Node, head: Integers, tail: Integers, budget: int, spent: float) -> int:
    """Each task pays at least its cheapest price, and what is left over rules out the dear ones."""
    tasks, count = head.shape
    price, left, outcome = units.price[budget], units.budget[budget] - spent, SETTLED
    if left == np.inf:
        return outcome
    for task in range(tasks):
        least = np.inf
        for unit in range(count):
            if head[task, unit] < NEVER:
                least = min(least, price[task, unit])
        node.cheapest[task] = least
        left -= least
    if not left >= 0:
        return FAILED
    for task in range(tasks):
        for unit in range(count if node.place[task] == FREE else 0):
            if head[task, unit] < NEVER and price[task, unit] - node.cheapest[task] > left:
                head[task, unit], tail[task, unit], outcome = NEVER, NEVER, CHANGED
    return outcome
