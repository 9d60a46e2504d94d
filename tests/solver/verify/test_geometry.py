"""The verifier's knees and distances, against their definitions."""

from itertools import product

import numpy as np
import pytest

from solver.verify.geometry import distances, knees_outside


@pytest.mark.parametrize("dimensions", [1, 2, 3, 4, 5])
def test_knees_are_the_minimal_points_outside_every_box(dimensions):
    random = np.random.default_rng(dimensions)
    grid = np.array(list(product(range(4), repeat=dimensions)), float)
    for count in [*range(12)] * 3:
        corners = random.choice([0, 1, 2, 2, 3, 3, np.inf], (count, dimensions))
        outside = grid[~(grid[:, None] < corners).all(axis=2).any(axis=1)]
        minimal = [point.tolist() for point in outside if (outside <= point).all(axis=1).sum() == 1]
        assert knees_outside(corners).tolist() == minimal


def test_a_box_without_ends_leaves_no_knee():
    assert knees_outside(np.array([[3, 4], [np.inf, np.inf]])).size == 0


def test_distances_take_the_worst_objective_and_are_never_negative():
    knee, designs = np.array([8.0, 0]), np.array([[10.0, 0], [4, 0], [8, 5]])
    assert distances(knee, designs, None).tolist() == [0.2, 0, 1]
    assert distances(knee, designs, np.array([4.0, 20])).tolist() == [0.5, 0, 0.25]
