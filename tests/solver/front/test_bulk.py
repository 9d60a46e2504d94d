import itertools
import operator

import numpy as np
import pytest

from solver.front import bulk
from solver.front.metrics import UNBOUNDED, SignedMetric


def minimal(points):
    return sorted({p for p in points if not any(q != p and all(map(operator.le, q, p)) for q in points)})


@pytest.mark.parametrize("seed", range(20))
def test_the_undominated_points_and_the_boxes_under_them_are_those_of_brute_force(seed, monkeypatch):
    monkeypatch.setattr(bulk, "BLOCK", 70)
    dimensions, draw = 1 + seed % 4, np.random.default_rng(seed)
    points = draw.integers(0, 5, (200, dimensions))
    points[:, -1] = (2 * dimensions - points[:, :-1].sum(axis=1) + points[:, -1]).clip(0, 4)
    front = points[bulk.undominated(points)]
    assert list(map(tuple, front.tolist())) == minimal(set(map(tuple, points.tolist())))
    corners = itertools.product([*range(5), UNBOUNDED], repeat=dimensions)
    empty = [tuple(-end for end in corner) for corner in corners if not (front < corner).all(axis=1).any()]
    assert bulk.upper_corners(front).tolist() == sorted([-end for end in corner] for corner in minimal(empty))


@pytest.mark.parametrize("distance", [0, 0.2, 1 / 3, 1, 2.5])
def test_the_signed_metric_reaches_and_floors_exactly_as_far_as_it_measures(distance):
    metric, costs = SignedMetric((8,)), np.arange(30)[:, None]
    for (knee,), floor in zip(costs.tolist(), metric.floors(costs, distance).tolist(), strict=True):
        away = [metric.distance((knee,), (cost,)) for cost in range(30)]
        assert metric.distances((knee,), costs).tolist() == away
        assert [each <= distance for each in away] == [cost <= metric.reach((knee,), distance)[0] for cost in range(30)]
        least = min(low for low in range(30) if metric.distance((low,), (knee,)) <= distance)
        assert floor == list(metric.floor((knee,), distance)) == [least]
