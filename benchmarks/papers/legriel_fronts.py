"""Synthetic Pareto fronts after section 5 of Legriel et al., in a cube of whole numbers."""

import numpy as np

from solver.front.metrics import Point

SIDE = 10**6
SAMPLES = 10_000


class SampledFront:
    """Points on the surface of several convex and concave half-spaces, intersected.

    The paper does not say how it drew them. Each here is the outside of a random p-norm ellipsoid around the origin,
    which is convex for p below 1 and concave above.
    """

    def __init__(self, dimensions: int, seed: int, samples: int = SAMPLES) -> None:
        random = np.random.default_rng([dimensions, seed])
        rays, size = random.dirichlet(np.ones(dimensions), samples), random.uniform(0.05, 1)
        lengths = np.zeros(samples)
        for _ in range(random.integers(2, 5)):
            axes, power = size * random.uniform(0.3, 1, dimensions), 3 ** random.uniform(-1, 1)
            lengths = np.maximum(lengths, 1 / np.linalg.norm(rays / axes, ord=power, axis=1))
        self.points = np.ceil(rays * lengths[:, None] * SIDE).astype(np.int64)
        self._columns = np.ascontiguousarray(self.points.T.astype(np.int32))

    def answer(self, query: Point) -> Point | None:
        """Like a solver, any point at or below the query; None if there is none."""
        passed = self._columns[0] <= min(query[0], SIDE)
        for costs, cap in zip(self._columns[1:], query[1:], strict=True):
            passed &= costs <= min(cap, SIDE)
        first = passed.argmax()
        return tuple(self.points[first].tolist()) if passed[first] else None

    def is_covered(self, corners: np.ndarray) -> bool:
        """Whether every point is at or above one of the corners."""
        covered = np.zeros(len(self.points), dtype=bool)
        for corner in corners.astype(np.int32):
            covered |= (self._columns >= corner[:, None]).all(axis=0)
        return bool(covered.all())


def outside_sphere(query: Point) -> bool:
    """A continuous front, for runs that must never exhaust it."""
    return sum(cost * cost for cost in query) >= SIDE * SIDE
