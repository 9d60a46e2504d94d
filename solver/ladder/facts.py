"""Refuted cases, kept so that a proof on one configuration serves every weaker one and every tighter box."""

from collections.abc import Iterable

import numpy as np

from solver.grid import Integers
from solver.instance import ENERGY, MAKESPAN, TRAFFIC, Caps
from solver.ladder.messages import Fact, Rung

RUNGS = list(Rung)


class Facts:
    def __init__(self, classes: int) -> None:
        self._table = np.zeros((4 + classes, 64), np.int64)
        self._known: set[Fact] = set()

    def is_news(self, fact: Fact) -> bool:
        return bool(fact.caps[ENERGY] > self.too_little(np.array([fact.counts]), fact.caps)[0][0])

    def extend(self, facts: Iterable[Fact]) -> None:
        for fact in facts:
            if fact in self._known:
                continue
            if len(self._known) == self._table.shape[1]:
                self._table = np.hstack([self._table, self._table])
            spent = (fact.caps[objective] for objective in (MAKESPAN, TRAFFIC, ENERGY))
            self._table[:, len(self._known)] = [*spent, RUNGS.index(fact.rung), *fact.counts]
            self._known.add(fact)

    def too_little(self, configurations: Integers, caps: Caps) -> tuple[Integers, Integers]:
        """For each configuration, the highest cap on energy that is refuted with the other `caps`, or -1.

        Beside it, the index in `RUNGS` of the rung that did so.
        """
        table = self._table[:, : len(self._known)]
        energy, rung, *counts = table[2:, (table[0] >= caps[MAKESPAN]) & (table[1] >= caps[TRAFFIC])]
        covering = np.ones((len(configurations), len(energy)), bool)
        for kind, most in enumerate(counts):
            covering &= configurations[:, [kind]] <= most
        refuted = np.hstack([np.full((len(configurations), 1), -1), np.where(covering, energy, -1)])
        return refuted.max(axis=1), np.append(0, rung)[refuted.argmax(axis=1)]
