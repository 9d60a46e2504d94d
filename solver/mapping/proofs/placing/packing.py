"""Whether the tasks that are left fit into the time that the units have left, and at what energy."""

import numpy as np

from archive.jit import inner_kernel
from solver.mapping.model.grid import Integers
from solver.mapping.proofs.heads import NEVER
from solver.mapping.proofs.placing.arrays import CELLS, FREE, NET, Node, Units, Work
from solver.mapping.proofs.placing.windows import money_left

ALL, LARGE, PART, SMALL, FIRST = range(5)
"""Rows of `room`: the size that each unit can take of a set; of the small tasks that it may run; and of the tasks that
no cheaper unit may run."""
SLACK = 1 + 1e-9
"""Keeps a capacity in floats above its exact value."""
MOST_PARTS = 4


@inner_kernel
def fits(work: Work, units: Units, node: Node, head: Integers, tail: Integers, done: int) -> bool:
    """All that are left, the large ones, and those of the large that start late or must end early."""
    if work.cell[done] == 0:
        _list_subset_sums(work, done)
    large = work.large[done]
    if not _set_fits(work, units, node, head, tail, done, 0, 0, LARGE):
        return False
    if not _set_fits(work, units, node, head, tail, done, 0, 0, ALL):
        return False
    for side in range(2):
        times, least, most = node.closes if side else node.opens, NEVER, 0
        for task in work.order[done:]:
            if work.size[task] >= large:
                least, most = min(least, times[task]), max(most, times[task])
        # Times that differ by less than the shortest length seldom make a difference.
        stride = max((most - least) // MOST_PARTS, int(large)) + 1
        for level in range(least + stride, most + 1, stride):
            if not _set_fits(work, units, node, head, tail, done, level * (1 - side), level * side, PART):
                return False
    return True


@inner_kernel
def _set_fits(
    work: Work, units: Units, node: Node, head: Integers, tail: Integers, done: int, late: int, early: int, row: int
) -> bool:
    """The tasks that are left with heads of at least `late` and tails of at least `early`, by size and by count."""
    total, tasks, smallest = 0.0, 0, 0.0 if row == ALL else work.large[done]
    for task in work.by_size:
        if (
            node.place[task] == FREE
            and work.size[task] >= smallest
            and node.opens[task] >= late
            and node.closes[task] >= early
        ):
            node.ready[tasks], tasks, total = task, tasks + 1, total + work.size[task]
    capacity, places, unbought, bargain = 0.0, 0, 0.0, 0.0
    for unit in range(len(units.speed)):
        opens, closes, count = NEVER, NEVER, 0
        for index in range(tasks):
            task = node.ready[index]
            if head[task, unit] < NEVER:
                # What takes no time fits anywhere, and has no size.
                if units.length[task, unit] > 0:
                    opens, closes = min(opens, head[task, unit]), min(closes, tail[task, unit])
                node.sums[count + 1], count = node.sums[count] + work.size[task], count + 1
        room = (
            max(0, spare(units, node, head, tail, unit, opens, closes)) * units.speed[unit] * SLACK
            if opens < NEVER
            else 0.0
        )
        most = count
        while node.sums[most] > room:
            most -= 1
        room = min(room, node.sums[count] * SLACK - node.sums[count - most])
        if row != ALL:
            room = min(room, work.fill[done, min(int(room / work.cell[done]), CELLS - 1)] * SLACK)
        node.room[row, unit], capacity, places = room, capacity + room, places + most
        if node.held[unit] == 0 and units.cost[unit] > 0:
            unbought, bargain = unbought + room, max(bargain, room / units.cost[unit])
    # The money that is left buys no more room than it would at the best price.
    unaffordable = max(0.0, unbought - bargain * max(0, money_left(units, node)) * SLACK)
    return places >= tasks and capacity * SLACK - unaffordable >= total


@inner_kernel
def spare(units: Units, node: Node, head: Integers, tail: Integers, unit: int, opens: int, closes: int) -> int:
    """The time for more tasks with at least this head and tail: the least that any window around theirs has free."""
    least, count = units.span - opens - closes, node.blocking[unit]
    for chosen in range(-1, count):
        level = closes if chosen < 0 else tail[node.members[unit, chosen], unit]
        if chosen < 0 or level < closes:
            begin, load = opens, 0
            for position in range(count):
                task = node.members[unit, position]
                if tail[task, unit] >= level:
                    begin, load = min(begin, head[task, unit]), load + units.length[task, unit]
                    least = min(least, units.span - begin - level - load)
    return least


@inner_kernel
def _list_subset_sums(work: Work, first: int) -> None:
    """A subset's cell is the sum of its members' cells, each rounded down, and so is at most that of its size."""
    fill, total = work.fill[first], 0.0
    for task in work.order[first:]:
        total += work.size[task] * (work.size[task] >= work.large[first])
    work.cell[first] = max(total, 1.0) / (CELLS - 1)
    for cell in range(CELLS):
        fill[cell] = -np.inf if cell else 0.0
    for task in work.order[first:]:
        size, cells = work.size[task], int(work.size[task] / work.cell[first])
        for cell in range(CELLS - 1 if size >= work.large[first] else -1, cells - 1, -1):
            fill[cell] = max(fill[cell], fill[cell - cells] + size)
    for cell in range(1, CELLS):
        fill[cell] = max(fill[cell], fill[cell - 1])


@inner_kernel
def least_net_energy(work: Work, units: Units, node: Node, head: Integers, done: int) -> float:
    """After `fits`. The sizes that are left are poured into the cheapest units, each of which takes all that it can."""
    energy, small, count = 0.0, 0.0, len(units.speed)
    for unit in range(count):
        node.room[SMALL, unit], node.room[FIRST, unit] = 0.0, 0.0
    for position in range(len(work.order)):
        task = work.order[position]
        if position < done:
            energy += units.price[NET, task, node.place[task]]
            continue
        size, extra, cheapest = work.size[task], np.inf, 0
        tiny = size if size < work.large[done] else 0.0
        for unit in range(count - 1, -1, -1):
            if head[task, unit] < NEVER:
                extra, cheapest = min(extra, units.price[NET, task, unit] - units.rate[unit] * size), unit
                node.room[SMALL, unit] += tiny
        node.room[FIRST, cheapest] += size
        energy, small = energy + extra, small + tiny
    by_unit, large, eligible, poured = 0.0, small, 0.0, 0.0
    for unit in range(count):
        by_unit += min(node.room[ALL, unit], node.room[LARGE, unit] + node.room[SMALL, unit])
        large, eligible = large + node.room[LARGE, unit], eligible + node.room[FIRST, unit]
        level = eligible if unit == count - 1 else min(by_unit, large, eligible)
        energy, poured = energy + (level - poured) * units.rate[unit], level
    return energy
