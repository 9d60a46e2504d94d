"""The wider model on public files whose answers are known."""

from fractions import Fraction

import pytest

from app.formats.read import read_problem
from solver.kernels import compile_kernels
from tests.solver.test_exact_fronts import points, run
from tests.solver.verify.results import faults

DATAFLOW = "h263encoder", "modem", "mp3decoder_granule_parallelism", "small_acyclic"


@pytest.fixture(scope="module", autouse=True)
def compiled():
    compile_kernels()


def dataflow(data_folder, name, processors):
    """With free communication, and each task's work."""
    content = (data_folder / "sdf3" / f"{name}.xml").read_bytes()
    problem = read_problem(content, processors=processors, objectives=["period"]).problem
    problem = problem.model_copy(update={"edges": [edge.model_copy(update={"data": 0}) for edge in problem.edges]})
    (processor,) = problem.processors
    works = {task.id: task.work[processor.id] if isinstance(task.work, dict) else task.work for task in problem.tasks}
    return problem, works


def has_a_cycle_above(problem, works, ratio):
    """By Bellman and Ford."""
    start = dict.fromkeys(works, 0)
    for _ in range(len(works) + 1):
        before = start.copy()
        for edge in problem.edges:
            start[edge.target] = max(start[edge.target], start[edge.source] + works[edge.source] - edge.tokens * ratio)
        if start == before:
            return False
    return True


def test_the_smallest_asp_dse_instance_has_its_eight_points(data_folder):
    result = run(read_problem((data_folder / "asp-dse" / "1_1_1.lp").read_bytes()).problem)
    assert points(result) == [
        *[(709, 8131, 220), (709, 8132, 218), (755, 7906, 272), (783, 8425, 207)],
        *[(786, 8071, 220), (786, 8072, 218), (829, 8129, 207), (832, 7846, 272)],
    ]
    assert (result["bound"], faults(result)) == (0, [])


@pytest.mark.parametrize("name", DATAFLOW)
def test_on_one_processor_the_period_is_the_work_of_an_iteration(data_folder, name):
    problem, works = dataflow(data_folder, name, 1)
    result = run(problem)
    assert (points(result), result["bound"]) == ([(sum(works.values()),)], 0)


@pytest.mark.parametrize("name", DATAFLOW)
def test_on_enough_processors_it_is_the_maximum_cycle_ratio_or_the_longest_task(data_folder, name):
    problem, works = dataflow(data_folder, name, 256)
    result = run(problem)
    period = Fraction(result["front"][0]["costs"]["period"]).limit_denominator(1000)
    assert result["bound"] == 0
    assert period >= max(works.values())
    assert not has_a_cycle_above(problem, works, period)
    assert period == max(works.values()) or has_a_cycle_above(problem, works, period - Fraction(1, 1000))
