from benchmarks.papers.legriel import bookkeeping, count_queries
from benchmarks.papers.legriel_fronts import SampledFront
from solver.front.selection import CornerRule, MidpointRule


def test_both_rules_keep_the_promise_and_ours_asks_less():
    fronts = [SampledFront(3, seed, samples=1000) for seed in range(4)]
    theirs, ours = (sum(count_queries(front, rule, 0.05) for front in fronts) for rule in (MidpointRule, CornerRule))
    assert 0 < ours < theirs < 4 * 607  # the most that Table 1 gives for one front


def test_a_point_below_all_corners_is_not_covered():
    front = SampledFront(2, 1, samples=50)
    assert front.is_covered(front.points)
    assert not front.is_covered(front.points + 1)


def test_the_bound_falls_during_the_bookkeeping_run():
    first, last = bookkeeping(1000, parts=2)
    assert (first[0], last[0]) == (500, 1000)
    assert 0 < last[2] < first[2]
