"""The search itself. Each level either tries every unit for the next task, or both orders of two placed ones."""

import numpy as np

from archive.jit import inner_kernel, kernel
from solver.mapping.model.grid import Integers
from solver.mapping.proofs.heads import NEVER
from solver.mapping.proofs.placing.arrays import BUS, DATA, FREE, NET, Node, Units, Work
from solver.mapping.proofs.placing.ordering import IMPOSSIBLE, ORDERED, conflict
from solver.mapping.proofs.placing.packing import fits, least_net_energy, spare
from solver.mapping.proofs.placing.windows import (
    CHANGED,
    FAILED,
    close_dear_units,
    keep_to_budget,
    price_crossings,
    sort_members,
    sweep,
)

REFUTED, FOUND, UNFINISHED = range(3)
DONE, EARLIER, LATER, CHOICE = range(4)
"""Columns of the stack: the tasks placed before this level, the pair that it orders if any, and its present branch."""
SWEEPS = 3


@kernel
def descend(
    work: Work, units: Units, node: Node, heads: Integers, tails: Integers, stack: Integers, most_nodes: int
) -> tuple[int, int]:
    """The outcome and the nodes visited. `heads` and `tails` are [level, task, unit]. What is found is in `node`."""
    level, done, most_done = 0, 0, -1
    for visited in range(1, most_nodes + 1):
        earlier, later = IMPOSSIBLE, IMPOSSIBLE
        latest = _latest_end(work, units, node, heads[level], tails[level], done)
        if latest >= 0:
            earlier, later = conflict(work, units, node, heads[level], tails[level], latest)
        if earlier == ORDERED and done > most_done:
            most_done = done
            _keep_as_deepest(node)
            if done == len(work.order):
                return FOUND, visited
        if earlier == IMPOSSIBLE:
            level -= 1
        elif level + 1 == len(stack):
            return UNFINISHED, visited
        else:
            stack[level, DONE], stack[level, EARLIER], stack[level, LATER], stack[level, CHOICE] = (
                done,
                earlier,
                later,
                -1,
            )
        while level >= 0 and not _next_branch(work, units, node, heads[level], stack[level]):
            level -= 1
        if level < 0:
            return REFUTED, visited
        _copy_windows(node, heads, tails, level)
        level, done = level + 1, stack[level, DONE] + (stack[level, EARLIER] == ORDERED)
    return UNFINISHED, most_nodes


@inner_kernel
def _latest_end(work: Work, units: Units, node: Node, head: Integers, tail: Integers, done: int) -> float:
    """The longest makespan whose idling the node's energy leaves room for; -1 if it holds no design."""
    sent, idle_power = _transfer_energy(work, node), units.idle_power
    for unit in range(len(units.idle)):
        idle_power += units.idle[unit] * (node.held[unit] > 0)
    if not _narrow(work, units, node, head, tail, sent + idle_power * units.soonest):
        return -1.0
    makespan = _least_makespan(units, node, head, tail)
    if makespan > units.span or (done < len(work.order) and not fits(work, units, node, head, tail, done)):
        return -1.0
    if units.budget[NET] == np.inf:
        return np.inf
    left = units.budget[NET] - least_net_energy(work, units, node, head, done) - sent
    if left < idle_power * makespan:
        return -1.0
    return float(left / idle_power) if idle_power > 0 else np.inf


@inner_kernel
def _narrow(work: Work, units: Units, node: Node, head: Integers, tail: Integers, spent: float) -> bool:
    """`spent` is energy beside that of the tasks. False if some task is left with no unit."""
    close_dear_units(units, node, head, tail)
    for budget in range(DATA, BUS + 1):
        if units.budget[budget] < np.inf:
            price_crossings(work, units, node, budget)
    for step in range(2 * SWEEPS):
        forward = step % 2 == 1
        outcome = sweep(work, units, node, head if forward else tail, tail if forward else head, forward)
        for budget in range(BUS + 1 if forward and outcome != FAILED else 0):
            cut = keep_to_budget(units, node, head, tail, budget, spent * (budget == NET))
            outcome = FAILED if outcome == FAILED or cut == FAILED else max(outcome, cut)
        if outcome == FAILED or (forward and outcome != CHANGED):
            return outcome != FAILED
    return True


@inner_kernel
def _least_makespan(units: Units, node: Node, head: Integers, tail: Integers) -> int:
    """`NEVER` if some unit's tasks do not fit."""
    makespan = units.soonest
    for task in range(len(node.place)):
        makespan = max(makespan, node.end[task, 0])
    for unit in range(len(units.speed)):
        sort_members(node, head, unit)
        if spare(units, node, head, tail, unit, 0, 0) < 0:
            return NEVER
        begin, load = NEVER, 0
        for position in range(node.blocking[unit]):
            task = node.members[unit, position]
            begin, load = min(begin, head[task, unit]), load + units.length[task, unit]
            makespan = max(makespan, begin + load)
    return makespan


@inner_kernel
def _keep_as_deepest(node: Node) -> None:
    """A task that is not placed takes the unit on which it could finish first."""
    for task in range(len(node.place)):
        node.deepest[0, task], node.deepest[1, task] = node.end[task, 1], node.start[task]


@inner_kernel
def _transfer_energy(work: Work, node: Node) -> float:
    graph, energy = work.graph, 0.0
    for arc in range(len(graph.source)):
        if graph.energy[arc] > 0:
            here, there = node.place[graph.source[arc]], node.place[graph.target[arc]]
            energy += graph.energy[arc] if here != there and min(here, there) != FREE else 0
    return energy


@inner_kernel
def _next_branch(work: Work, units: Units, node: Node, head: Integers, entry: Integers) -> bool:
    """Take back the level's decision and make its next one, if there is any."""
    choice = entry[CHOICE]
    if entry[EARLIER] != ORDERED:
        one, other = entry[EARLIER], entry[LATER]
        node.precedes[other, one] = node.decided[other, one] = choice == -1
        node.precedes[one, other] = node.decided[one, other] = choice == 0
        entry[CHOICE] += 1
        return bool(choice < 1)
    task = work.order[entry[DONE]]
    if choice >= 0:
        _lift(units, node, task, choice)
    # Of all the designs that differ only by swapping alike units or twin tasks, the first in this order is kept.
    first = node.place[units.twin[task]] if units.twin[task] >= 0 else 0
    for unit in range(max(first, choice + 1), len(units.speed)):
        skipped = unit > 0 and units.kind[unit] == units.kind[unit - 1] and node.held[unit - 1] == 0
        if head[task, unit] < NEVER and not skipped:
            entry[CHOICE], node.place[task] = unit, unit
            node.held[unit] += 1
            if units.length[task, unit] > 0:
                node.members[unit, node.blocking[unit]] = task
                node.blocking[unit] += 1
            return True
    return False


@inner_kernel
def _lift(units: Units, node: Node, task: int, unit: int) -> None:
    node.place[task] = FREE
    node.held[unit] -= 1
    if units.length[task, unit] > 0:
        node.blocking[unit] -= 1
        for position in range(node.blocking[unit]):
            if node.members[unit, position] == task:
                node.members[unit, position] = node.members[unit, node.blocking[unit]]


@inner_kernel
def _copy_windows(node: Node, heads: Integers, tails: Integers, level: int) -> None:
    """To the next level, where a placed task has no other unit."""
    for task in range(heads.shape[1]):
        for unit in range(heads.shape[2]):
            kept = node.place[task] == FREE or node.place[task] == unit
            heads[level + 1, task, unit] = heads[level, task, unit] if kept else NEVER
            tails[level + 1, task, unit] = tails[level, task, unit] if kept else NEVER
