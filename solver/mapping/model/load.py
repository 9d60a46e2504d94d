"""The load bound: all work must fit the time that the units have."""

import math
from collections.abc import Sequence

import numpy as np

from solver.front.metrics import UNBOUNDED
from solver.mapping.model.grid import Floats, Integers
from solver.mapping.model.instance import NOWHERE, Instance

SAFETY = 1 - 1e-10
"""Keeps a sum of floats below its exact value."""


class Load:
    """Price a tick of each class. A design pays each task's cheapest price at least, and its units' time at most."""

    def __init__(self, instance: Instance) -> None:
        runs, self._cost = instance.duration != NOWHERE, instance.cost.astype(float)
        quickest = cheapest(instance, instance.duration)[:, None]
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


def least_load(instance: Instance) -> int:
    """Some unit is busy for this long in any design."""
    load = Load(instance)
    supply = np.maximum.reduceat(load.price, instance.first_class[:-1]) @ instance.unit_counts
    return math.ceil(load.demand / supply) if supply else 0


def cheapest(instance: Instance, table: Integers) -> Integers:
    """Each task's least entry among the classes that can run it."""
    return np.asarray(table.min(axis=1, where=instance.duration != NOWHERE, initial=UNBOUNDED))
