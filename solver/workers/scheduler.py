"""Shares effort between methods by what each has gained for its cost. It counts work, not time, so runs repeat."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

Name = TypeVar("Name", bound=Hashable)

FADING, FADING_OVERALL = 0.95, 0.98
"""A turn weighs this much of the next, since what pays changes as the front closes in: in a method's record at one
budget, and in its record at all."""
PRIOR_TURNS = 2
"""The weight of a method's record at all budgets in its record at one."""
HOPE = 0.02
"""The gain that a turn is credited with in any case, so that methods which all fail share alike."""
CHEAP = 0.25
"""Of a budget. A method that costs less than this is not so much better that it should starve the others."""
LEAST_SHARE = 0.05
"""Of a budget: what the worst method still gets, in case it begins to pay."""


@dataclass
class _Record:
    turns: float = 0
    gain: float = 0
    cost: float = 0
    """In budgets."""

    def add(self, gain: float, cost: float, fading: float) -> None:
        self.turns, self.gain, self.cost = self.turns * fading + 1, self.gain * fading + gain, self.cost * fading + cost


class Scheduler:
    """In each round the method with the most gain per cost has a turn. The others save up for theirs in proportion."""

    def __init__(self) -> None:
        self._records: dict[tuple[Hashable, float | None], _Record] = defaultdict(_Record)
        self._savings: dict[Hashable, float] = defaultdict(float)
        self._cost = 0.0
        """Of the last turn, in budgets."""

    def round(self, methods: Sequence[Name], budget: float) -> Iterator[Name]:
        """Those whose turn it is, the best first and else in their order. The caller stops once it has its answer."""
        expected = {method: self._expected(method, budget) for method in methods}
        worth = {method: gain / max(cost, CHEAP) for method, (gain, cost) in expected.items()}
        for method in sorted(methods, key=lambda method: -expected[method][0] / max(expected[method][1], 1e-3)):
            cost, share = expected[method][1], worth[method] / max(worth.values())
            saved = self._savings[method] = self._savings[method] + max(LEAST_SHARE, share)
            if saved >= cost or share == 1 or (method, None) not in self._records:
                self._cost = 0.0
                self._savings[method] = min(cost, max(0, saved - cost))
                yield method
                # One that declined, or had no use for the budget, is no measure for those that have.
                if self._cost < CHEAP:
                    del worth[method]

    def record(self, method: Hashable, budget: float, gain: float, cost: float) -> None:
        """`gain` is 1 for a turn that settles its question. `cost` is in the unit of `budget`."""
        self._cost = cost / budget
        self._records[method, budget].add(gain, cost / budget, FADING)
        self._records[method, None].add(gain, cost / budget, FADING_OVERALL)

    def _expected(self, method: Hashable, budget: float) -> tuple[float, float]:
        """The gain and the cost of a turn: hopeful while the method has had few."""
        overall, here = (self._records.get((method, key), _Record()) for key in (None, budget))
        gain, cost = (overall.gain + 0.5) / (overall.turns + 1), (overall.cost + CHEAP) / (overall.turns + 1)
        turns = here.turns + PRIOR_TURNS
        return (here.gain + PRIOR_TURNS * gain) / turns + HOPE, (here.cost + PRIOR_TURNS * cost) / turns
