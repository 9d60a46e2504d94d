"""Which rungs pay on this instance, learnt from their turns so far."""

from collections import Counter

from solver.ladder.messages import Rung

FADING = 0.95
"""A turn weighs this much of the next, since what pays changes as the front closes in."""


class Record:
    def __init__(self) -> None:
        self._turns: Counter[tuple[Rung, float | None]] = Counter()
        self._wins: Counter[tuple[Rung, float | None]] = Counter()

    def note(self, rung: Rung, effort: float, won: bool) -> None:
        for key in (rung, None), (rung, effort):
            self._turns[key] = self._turns[key] * FADING + 1
            self._wins[key] = self._wins[key] * FADING + won

    def promise(self, rung: Rung, effort: float) -> float:
        """How often the rung gains something with this effort; hopeful while it has had few turns."""
        overall = (self._wins[rung, None] + 1) / (self._turns[rung, None] + 1)
        return (self._wins[rung, effort] + 2 * overall + 0.2) / (self._turns[rung, effort] + 2.2)
