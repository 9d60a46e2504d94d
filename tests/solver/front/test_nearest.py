import math
import random

import pytest

from solver.front.metrics import NormalizedMetric, RelativeMetric
from solver.front.nearest import DesignIndex


@pytest.mark.parametrize("relative", [True, False])
@pytest.mark.parametrize("sides", [[900], [500, 500], [3, 40, 40], [9, 9, 9, 9], [2**50, 2, 5, 5, 5]])
def test_the_search_finds_the_first_of_the_nearest_designs(relative, sides):
    chance = random.Random(len(sides))
    metric = RelativeMetric() if relative else NormalizedMetric(sides)
    index, designs = DesignIndex(metric, len(sides)), []
    for step in range(700):
        design = tuple(chance.randint(0, side) for side in sides)
        assert index.add(design) == (design not in designs)
        designs.append(design)
        if step % 10 == 0:
            knee = tuple(chance.randint(0, side // 2) for side in sides)
            expected = min((metric.distance(knee, design), design) for design in designs)
            for known in (expected[0], metric.distance(knee, design), math.inf):
                assert index.nearest(knee, metric.reach(knee, known)) == expected
