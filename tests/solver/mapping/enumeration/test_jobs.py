"""Whole jobs with `strategy: enumerate`."""

from operator import le

import pytest

from benchmarks.generate import generate
from tests.solver.verify.results import faults, points, solved, tiny_front
from tests.tiny import tiny_problem


@pytest.mark.parametrize("seed", range(20, 40))
def test_a_job_keeps_its_promise_at_a_query_limit_and_goes_on_to_the_exact_front(seed):
    problem, front, limit = tiny_problem(seed), tiny_front(seed), seed % 5
    early = solved(problem, strategy="enumerate", query_limit=limit)
    assert sum(early["queries"].values()) <= limit
    assert all(any(all(map(le, knee, point)) for knee in early["knees"]) for point in front)
    assert faults(early) == []
    final = solved(problem, early, strategy="enumerate")
    assert final["stopped"] == ("converged" if front else "infeasible")
    assert points(final) == sorted(map(tuple, final["knees"])) == front
    assert set(final["rungs"]) <= {"enumerate"}


def test_a_job_with_a_query_limit_repeats_exactly():
    first, second = (solved(generate("energy", 8), strategy="enumerate", query_limit=6, seed=3) for _ in range(2))
    assert first["stopped"] == "query_limit"
    assert sum(first["queries"].values()) == 6
    assert (first["front"], first["refuted"]) == (second["front"], second["refuted"])


def test_a_job_that_cannot_finish_stops_at_its_time_limit_with_a_true_bound():
    result = solved(generate("three", 30), strategy="enumerate", time_limit=1)
    assert result["stopped"] == "time_limit"
    assert {box["rung"] for box in result["refuted"]} == {"bounds"}
    assert faults(result) == []
