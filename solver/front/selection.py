"""Which query to ask next: the midpoint rule of Legriel et al., and ours, which asks for the corners that it needs."""

import heapq
from collections.abc import Collection
from typing import Any, Protocol

import numpy as np

from solver.front.frontier import Frontier
from solver.front.knees import Knee
from solver.front.metrics import UNBOUNDED, Point
from solver.front.oracle import Query, Reply, Sat, Unknown

URGENCY = 5
"""A knee at half the distance gets 1 / 2**URGENCY of the effort, so one stuck knee does not starve the rest."""
NEIGHBOURHOOD = 0.7
"""Of a query's level."""
CAUTION_DECAY, CAUTION_RECOVERY = 0.85, 0.08
"""The factor on the rule's caution after a proof, and the share of the way back that it goes after any other answer."""
LAST_STRETCH, NEARLY_EXACT = 1e-2, 1e-8
"""A distance, and an epsilon up to which the midpoint rule asks for all of that distance at once: on a fine grid it
would halve some forty times."""


class Rule(Protocol):
    def choose(self, pending: Collection[Query]) -> Query | None:
        """A box that holds a knee beyond epsilon and no known design; None if `pending` already asks all there is."""

    def learn(self, reply: Reply[Any]) -> None: ...


def _holds(query: Query, knee: Point) -> bool:
    return all(low < high for low, high in zip(knee, query.corner, strict=True))


def _anything(dimensions: int, attempt: int) -> Query:
    everywhere = (UNBOUNDED,) * dimensions
    return Query(everywhere, everywhere, None, np.inf, attempt)


class MidpointRule:
    """Halfway from the farthest knee to its nearest design. A query that timed out is asked again for twice as long."""

    def __init__(self, frontier: Frontier[Any], epsilon: float) -> None:
        self._frontier, self._epsilon = frontier, epsilon
        self._attempts: dict[Point, int] = {}
        self._corners = CornerRule(frontier, epsilon)

    def choose(self, pending: Collection[Query]) -> Query | None:
        frontier = self._frontier
        knees = frontier.tree.knees(self._epsilon) if pending else filter(None, [frontier.tree.worst()])
        free = (knee for knee in knees if not any(_holds(query, knee.point) for query in pending))
        if (knee := max(free, key=lambda knee: knee.distance, default=None)) is None:
            return None
        query = _anything(frontier.dimensions, 0)
        if knee.nearest is not None and self._epsilon < NEARLY_EXACT and knee.distance < LAST_STRETCH:
            query = self._corners.ask(knee, self._epsilon, 0)
        elif knee.nearest is not None:
            aim = frontier.metric.midpoint(knee.point, knee.distance)
            # The paper's costs end at 1. Ours have no end, so past the last design a box is left open.
            corner = np.where(aim >= frontier.points.max(axis=0), UNBOUNDED, np.add(aim, 1))
            query = Query(tuple(corner.tolist()), aim, knee.nearest, knee.distance / 2, 0)
        return query._replace(attempt=self._attempts.get(query.corner, 0))

    def learn(self, reply: Reply[Any]) -> None:
        if isinstance(reply.answer, Unknown):
            self._attempts[reply.query.corner] = reply.query.attempt + 1


class CornerRule:
    """Scales the front down to some level and asks for the widest box under it that holds the knee.

    Refuting all such boxes brings the bound to that level. A lower level gains more and is harder to prove, so where
    a query has timed out the rule weighs asking for less against trying for longer.
    """

    def __init__(self, frontier: Frontier[Any], epsilon: float) -> None:
        self._frontier, self._epsilon = frontier, epsilon
        self._caution = 0.4
        """The share of a knee's distance that a first query leaves. It falls while proofs succeed."""
        self._failures: dict[Point | None, list[Query]] = {}
        self._queue: list[tuple[float, Point]] = []
        self._asked = 0

    def choose(self, pending: Collection[Query]) -> Query | None:
        self._asked += 1
        if not len(self._frontier.points):
            return _anything(self._frontier.dimensions, len(self._failures.get(None, ())))
        knee = self._next_knee(pending)
        if knee is None:
            self._refill(pending)
            # With nothing else to do, a second process tries the worst knee with another seed.
            knee = self._next_knee(pending) or self._frontier.tree.worst()
        return self.ask(knee, *self._plan(knee)[1:]) if knee else None

    def learn(self, reply: Reply[Any]) -> None:
        if isinstance(reply.answer, Unknown):
            for design in self._around(reply.query):
                self._failures.setdefault(design, []).append(reply.query)
        if isinstance(reply.answer, Unknown | Sat):
            self._caution += (0.5 - self._caution) * CAUTION_RECOVERY
        else:
            self._caution *= CAUTION_DECAY

    def _around(self, query: Query) -> set[Point | None]:
        """The designs so near to a query's own that the boxes under them are about as hard."""
        if query.nearest is None:
            return {None}
        metric, points = self._frontier.metric, self._frontier.points
        reach = NEIGHBOURHOOD * query.level
        near = (metric.distances(query.nearest, points) <= reach) & (points >= metric.floor(query.nearest, reach)).all(
            axis=1
        )
        return {query.nearest, *map(tuple, points[near].tolist())}

    def _refill(self, pending: Collection[Query]) -> None:
        """Queue the knees that are worth nearly as much as the best."""
        tree = self._frontier.tree
        worst = tree.worst()
        busy = worst is None or any(_holds(query, worst.point) for query in pending)
        # No knee is worth more than its distance to the power of URGENCY, so nearer ones need no look.
        beyond = 0 if busy or worst is None else (self._plan(worst)[0] / 2) ** (1 / URGENCY)
        knees = tree.knees(max(self._epsilon, beyond * 0.999))
        worths = [
            (-self._plan(knee)[0], knee.point) for knee in knees if not any(_holds(q, knee.point) for q in pending)
        ]
        best = min(worths, default=(0.0,))[0]
        self._queue = [entry for entry in worths if entry[0] <= best / 2]
        heapq.heapify(self._queue)

    def _next_knee(self, pending: Collection[Query]) -> Knee | None:
        frontier = self._frontier
        while self._queue:
            worth, point = heapq.heappop(self._queue)
            if any(_holds(query, point) for query in pending) or frontier.tree.is_refuted(
                tuple(np.add(point, 1).tolist())
            ):
                continue
            distances = frontier.metric.distances(point, frontier.points)
            knee = Knee(point, float(distances.min()), tuple(frontier.points[distances.argmin()].tolist()))
            if knee.distance > self._epsilon and self._plan(knee)[0] >= -worth * 0.7:
                return knee
        return None

    def _plan(self, knee: Knee) -> tuple[float, float, int]:
        """The worth per effort, the level and the attempt of the best query for this knee."""
        distance, epsilon = knee.distance, self._epsilon
        boldest = max(epsilon, distance * self._caution if self._caution > 0.1 else 0.0)
        failures = self._failures.get(knee.nearest)
        if not failures:
            return distance**URGENCY, boldest, 0
        plans = []
        for gain, level in (
            (1, boldest),
            (0.7, max(epsilon, 0.6 * distance)),
            (0.4, max(epsilon, 0.85 * distance)),
        ):
            # A box that is no farther from the front than one that timed out is no easier.
            attempt = max((query.attempt + 1 for query in failures if query.level >= level * 0.95), default=0)
            plans.append((gain * distance**URGENCY / 2**attempt, level, attempt))
        return max(plans)

    def ask(self, knee: Knee, level: float, attempt: int) -> Query:
        """The widest box that holds the knee and lies `level` under the front."""
        metric, dimensions = self._frontier.metric, self._frontier.dimensions
        floors = metric.floors(self._frontier.points, level)
        # Go up the diagonal from the knee until just short of the scaled front, then along each axis in turn.
        gap = float(metric.distances(knee.point, floors).min())
        aim = np.maximum(knee.point, np.subtract(metric.reach(knee.point, gap), 1))
        if (floors <= aim).all(axis=1).any():
            aim = np.array(knee.point)
        above = floors > aim
        top = aim.copy()
        for axis in np.roll(np.arange(dimensions), self._asked):
            blocking = above[:, axis] & (above.sum(axis=1) == 1)
            top[axis] = floors[blocking, axis].min(initial=UNBOUNDED) - 1
            above[:, axis] = floors[:, axis] > top[axis]
        return Query(tuple((top + 1).tolist()), tuple(aim.tolist()), knee.nearest, level, attempt)
