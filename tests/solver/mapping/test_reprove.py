"""True boxes are proved again, and a design is found in false ones."""

import pytest

from benchmarks.generate import generate
from solver.mapping import reprove as module
from solver.mapping.boxes import Boxes
from solver.mapping.reprove import PLAIN, reprove
from solver.verify.claims import Claims
from tests.solver.verify.results import FORK, rescaled, solved, tiny_front, with_boxes
from tests.tiny import tiny_problem

AMPLE = 600


def findings_of(result, seconds=AMPLE, workers=1):
    return reprove(Boxes(Claims(result)), seconds, workers)


@pytest.mark.parametrize("ladder_only", [False, True])
@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 7])
def test_boxes_are_judged_as_brute_force_judges_them(seed, ladder_only, monkeypatch):
    if ladder_only:
        monkeypatch.setattr(module, "LONGEST_PLAIN_TURN", 0)
    result, front = solved(tiny_problem(seed)), tiny_front(seed)
    honest = [box["below"] for box in result["refuted"]]
    invented = [[cost + 1e-6 for cost in point] for point in front[:3]]
    findings = findings_of(with_boxes(result, *honest, *invented))
    assert sorted(findings.proved) == list(range(len(honest)))
    assert [tuple(design["costs"].values()) for _, design in sorted(findings.false.items())] == front[:3]
    assert not findings.open


def test_a_small_box_is_proved_by_the_full_model_whatever_rung_it_names():
    findings = findings_of(with_boxes(solved(FORK), [10, None], [14, 2], [-5, None]), workers=2)
    assert findings.proved == {0: PLAIN, 1: PLAIN, 2: "bounds"}
    assert findings.by_method() == {"plain": 2, "bounds": 1}


@pytest.mark.parametrize("problem", [FORK | {"limits": {"makespan": 11, "processors": 1}}, rescaled(0, True)])
def test_the_boxes_of_infeasible_and_rounded_results_are_proved(problem):
    result = solved(problem)
    assert len(findings_of(result).proved) == len(result["refuted"]) > 0


def test_the_ladder_proves_what_is_too_large_for_z3_alone():
    problem = generate("dvfs", 200)
    result = solved(problem, should_stop=lambda: True)
    work = sum(task["work"] for task in problem["tasks"])
    # A cost of 8 buys a total speed of 8 at best, and no cost buys more than 24.
    findings = findings_of(with_boxes(result, [work / 8, 9], [work / 24, None]))
    assert findings.proved == {0: "bounds", 1: "bounds"}


def test_what_the_budget_does_not_reach_stays_open():
    findings = findings_of(with_boxes(solved(FORK), [10, None], [14, 2]), seconds=1e-9)
    assert (findings.proved, findings.false, findings.open) == ({0: "bounds"}, {}, {1})
