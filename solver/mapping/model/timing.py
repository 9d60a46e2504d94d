"""When each task and transfer of a draft starts: as early as its order allows, at the least period that it allows."""

from collections.abc import Sequence
from operator import add
from typing import NamedTuple

import numpy as np

from solver.mapping.model.cycles import Wait, least_period
from solver.mapping.model.grid import Steps, Wholes
from solver.mapping.model.instance import ENERGY, MAKESPAN, PERIOD, Instance

Event = tuple[Steps, int, int]
"""A time that only orders it, a task, and the edge out of that task if it is a transfer, else -1."""


class Order(NamedTuple):
    """Everything about a design but its times."""

    events: list[Event]
    """In order. A transfer is one only if it holds something."""
    unit: list[int]
    duration: list[int]
    delay: list[int]
    holds: Sequence[Sequence[int]]
    """By edge, the links that it holds, or 0 for the bus."""


class Times(NamedTuple):
    start: Wholes
    sent: Wholes
    period: Steps


def earliest_times(instance: Instance, order: Order) -> Times:
    """Without a period, starting earlier in the same order raises no cost and breaks no rule."""
    events, unit, duration, delay, holds = order
    start, lag = instance.exact.release.tolist(), instance.exact.lag.tolist()
    sent, free = [0] * len(delay), [0] * instance.units
    link_free: dict[int, int] = {}
    for _, task, transfer in events:
        if transfer >= 0:
            sent[transfer] = max(sent[transfer], *(link_free.get(link, 0) for link in holds[transfer]))
            link_free |= dict.fromkeys(holds[transfer], sent[transfer] + delay[transfer])
            continue
        begin = max(start[task], free[unit[task]] if duration[task] else 0)
        for edge, _ in instance.incoming[task]:
            begin = max(begin, sent[edge] + delay[edge] + lag[edge])
        start[task] = begin
        if duration[task]:
            free[unit[task]] = begin + duration[task]
        for edge, _ in instance.outgoing[task]:
            sent[edge] = begin + duration[task]
    return Times(np.array(start, instance.exact.release.dtype), np.array(sent, instance.exact.release.dtype), 0)


def repeating_times(instance: Instance, order: Order, end: Steps | None) -> Times | None:
    """With the least period at which every task is done by `end` and by its deadline; None if there is none.

    A shorter period makes some tasks start later, so one order may give many designs, and `end` chooses among them.
    """
    exact, tasks, source = instance.exact, instance.tasks, instance.source.tolist()
    event = {transfer: tasks + index for index, transfer in enumerate(e for *_, e in order.events if e >= 0)}
    release, waits = [*exact.release.tolist(), *[0] * len(event)], _waits(instance, order, event)
    if MAKESPAN not in instance.objectives or end is None:
        end = exact.horizon
    if MAKESPAN in instance.objectives and PERIOD not in instance.objectives and not instance.grids[ENERGY].dense:
        # Nothing is gained by a period below its limit.
        slowest = least_period(release, waits, {}, int(min(exact.limits[PERIOD], exact.horizon)))
        end = max(map(add, slowest.start, order.duration)) if slowest else end
    end = min(end, int(min(exact.limits[MAKESPAN], exact.horizon)))
    dues = zip(exact.deadline.tolist(), order.duration, strict=True)
    latest = {task: min(due, end) - length for task, (due, length) in enumerate(dues) if min(due, end) < exact.horizon}
    if (found := least_period(release, waits, latest)) is None:
        return None
    period, start = found
    sent = [start[event[e]] if e in event else start[task] + order.duration[task] for e, task in enumerate(source)]
    return Times(np.array(start[:tasks], object), np.array(sent, object), period)


def _waits(instance: Instance, order: Order, event: dict[int, int]) -> list[Wait]:
    events, unit, duration, delay, holds = order
    source, target, lag = instance.source.tolist(), instance.target.tolist(), instance.exact.lag.tolist()
    waits: list[Wait] = []
    first: dict[int, int] = {}
    last: dict[int, tuple[int, int]] = {}
    """By unit or link, the last event that held it, and for how long."""

    def arrival(edge: int) -> Wait:
        before, length = (event[edge], 0) if edge in event else (source[edge], duration[source[edge]])
        return before, target[edge], length + delay[edge] + lag[edge], instance.tokens[edge]

    for _, task, transfer in events:
        if transfer >= 0:
            own, length, held = event[transfer], delay[transfer], [instance.units + link for link in holds[transfer]]
            waits.append((task, own, duration[task], 0))
        else:
            own, length, held = task, duration[task], [unit[task]] if duration[task] else []
            waits += [arrival(edge) for edge, _ in instance.incoming[task]]
        for resource in held:
            if resource in last:
                waits.append((last[resource][0], own, last[resource][1], 0))
            first.setdefault(resource, own)
            last[resource] = own, length
    waits += [(before, first[resource], length, 1) for resource, (before, length) in last.items()]
    return waits + [arrival(edge) for edge in instance.carried]
