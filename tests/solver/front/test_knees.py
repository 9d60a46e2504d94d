import itertools
import math
import random
from operator import le, lt

import pytest

from solver.front import knees
from solver.front.knees import Knee, KneeTree
from solver.front.metrics import UNBOUNDED, NormalizedMetric, RelativeMetric

SIDES = {1: 30, 2: 14, 3: 7, 4: 4, 5: 3}


def metric_named(name, dimensions):
    return RelativeMetric() if name == "relative" else NormalizedMetric([7, 3, 10, 0.5, 7][:dimensions])


def minimal_points(free):
    """Of a set that is closed upward, the points with no neighbour below."""
    return {
        point
        for point in free
        if not any((*point[:axis], cost - 1, *point[axis + 1 :]) in free for axis, cost in enumerate(point))
    }


def measured(metric, point, designs):
    return Knee(point, *min(((metric.distance(point, design), design) for design in designs), default=(math.inf, None)))


@pytest.mark.parametrize("name", ["relative", "normalized"])
@pytest.mark.parametrize("dimensions", SIDES)
@pytest.mark.parametrize("spare_height", [6, -100], ids=["as grown", "always rebuilt"])
def test_the_tree_agrees_with_brute_force_on_a_grid_full_of_ties(name, dimensions, spare_height, monkeypatch):
    monkeypatch.setattr(knees, "_SPARE_HEIGHT", spare_height)
    side, metric = SIDES[dimensions], metric_named(name, dimensions)
    for seed in range(7):
        chance = random.Random(seed)
        tree, designs, bound = KneeTree(metric, dimensions), [], math.inf
        free = set(itertools.product(range(side + 1), repeat=dimensions))
        for step in range(40):
            if chance.random() < 0.3:
                designs.append(tuple(chance.randint(0, side + 2) for _ in range(dimensions)))
                tree.add_design(designs[-1])
            else:
                draws = [sorted(chance.randint(1, side) for _ in range(2))[step > 30] for _ in range(dimensions)]
                corner = tuple(UNBOUNDED if chance.random() < 0.06 else cost for cost in draws)
                inside = {point for point in free if all(map(lt, point, corner))}
                assert tree.is_refuted(corner) == (not inside)
                assert tree.refute(corner) == bool(inside)
                free -= inside
            if chance.random() < 0.6:
                continue  # so that lazy distances pile up
            expected = sorted(measured(metric, point, designs) for point in minimal_points(free))
            largest = max((knee.distance for knee in expected), default=None)
            assert len(tree) == len(expected)
            assert tree.bound == (largest if designs else None)
            assert tree.worst() in ([knee for knee in expected if knee.distance == largest] or [None])
            beyond = chance.choice([-1, *(knee.distance for knee in expected)])
            assert sorted(tree.knees(beyond)) == [knee for knee in expected if knee.distance > beyond]
            if tree.bound is not None:
                assert tree.bound <= bound
                bound = tree.bound


@pytest.mark.parametrize("name", ["relative", "normalized"])
@pytest.mark.parametrize("dimensions", SIDES)
def test_midpoint_queries_end_with_the_exact_front(name, dimensions):
    chance, metric = random.Random(dimensions), metric_named(name, dimensions)
    points = {tuple(chance.randint(0, 2 * SIDES[dimensions]) for _ in range(dimensions)) for _ in range(40)}
    front = {point for point in points if not any(other != point and all(map(le, other, point)) for other in points)}
    tree = KneeTree(metric, dimensions)
    while tree.bound != 0:
        worst = tree.worst()
        query = metric.midpoint(worst.point, worst.distance)
        if answers := [point for point in points if all(map(le, point, query))]:
            tree.add_design(max(answers))
        else:
            assert tree.refute(tuple(cost + 1 if cost < 2 * SIDES[dimensions] else UNBOUNDED for cost in query))
    assert {knee.point for knee in tree.knees()} == {knee.nearest for knee in tree.knees()} == front


def test_a_new_tree_has_the_origin_as_its_knee_and_no_bound():
    tree = KneeTree(RelativeMetric(), 3)
    assert tree.knees() == [Knee((0, 0, 0), math.inf, None)]
    assert tree.bound is None


def test_refuting_everything_leaves_no_knee():
    tree = KneeTree(RelativeMetric(), 2)
    tree.refute((3, 4))
    assert tree.refute((UNBOUNDED, UNBOUNDED))
    assert (tree.knees(), tree.worst(), tree.bound) == ([], None, None)
    assert tree.is_refuted((UNBOUNDED, UNBOUNDED))
    assert not tree.refute((9, 9))


def test_a_design_that_dominates_the_nearest_replaces_it_at_the_same_distance():
    tree = KneeTree(NormalizedMetric([10, 10]), 2)
    tree.add_design((8, 5))
    assert tree.worst().nearest == (8, 5)
    tree.add_design((8, 4))
    assert tree.worst() == Knee((0, 0), 0.8, (8, 4))


def test_a_long_sweep_leaves_a_shallow_tree():
    steps, tree = 3000, KneeTree(RelativeMetric(), 2)
    for step in range(1, steps + 1):
        tree.refute((step, steps + 1 - step))
    assert sorted(knee.point for knee in tree.knees()) == [(step, steps - step) for step in range(steps + 1)]
    assert tree._root.height < 40
