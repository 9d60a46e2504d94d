"""All that is known of a front: the designs found, the boxes refuted, and the knees between them."""

from collections.abc import Callable
from typing import Generic

import numpy as np

from archive.base import Archive
from archive.choice import make_archive
from solver.front.bulk import upper_corners
from solver.front.knees import KneeTree
from solver.front.metrics import UNBOUNDED, Metric, Point, Points
from solver.front.oracle import Payload, Unsat


class Frontier(Generic[Payload]):
    def __init__(
        self,
        metric: Metric,
        dimensions: int,
        archive: Archive[Payload],
        admit: Callable[[Payload], None] = lambda _: None,
        roomy_below: float = np.inf,
    ) -> None:
        """`admit` sees each design before it counts. From `roomy_below` designs on, the front grows only at need."""
        self.metric, self.dimensions, self.archive = metric, dimensions, archive
        self.tree = KneeTree(metric, dimensions)
        self.changes = 0
        self._admit, self._roomy_below = admit, roomy_below
        self._points: Points = np.zeros((dimensions, 0), np.int64).T
        # A box holds another exactly if its mirror image dominates the other's.
        self._boxes: Archive[Unsat] = make_archive("auto", dimensions)
        self._last_boxes: list[Unsat] | None = None

    @property
    def points(self) -> Points:
        """The costs of the designs, one per row."""
        return self._points

    def add(self, point: Point, design: Payload, needed: bool = True) -> None:
        if self.archive.covers(point):
            return
        kept = (self._points < point).any(axis=1)
        if not needed and len(self.archive) >= self._roomy_below and kept.all():
            return
        self._admit(design)
        if self.tree.is_refuted(tuple(cost + 1 for cost in point)):
            raise AssertionError(f"the design at {point} lies in a box that was proved empty")
        self.archive.add(point, design)
        self.tree.add_design(point)
        self._points = np.asfortranarray(np.vstack([self._points[kept], point]))
        self.changes += 1

    def refute(self, proof: Unsat) -> None:
        if self.archive.covers(tuple(max(0, value - 1) for value in proof.corner)) and min(proof.corner) > 0:
            raise AssertionError(f"{proof.rung} refuted the box below {proof.corner}, which holds a design")
        if self.tree.refute(proof.corner):
            self._boxes.add(tuple(UNBOUNDED - value for value in proof.corner), proof)
            self.changes += 1

    def complete(self, rung: str) -> None:
        """No design is missing, so every box under the front is empty. It takes far less than refuting each."""
        self._last_boxes = [Unsat(tuple(corner), rung) for corner in upper_corners(self._points).tolist()]
        self.tree.close(list(map(tuple, self._points.tolist())))
        self.changes += 1

    def remeasure(self, metric: Metric) -> None:
        self.metric = metric
        self.tree.remeasure(metric)
        self.changes += 1

    def proofs(self) -> list[Unsat]:
        """The maximal refuted boxes."""
        if self._last_boxes is not None:
            return self._last_boxes
        return sorted((proof for _, proof in self._boxes.items()), key=lambda proof: proof.corner)
