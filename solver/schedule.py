"""The one place that times a design and computes its costs."""

import math
from typing import NamedTuple

import numpy as np

from solver.grid import Integers
from solver.instance import Caps, Instance
from solver.quantities import NOWHERE

UNUSED = -1


class Draft(NamedTuple):
    """The choices that make a design. Its times give an order and nothing more."""

    unit: Integers
    """By task."""
    unit_class: Integers
    start: Integers
    sent: Integers
    """When each edge's transfer starts; read only on a shared bus."""


class Design(NamedTuple):
    """A feasible draft in which everything starts as early as its order allows."""

    draft: Draft
    costs: tuple[int, ...]
    """All five objectives."""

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
    duration = instance.duration[tasks, task_class]
    taken = connections(instance, draft.unit)
    delay = instance.delay[edges, taken]
    if (task_class == UNUSED).any() or (duration == NOWHERE).any() or (delay == NOWHERE).any():
        return None
    start, sent = _earliest_times(instance, draft, duration.tolist(), delay.tolist())
    finish = start + duration
    held, busy = np.zeros((2, instance.units), np.int64)
    np.add.at(held, draft.unit, instance.memory)
    np.add.at(busy, draft.unit, duration)
    if (finish > instance.deadline).any() or (held > instance.room[unit_class])[used].any():
        return None

    makespan = int(finish.max())
    energy = int(instance.energy[tasks, task_class].sum() + instance.transfer_energy[edges, taken].sum())
    if any(instance.idle):
        idling = (instance.idle[unit_class[unit]] * (makespan - int(busy[unit])) for unit in np.flatnonzero(used))
        energy += math.floor(sum(idling))
    cost, traffic = int(instance.cost[unit_class[used]].sum()), int(instance.data[taken > 0].sum())
    design = Design(
        Draft(draft.unit.copy(), unit_class, start, sent), (makespan, energy, cost, int(used.sum()), traffic)
    )
    return design if design.keeps_to(instance.limits) else None


def _earliest_times(
    instance: Instance, draft: Draft, duration: list[int], delay: list[int]
) -> tuple[Integers, Integers]:
    """Starting earlier in the same order raises no cost and breaks no rule, so these designs are all that matter."""
    source = instance.source.tolist()
    # Ties go to the lower task, and a transfer follows its source, so equal times keep to the edges.
    events = [(time, task, -1) for task, time in enumerate(draft.start.tolist())]
    if instance.shared:
        events += [(time, source[edge], edge) for edge, time in enumerate(draft.sent.tolist()) if delay[edge]]
    unit, start = draft.unit.tolist(), instance.release.tolist()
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
    return np.array(start, np.int64), np.array(sent, np.int64)
