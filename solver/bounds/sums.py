"""Closed-form bounds that add up one value per task."""

import math
from collections.abc import Sequence

import numpy as np

from solver.front.metrics import UNBOUNDED
from solver.grid import Floats, Integers
from solver.instance import Instance
from solver.quantities import NOWHERE

SAFETY = 1 - 1e-10
"""Keeps a sum of floats below its exact value."""


class Load:
    """Price a tick of each class. A design pays each task's cheapest price at least, and its units' time at most."""

    def __init__(self, instance: Instance) -> None:
        runs, self._cost = instance.duration != NOWHERE, instance.cost.astype(float)
        quickest = _cheapest(instance, instance.duration)[:, None]
        self.price = (quickest * runs).sum(axis=0) / np.maximum(1, (instance.duration * runs).sum(axis=0))
        self.demand = float((instance.duration * self.price).min(axis=1, where=runs, initial=np.inf).sum()) * SAFETY

    def best_buy(self, counts: Sequence[int], money: int) -> Floats:
        """The units of each class, up to `counts` and with a fraction of the last, that supply most for `money`.

        That solves a knapsack with no need for whole units, so no configuration within both supplies more.
        """
        order = np.argsort(self._cost / np.maximum(self.price, 1e-300), kind="stable")
        most, cost = np.array(counts, float)[order], self._cost[order]
        left = money / SAFETY - (np.cumsum(most * cost) - most * cost)
        bought = np.zeros(len(order))
        bought[order] = np.where(cost > 0, (left / np.maximum(cost, 1)).clip(0, most), most)
        return bought

    def too_short(self, configurations: Integers | Floats) -> Integers:
        """For each configuration, a makespan in which the load does not fit."""
        spans = self.demand / np.maximum(configurations @ self.price, 1e-30)
        return np.asarray(np.ceil(spans.clip(max=UNBOUNDED // 2)).astype(np.int64) - 1)


def least_costs(instance: Instance) -> tuple[int, ...]:
    """Of each objective alone."""
    start, lengths = instance.release.tolist(), _cheapest(instance, instance.duration).tolist()
    for task, inputs in enumerate(instance.incoming):
        start[task] = max([start[task], *(start[source] + lengths[source] for _, source in inputs)])
    load = Load(instance)
    supply = np.maximum.reduceat(load.price, instance.first_class[:-1]) @ instance.unit_counts
    longest_path = max(begin + length for begin, length in zip(start, lengths, strict=True))
    makespan = max(longest_path, math.ceil(load.demand / supply) if supply else 0)
    cost = _cheapest(instance, np.broadcast_to(instance.cost, instance.duration.shape)).max()
    return makespan, int(_cheapest(instance, instance.energy).sum()), int(cost), 1, 0


def wasteful_costs(instance: Instance) -> tuple[int, ...]:
    """Of the most wasteful choices in each objective alone, within its limit. They give a scale and prove nothing."""
    makespan = int(instance.release.max() + instance.duration.max(axis=1).sum())
    energy = instance.energy.max(axis=1).sum() + instance.transfer_energy.max(axis=1).sum()
    dearest = np.sort(np.maximum.reduceat(instance.cost, instance.first_class[:-1])[instance.unit_processor])
    units = dearest[-instance.tasks :]
    costs = makespan, energy + int(max(instance.idle) * makespan), units.sum(), len(units), instance.data.sum()
    return tuple(min(int(cost), limit) for cost, limit in zip(costs, instance.limits, strict=True))


def _cheapest(instance: Instance, table: Integers) -> Integers:
    return np.asarray(table.min(axis=1, where=instance.duration != NOWHERE, initial=UNBOUNDED))
