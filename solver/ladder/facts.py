"""Refuted cases, kept so that a proof on one configuration serves every weaker one and every tighter box."""

from collections.abc import Iterable

import numpy as np

from solver.grid import Integers
from solver.instance import ENERGY, MAKESPAN, TRAFFIC, Caps
from solver.ladder.messages import Fact, Rung

RUNGS = list(Rung)
UNPROVED = -1
_SPENT = (MAKESPAN, ENERGY, TRAFFIC)


class Facts:
    def __init__(self, classes: int) -> None:
        self._table = np.zeros((len(_SPENT) + 1 + classes, 64), np.int64)
        self._size = 0

    def extend(self, facts: Iterable[Fact]) -> None:
        for fact in facts:
            if self._size == self._table.shape[1]:
                self._table = np.hstack([self._table, self._table])
            self._table[:, self._size] = [*(fact.caps[k] for k in _SPENT), RUNGS.index(fact.rung), *fact.counts]
            self._size += 1

    def cover(self, configurations: Integers, caps: Caps) -> Integers:
        """For each configuration, the index in `RUNGS` of a rung that has refuted it within `caps`, or `UNPROVED`."""
        table = self._table[:, : self._size]
        table = table[len(_SPENT) :, (table[: len(_SPENT)] >= np.array([[caps[k]] for k in _SPENT])).all(axis=0)]
        covering = np.ones((len(configurations), table.shape[1]), bool)
        for kind, counts in enumerate(table[1:]):
            covering &= configurations[:, [kind]] <= counts
        return np.asarray(np.where(covering, table[0], UNPROVED).max(axis=1, initial=UNPROVED))
