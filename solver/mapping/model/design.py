"""The one place that times a design and computes its costs."""

from operator import le
from typing import NamedTuple

import numpy as np

from solver.mapping.model.grid import Integers, Wholes
from solver.mapping.model.instance import NOWHERE, UNUSED, Caps, Instance
from solver.mapping.model.objectives import HOMES
from solver.mapping.model.objectives.protocol import Timed


class Draft(NamedTuple):
    """The choices that make a design. Its times give an order and nothing more."""

    unit: Integers
    """By task."""
    unit_class: Integers
    start: Wholes
    sent: Wholes
    """When each edge's transfer starts; read only on a shared bus."""


class Design(NamedTuple):
    """A feasible draft in which everything starts as early as its order allows. Its times are in steps."""

    draft: Draft
    costs: tuple[int, ...]
    """Its point in all five objectives."""
    steps: tuple[int, ...]
    """Its exact costs."""

    def keeps_to(self, caps: Caps) -> bool:
        return all(cost <= cap for cost, cap in zip(self.costs, caps, strict=True))


def connections(instance: Instance, unit: Integers) -> Integers:
    """The connection that each edge takes."""
    sources, targets = unit[instance.source], unit[instance.target]
    return (sources != targets).astype(np.int64) if instance.uniform else instance.between[sources, targets]


def time_design(instance: Instance, draft: Draft) -> Design | None:
    """The design that `draft` describes, or None if it breaks a rule."""
    tasks, edges = np.arange(instance.tasks), np.arange(instance.edges)
    used = np.bincount(draft.unit, minlength=instance.units) > 0
    unit_class = np.where(used, draft.unit_class, UNUSED)
    task_class = unit_class[draft.unit]
    taken, exact = connections(instance, draft.unit), instance.exact
    impossible = (instance.duration[tasks, task_class] == NOWHERE).any() or (
        instance.delay[edges, taken] == NOWHERE
    ).any()
    if impossible or (task_class == UNUSED).any():
        return None
    duration = exact.duration[tasks, task_class]
    start, sent = _earliest_times(instance, draft, duration.tolist(), exact.delay[edges, taken].tolist())
    finish = start + duration
    held, busy = np.zeros(instance.units, exact.memory.dtype), np.zeros(instance.units, duration.dtype)
    np.add.at(held, draft.unit, exact.memory)
    np.add.at(busy, draft.unit, duration)
    if (finish > exact.deadline).any() or (held > exact.room[unit_class])[used].any():
        return None
    timed = Timed(unit_class[used], busy[used], task_class, taken, int(finish.max()))
    steps = tuple(objective.score(instance, timed) for objective in HOMES)
    if not all(map(le, steps, exact.limits)):
        return None
    points = tuple(grid.point(cost) for grid, cost in zip(instance.grids, steps, strict=True))
    return Design(Draft(draft.unit.copy(), unit_class, start, sent), points, steps)


def _earliest_times(instance: Instance, draft: Draft, duration: list[int], delay: list[int]) -> tuple[Wholes, Wholes]:
    """Starting earlier in the same order raises no cost and breaks no rule, so these designs are all that matter."""
    source = instance.source.tolist()
    # Ties go to the lower task, and a transfer follows its source, so equal times keep to the edges.
    events = [(time, task, -1) for task, time in enumerate(draft.start.tolist())]
    if instance.shared:
        events += [(time, source[edge], edge) for edge, time in enumerate(draft.sent.tolist()) if delay[edge]]
    unit, start = draft.unit.tolist(), instance.exact.release.tolist()
    sent, free, bus_free = [0] * len(delay), [0] * instance.units, 0
    for _, task, transfer in sorted(events):
        if transfer >= 0:
            sent[transfer] = max(sent[transfer], bus_free)
            bus_free = sent[transfer] + delay[transfer]
            continue
        begin = max(start[task], free[unit[task]] if duration[task] else 0)
        for edge, _ in instance.incoming[task]:
            begin = max(begin, sent[edge] + delay[edge])
        start[task] = begin
        if duration[task]:
            free[unit[task]] = begin + duration[task]
        for edge, _ in instance.outgoing[task]:
            sent[edge] = begin + duration[task]
    return np.array(start, instance.exact.release.dtype), np.array(sent, instance.exact.release.dtype)
