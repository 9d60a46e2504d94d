"""Problems in extreme units and with long decimals, against brute force."""

import random
from operator import le

import pytest

from solver.errors import InputError
from solver.kernels import compile_kernels
from solver.options import parse_options
from solver.solve import solve
from solver.validation import parse_problem
from tests.brute_force import true_front
from tests.tiny import tiny_problem


def assert_true_to_a_millionth(document):
    compile_kernels()
    problem = parse_problem(document)
    front = [[float(cost) for cost in point] for point in true_front(problem)]
    result = solve(problem, parse_options({"workers": 1, "query_limit": 25}, problem)).document()

    def is_above(point, lows):
        return any(all(map(le, low, (cost * (1 + 1e-6) for cost in point))) for low in lows)

    assert all(is_above(point, result["knees"]) for point in front)
    assert all(is_above(design["costs"].values(), front) for design in result["front"])
    assert bool(result["front"]) == bool(front)
    return result


def in_other_units(seed):
    chance = random.Random(seed)
    time, power, money, size = (10.0 ** chance.randint(-9, 11) for _ in range(4))
    units = dict.fromkeys(["work", "release", "deadline", "latency"], time)
    units |= {"power": power, "idle_power": power, "cost": money, "data": size, "bandwidth": size / time}
    units |= {"energy": power * time / size}

    def convert(value, unit=None):
        if isinstance(value, list):
            return [convert(each) for each in value]
        if isinstance(value, dict):
            return {key: convert(each, unit or units.get(key)) for key, each in value.items() if key != "limits"}
        return value * unit * chance.uniform(0.9, 1.1) if unit else value

    problem = tiny_problem(seed)
    return convert(problem | {"network": {"bandwidth": 1} | problem["network"]})


@pytest.mark.parametrize("seed", range(20))
def test_long_decimals_in_any_unit_are_rounded_with_a_warning(seed):
    assert "rounded" in assert_true_to_a_millionth(in_other_units(seed))["warnings"][0]


def test_a_task_shorter_than_a_tick_makes_no_deadline_impossible():
    tasks = [{"id": "tiny", "work": 1e-9}, {"id": "mid", "work": 1e5, "deadline": 100000.0001}]
    tasks.append({"id": "big", "work": 1e12})
    edges, processors = [{"from": "tiny", "to": "mid"}], [{"id": "cpu", "count": 2}]
    assert_true_to_a_millionth({"tasks": tasks, "edges": edges, "processors": processors})


def test_one_very_slow_choice_does_not_spoil_a_short_task():
    tasks = [{"id": "a", "work": {"cpu": 1.2345678912345, "slow": 1e7}}, {"id": "b", "work": 0.0012345678912345}]
    assert_true_to_a_millionth({"tasks": tasks, "processors": [{"id": "cpu"}, {"id": "slow"}]})


def test_idle_power_goes_with_long_decimals_and_a_processor_that_draws_nothing():
    tasks = [{"id": "a", "work": 1.2345678912345678}, {"id": "b", "work": 2.718281828459045}]
    processors = [{"id": "cpu", "power": 2, "idle_power": 0.1}, {"id": "free", "speed": 0.5}]
    assert_true_to_a_millionth({"tasks": tasks, "processors": processors})


def test_a_range_too_wide_to_solve_accurately_is_refused():
    problem = parse_problem(
        {"tasks": [{"id": "a", "work": {"x": 1e-9, "y": 1e12}}], "processors": [{"id": "x"}, {"id": "y"}]}
    )
    with pytest.raises(InputError, match="too wide a range"):
        solve(problem, parse_options({"workers": 1}, problem))
