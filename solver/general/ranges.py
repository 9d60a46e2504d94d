"""The scale of the normalized metric: from the best to the worst cost on the front, so that it flatters no bound."""

import numpy as np

from solver.front.ledger import Ledger
from solver.front.metrics import Points
from solver.general.grid import Grid
from solver.general.messages import Design

DRIFT = 1.5
"""Ranges follow the front once it is this many times wider or narrower, so that a passing design moves no bound."""
NARROWEST_ROUNDED = 10**9
"""Ticks in the range of a rounded objective in which all designs are alike, so that one tick counts for nothing."""


class Ranges:
    def __init__(self, ledger: Ledger[Design], grids: list[Grid], earlier: list[list[float]] | None) -> None:
        self._ledger, self._seen = ledger, -1
        self._narrowest = np.array([NARROWEST_ROUNDED if grid.rounded else 1 for grid in grids])
        self._ends = self._extent()
        if earlier:
            points = [sorted(map(grid.ticks, ends)) for grid, ends in zip(grids, earlier, strict=True)]
            self._ends = np.where(np.ptp(points, axis=1) > 0, np.transpose(points), self._ends)
        self._set(self._ends)

    def follow(self) -> None:
        if self._seen != self._ledger.changes:
            extent = self._extent()
            ratio = np.ptp(extent, axis=0) / np.ptp(self._ends, axis=0)
            if (drifted := (ratio > DRIFT) | (ratio < 1 / DRIFT)).any():
                self._set(np.where(drifted, extent, self._ends))
            self._seen = self._ledger.changes

    def close(self) -> None:
        """Take in the whole front. No range gets narrower unless the bound is 0, so the bound does not rise."""
        self.follow()
        extent = self._extent()
        wider = np.ptp(extent, axis=0) >= np.ptp(self._ends, axis=0)
        hull = np.array([np.minimum(extent[0], self._ends[0]), np.maximum(extent[1], self._ends[1])])
        self._set(np.where(wider | (self._ledger.frontier.tree.bound == 0), extent, hull))

    def widths(self) -> list[int]:
        return list(np.ptp(self._ends, axis=0).tolist())

    def _extent(self) -> Points:
        points = self._ledger.frontier.points
        best, worst = points.min(axis=0), points.max(axis=0)
        return np.array([best, np.where(worst > best, worst, best + self._narrowest)])

    def _set(self, ends: Points) -> None:
        self._ends = ends
        self._ledger.rescale(tuple(ends[0].tolist()), tuple(ends[1].tolist()))
