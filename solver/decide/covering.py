"""Whether a few designs can cover all knees: set cover, with a row for each knee and a column for each design.

Budgets are counted in steps, so that one result always gives one shortlist.
"""

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.bool_]

SWAPS = 80
"""Of one local search. This and the next are for an effort of 1."""
BRANCH_WORK = 6_000_000
"""Cells of the matrix that one exhaustive search may read."""
DEEPEST = 200
"""Well within Python's limit on recursion."""
CALL_WORK = 4000
"""What the calls to numpy of one step cost, in cells."""


class Covers:
    def __init__(self, count: int, effort: int) -> None:
        self._count, self._effort = count, effort
        self.work = 0
        self.exhaustive = True
        """Whether each None so far was a proof."""

    def of_intervals(self, covers: Matrix) -> list[int] | None:
        """Where each column's rows are consecutive, as with two objectives. Reaching furthest is then never worse."""
        ends = len(covers) - covers[::-1].argmax(axis=0)
        chosen: list[int] = []
        row = 0
        while row < len(covers):
            if len(chosen) == self._count or not covers[row].any():
                return None
            chosen.append(int(np.where(covers[row], ends, 0).argmax()))
            row = ends[chosen[-1]]
        return chosen

    def of_any(self, covers: Matrix, guess: list[int]) -> list[int] | None:
        if not covers.any(axis=1).all():
            return None
        if found := self._swap(covers, guess):
            return found
        hardest_first = covers[np.argsort(covers.sum(axis=1), kind="stable")]
        return self._branch(hardest_first, self._count, self.work + BRANCH_WORK * self._effort)

    def _swap(self, covers: Matrix, guess: list[int]) -> list[int] | None:
        """Local search in which a row gains weight for as long as it is uncovered (Zhang, Lü et al., 2020)."""
        cells, weights, chosen = covers.astype(np.float32), np.ones(len(covers), np.float32), list(guess)
        added = dropped = -1
        for _ in range(SWAPS * self._effort):
            held = cells[:, chosen]
            times = held.sum(axis=1)
            if not len(bare := np.flatnonzero(times == 0)):
                return chosen
            weights[bare] += 1
            columns = np.flatnonzero(covers[bare[weights[bare].argmax()]])
            gains = weights[bare] @ cells[bare][:, columns]
            self.work += CALL_WORK + len(covers) * (len(columns) + len(chosen))
            if len(chosen) < self._count:
                chosen.append(int(columns[gains.argmax()]))
                continue
            alone = held * (weights * (times == 1))[:, None]
            changes = gains + alone.T @ cells[:, columns] - alone.sum(axis=0)[:, None]
            # Not straight back.
            changes[:, columns == dropped] -= 2 * weights.sum()
            changes[np.array(chosen) == added] -= 2 * weights.sum()
            place, column = np.unravel_index(changes.argmax(), changes.shape)
            dropped, added = chosen[place], int(columns[column])
            chosen[place] = added
        return None

    def _branch(self, covers: Matrix, count: int, until: int) -> list[int] | None:
        """Some column covers the first row, and one whose rows are among another's need not be tried."""
        if not len(covers):
            return []
        self.work += CALL_WORK + covers.size
        if count == 1:
            return [int(whole.argmax())] if (whole := covers.all(axis=0)).any() else None
        if self._needs_more_than(count, covers):
            return None
        columns = np.flatnonzero(covers[0])
        columns = columns[np.argsort(-covers[:, columns].sum(axis=0), kind="stable")]
        while len(columns):
            if self.work > until or self._count - count > DEEPEST:
                self.exhaustive = False
                return None
            rest = covers[~covers[:, columns[0]]]
            if (found := self._branch(rest, count - 1, until)) is not None:
                return [int(columns[0]), *found]
            columns = columns[rest[:, columns].any(axis=0)]
        return None

    def _needs_more_than(self, count: int, covers: Matrix) -> bool:
        """Rows that share no column need one each."""
        for _ in range(count):
            self.work += CALL_WORK
            if not len(covers := covers[~covers[:, covers[0]].any(axis=1)]):
                return False
        return True
