"""Which rungs pay on this instance, learnt from their turns so far."""

from collections import defaultdict

from solver.ladder.messages import Rung

FADING = 0.95
"""A turn weighs this much of the next, since what pays changes as the front closes in."""


class Record:
    def __init__(self) -> None:
        self._turns: dict[tuple[Rung, float | None], float] = defaultdict(float)
        self._wins: dict[tuple[Rung, float | None], float] = defaultdict(float)

    def note(self, rung: Rung, effort: float, won: bool) -> None:
        for key in (rung, None), (rung, effort):
            self._turns[key] = self._turns[key] * FADING + 1
            self._wins[key] = self._wins[key] * FADING + won

    def promise(self, rung: Rung, effort: float) -> float:
        """How often the rung gains something with this effort; hopeful while it has had few turns."""
        overall = (self._wins[rung, None] + 1) / (self._turns[rung, None] + 1)
        return (self._wins[rung, effort] + 2 * overall + 0.2) / (self._turns[rung, effort] + 2.2)

    def proven(self, rung: Rung) -> float:
        """The same over all efforts, but doubtful while it has had few turns."""
        return self._wins[rung, None] / (self._turns[rung, None] + 2)
