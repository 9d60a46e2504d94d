"""Refuted cases, kept so that a proof on one configuration serves every weaker one and every tighter box."""

from collections.abc import Iterable

import numpy as np

from solver.mapping.model.grid import Integers
from solver.mapping.model.instance import ENERGY, Caps
from solver.mapping.queries.messages import Fact


class Facts:
    def __init__(self, objectives: int, classes: int) -> None:
        self._table = np.zeros((objectives + classes, 64), np.int64)
        self._known: dict[Fact, None] = {}
        self._methods: list[str] = []

    def is_news(self, fact: Fact) -> bool:
        return bool(fact.caps[ENERGY] > self.too_little(np.array([fact.counts]), fact.caps)[0][0])

    def extend(self, facts: Iterable[Fact]) -> None:
        for fact in facts:
            if fact in self._known:
                continue
            if len(self._known) == self._table.shape[1]:
                self._table = np.hstack([self._table, self._table])
            self._table[:, len(self._known)] = [*fact.caps, *fact.counts]
            self._known[fact] = None
            self._methods.append(fact.method)

    def too_little(self, configurations: Integers, caps: Caps) -> tuple[Integers, set[str]]:
        """For each configuration, the highest cap on energy that is refuted with the other `caps`, or -1.

        Beside them, the methods that did so.
        """
        table = self._table[:, : len(self._known)]
        wide = np.logical_and.reduce([table[index] >= cap for index, cap in enumerate(caps) if index != ENERGY])
        energy, counts = table[ENERGY, wide], table[len(caps) :, wide]
        covering = np.ones((len(configurations), len(energy)), bool)
        for kind, most in enumerate(counts):
            covering &= configurations[:, [kind]] <= most
        refuted = np.hstack([np.full((len(configurations), 1), -1), np.where(covering, energy, -1)])
        used = np.flatnonzero(wide)[np.setdiff1d(refuted.argmax(axis=1), [0]) - 1]
        return refuted.max(axis=1), {self._methods[fact] for fact in used}
