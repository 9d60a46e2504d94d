import math
import random

import numpy as np
import pytest

from solver.front.metrics import EXACT_BELOW, UNBOUNDED, NormalizedMetric, RelativeMetric


def cases():
    """A metric, a knee, a design and a distance, in one objective, at every scale and on the edge of rounding."""
    chance = random.Random(0)
    for _ in range(3000):
        low, cost = (chance.randrange(2 ** chance.choice([1, 4, 10, 30, 52, 53])) for _ in range(2))
        metric = chance.choice([RelativeMetric(), NormalizedMetric([10 ** chance.uniform(-1, 16)])])
        exact = metric.distance((low,), (cost,))
        near = [exact, math.nextafter(exact, 0), math.nextafter(exact, 9e99)]
        yield metric, low, cost, chance.choice([*near, *near, 0, 0.02, 0.5, 1, math.inf, chance.random()])


def test_distances_are_those_of_the_promise():
    assert RelativeMetric().distance((90, 30, 0), (100, 40, 0)) == 0.25
    assert RelativeMetric().distance((0, 5), (1, 5)) == 1
    assert NormalizedMetric([20, 100]).distance((90, 30), (100, 40)) == 0.5
    assert RelativeMetric().distance((5, 5), (0, 5)) == NormalizedMetric([1, 1]).distance((5, 5), (0, 5)) == 0


def test_reach_is_the_greatest_design_within_the_distance():
    for metric, low, _, distance in cases():
        (reach,) = metric.reach((low,), distance)
        assert low <= reach <= UNBOUNDED
        assert metric.distance((low,), (min(reach, EXACT_BELOW - 1),)) <= distance
        assert reach == UNBOUNDED or metric.distance((low,), (reach + 1,)) > distance


def test_floor_is_the_least_knee_within_the_distance():
    for metric, _, cost, distance in cases():
        (floor,) = metric.floor((cost,), distance)
        assert 0 <= floor <= cost
        assert metric.distance((floor,), (cost,)) <= distance
        assert floor == 0 or metric.distance((floor - 1,), (cost,)) > distance


def test_the_array_forms_equal_the_plain_ones():
    for metric, low, cost, distance in cases():
        designs = [(cost,), (low,), (0,)]
        assert metric.floors(np.array(designs), distance).tolist() == [list(metric.floor(d, distance)) for d in designs]
        assert metric.distances((low,), np.array(designs)).tolist() == [metric.distance((low,), d) for d in designs]


def test_the_midpoint_lies_from_the_knee_to_just_below_the_design():
    for metric, low, cost, _ in cases():
        if cost > low:
            assert low <= metric.midpoint((low,), metric.distance((low,), (cost,)))[0] < cost


def test_the_midpoint_halves_the_distance_on_the_scale_of_the_metric():
    assert NormalizedMetric([100, 1000]).midpoint((10, 10), 0.5) == (35, 260)
    assert RelativeMetric().midpoint((100, 7), 0.75) == (200, 14)
    assert RelativeMetric().midpoint((0, 7), 1) == (0, UNBOUNDED)


@pytest.mark.parametrize("metric", [RelativeMetric(), NormalizedMetric([1, 1])])
def test_without_a_design_the_midpoint_asks_for_any(metric):
    assert metric.midpoint((0, 7), math.inf) == (UNBOUNDED, UNBOUNDED)


@pytest.mark.parametrize("width", [0, -1, math.inf, math.nan])
def test_a_range_without_a_width_is_refused(width):
    with pytest.raises(ValueError, match="positive and finite"):
        NormalizedMetric([1, width])
