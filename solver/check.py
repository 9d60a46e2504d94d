"""The independent checker: every rule of a schedule, and its costs, from the problem as the user wrote it.

It shares nothing with the integer grid, the scheduler or the encodings, so a slip in them cannot hide here too.
"""

import math
from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.check_routes import Routes
from solver.errors import quote
from solver.fields import Objective
from solver.problem import Mode, Problem, look_up

Numbers = NDArray[np.float64]
Indices = NDArray[np.intp]

EXACT_TOLERANCE, ROUNDED_TOLERANCE = 1e-9, 1e-6
_FLOAT_NOISE = 1e-15


class CheckError(Exception):
    """A design breaks a rule of its problem, or misstates a cost."""


class _Unit(NamedTuple):
    name: str
    processor: str
    mode: Mode


class _Schedule(NamedTuple):
    """The arrays are in the order of the problem's tasks."""

    units: list[_Unit]
    unit: Indices
    start: Numbers
    finish: Numbers
    duration: Numbers
    power: Numbers
    slack: float


class Checker:
    """`tolerance` is relative to the quantity checked: a duration, a delay, a deadline, a memory or a cost.

    A short task that runs late cannot be timed that finely, so times may also be off by the tolerance times a
    small share of the makespan: a ten-thousandth, or with a tolerance meant for rounded numbers, enough for one tick.
    """

    def __init__(self, problem: Problem, tolerance: float = EXACT_TOLERANCE) -> None:
        self._problem = problem
        self._tolerance = max(tolerance, _FLOAT_NOISE)
        self._clock_share = max(1e-4, 0.3 / len(problem.tasks) if tolerance > EXACT_TOLERANCE else 0)
        self._objectives = problem.chosen_objectives()
        self._ids = [task.id for task in problem.tasks]
        self._positions = {name: position for position, name in enumerate(self._ids)}
        self._memory = _numbers([task.memory for task in problem.tasks])
        self._release = _numbers([task.release for task in problem.tasks])
        self._deadline = _numbers([math.inf if task.deadline is None else task.deadline for task in problem.tasks])
        self._ends = [(edge.source, edge.target) for edge in problem.edges]
        self._source = np.array([self._positions[source] for source, _ in self._ends], dtype=np.intp)
        self._target = np.array([self._positions[target] for _, target in self._ends], dtype=np.intp)
        self._data = _numbers([edge.data for edge in problem.edges])
        self._counts = {processor.id: processor.count for processor in problem.processors}
        self._modes = {(entry.id, mode.id): mode for entry in problem.processors for mode in entry.full_modes()}
        self._routes = None if problem.network.links is None else Routes(problem)
        self._tables: dict[tuple[str, str], tuple[Numbers, Numbers]] = {}

    def costs(self, plan: Mapping[str, Any]) -> dict[Objective, float]:
        """All five objectives of a `schedule` with its `transfers`, or a `CheckError` with the rule that it breaks."""
        return self._evaluate(plan)[0]

    def check(self, design: Mapping[str, Any]) -> None:
        """Raise a `CheckError` unless the design keeps every rule and its `costs` are those of its schedule."""
        costs, margins = self._evaluate(design)
        stated = design.get("costs", {})
        for objective in [*self._objectives, *stated]:
            if objective not in costs:
                raise CheckError(f"the costs name {quote(objective)}, which is no objective")
            if not isinstance(stated.get(objective), int | float):
                raise CheckError(f"the costs give no number for {objective}")
            if not abs(stated[objective] - costs[objective]) <= margins[objective]:
                raise CheckError(f"{objective} is given as {stated[objective]}, but is {costs[objective]}")

    def _evaluate(self, plan: Mapping[str, Any]) -> tuple[dict[Objective, float], dict[Objective, float]]:
        """The costs, and by how much each may be off."""
        schedule = self._read(plan)
        self._tasks_last_their_duration(schedule)
        self._tasks_keep_their_windows(schedule)
        self._units_run_one_task(schedule)
        self._memories_suffice(schedule)
        crossing = np.flatnonzero(schedule.unit[self._source] != schedule.unit[self._target])
        delay, network_energy = self._route(schedule, crossing)
        self._targets_wait(schedule, crossing, delay)
        self._transfers_fit(plan, schedule, crossing, delay)

        makespan = float(schedule.finish.max())
        idle_power = _numbers([unit.mode.idle_power for unit in schedule.units])
        idle = np.maximum(makespan - np.bincount(schedule.unit, schedule.duration), 0)
        costs: dict[Objective, float] = {
            "makespan": makespan,
            "energy": float((schedule.power * schedule.duration).sum() + (idle_power * idle).sum() + network_energy),
            "cost": math.fsum(unit.mode.cost for unit in schedule.units),
            "processors": len(schedule.units),
            "traffic": float(self._data[crossing].sum()),
        }
        margins = {objective: self._tolerance * cost for objective, cost in costs.items()}
        # Idle time is a difference, so its error goes with the makespan even where it is itself 0.
        margins["energy"] += self._tolerance * makespan * float(idle_power.sum())
        for objective, limit in self._problem.limits.items():
            if costs[objective] > limit + margins[objective]:
                raise CheckError(f"{objective} is {costs[objective]}, above its limit of {limit}")
        return costs, margins

    def _read(self, plan: Mapping[str, Any]) -> _Schedule:
        names, *places, starts, finishes = _columns(plan, "schedule", "task processor unit mode start finish")
        order = self._task_order(names)
        start, finish = _times(starts, "schedule")[order], _times(finishes, "schedule")[order]
        keys = list(zip(*places, strict=True))
        numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
        units = self._units(list(numbers))
        unit = np.array([numbers[key] for key in keys], dtype=np.intp)[order]
        duration, power = np.empty(len(unit)), np.empty(len(unit))
        for number, used in enumerate(units):
            here = np.flatnonzero(unit == number)
            durations, powers = self._table(used)
            duration[here], power[here] = durations[here], powers[here]
        if (task := _first(np.isnan(duration))) is not None:
            used = units[unit[task]]
            raise CheckError(f"{self._task(task)} cannot run on {quote(used.name)} in mode {quote(used.mode.id)}")
        slack = max(self._tolerance * self._clock_share, _FLOAT_NOISE) * float(finish.max())
        return _Schedule(units, unit, start, finish, duration, power, slack)

    def _task_order(self, names: list[str]) -> Indices:
        """Where each task is in the schedule, which must hold it exactly once."""
        try:
            positions = np.array([self._positions[name] for name in names], dtype=np.intp)
        except KeyError as error:
            raise CheckError(f"the schedule holds {quote(error.args[0])}, which is no task") from None
        counts = np.bincount(positions, minlength=len(self._ids))
        if (task := _first(counts != 1)) is not None:
            raise CheckError(f"{self._task(task)} is scheduled {counts[task]} times, not once")
        return positions.argsort()

    def _units(self, keys: list[tuple[str, int, str]]) -> list[_Unit]:
        """Each unit exists and keeps one of its modes."""
        units: dict[str, _Unit] = {}
        for processor, number, mode in keys:
            name = f"{processor}:{number}"
            if type(number) is not int or not 0 <= number < self._counts.get(processor, 0):
                raise CheckError(f"there is no unit {quote(name)}")
            if (processor, mode) not in self._modes:
                raise CheckError(f"unit {quote(name)} has no mode {quote(mode)}")
            if name in units:
                raise CheckError(f"unit {quote(name)} has two modes, {quote(units[name].mode.id)} and {quote(mode)}")
            units[name] = _Unit(name, processor, self._modes[processor, mode])
        return list(units.values())

    def _table(self, unit: _Unit) -> tuple[Numbers, Numbers]:
        """Every task's duration on such a unit, NaN where it cannot run, and its power."""
        key = (unit.processor, unit.mode.id)
        if key not in self._tables:
            work = _numbers([look_up(task.work, *key) for task in self._problem.tasks])
            power = _numbers([look_up(task.power, *key) for task in self._problem.tasks])
            self._tables[key] = work / float(unit.mode.speed), np.where(np.isnan(power), float(unit.mode.power), power)
        return self._tables[key]

    def _tasks_last_their_duration(self, schedule: _Schedule) -> None:
        lasts = schedule.finish - schedule.start
        if (task := _first(self._differs(lasts, schedule.duration, schedule.slack))) is not None:
            raise CheckError(f"{self._task(task)} lasts {lasts[task]}, but takes {schedule.duration[task]}")

    def _tasks_keep_their_windows(self, schedule: _Schedule) -> None:
        start, finish = schedule.start, schedule.finish
        if (task := _first(start < self._release * (1 - self._tolerance) - schedule.slack)) is not None:
            raise CheckError(f"{self._task(task)} starts at {start[task]}, before its release {self._release[task]}")
        if (task := _first(finish > self._deadline * (1 + self._tolerance) + schedule.slack)) is not None:
            raise CheckError(f"{self._task(task)} ends at {finish[task]}, after its deadline {self._deadline[task]}")

    def _units_run_one_task(self, schedule: _Schedule) -> None:
        if pair := _overlap(schedule.unit, schedule.start, schedule.finish, schedule.duration, schedule.slack):
            name = schedule.units[schedule.unit[pair[0]]].name
            raise CheckError(f"{self._task(pair[0])} and {self._task(pair[1])} overlap on {quote(name)}")

    def _memories_suffice(self, schedule: _Schedule) -> None:
        for unit, needed in zip(schedule.units, np.bincount(schedule.unit, self._memory).tolist(), strict=True):
            if unit.mode.memory is not None and needed > unit.mode.memory * (1 + self._tolerance):
                raise CheckError(f"the tasks on {quote(unit.name)} need {needed} of memory, above {unit.mode.memory}")

    def _route(self, schedule: _Schedule, crossing: Indices) -> tuple[Numbers, float]:
        """The delay of each edge between two units, and the energy of them all."""
        network, data = self._problem.network, self._data[crossing]
        if self._routes is None:
            return float(network.latency) + data / float(network.bandwidth), network.energy * float(data.sum())
        names, edges = [unit.name for unit in schedule.units], self._problem.edges
        sources, targets = (schedule.unit[end[crossing]].tolist() for end in (self._source, self._target))
        trips = zip(crossing.tolist(), sources, targets, strict=True)
        routes = [self._routes.best(names[source], names[target], edges[edge].data) for edge, source, target in trips]
        delay, energy = _numbers(routes).reshape(-1, 2).T
        if (at := _first(np.isinf(delay))) is not None:
            between = f"from {quote(names[sources[at]])} to {quote(names[targets[at]])}"
            raise CheckError(f"{self._edge(crossing[at])} has no route {between}")
        return delay, float(energy.sum())

    def _targets_wait(self, schedule: _Schedule, crossing: Indices, delay: Numbers) -> None:
        wait = np.zeros(len(self._ends))
        wait[crossing] = delay
        ready, start = schedule.finish[self._source] + wait, schedule.start[self._target]
        if (edge := _first(start < ready - self._tolerance * wait - schedule.slack)) is not None:
            late = f"{self._edge(edge)} arrives at {ready[edge]}"
            raise CheckError(f"{self._task(self._target[edge])} starts at {start[edge]}, but {late}")

    def _transfers_fit(self, plan: Mapping[str, Any], schedule: _Schedule, crossing: Indices, delay: Numbers) -> None:
        """Each lasts its delay, lies between its tasks, and has the bus to itself."""
        sources, targets, starts, finishes = _columns(plan, "transfers", "from to start finish")
        if list(zip(sources, targets, strict=True)) != [self._ends[edge] for edge in crossing.tolist()]:
            raise CheckError(f"the transfers must be the {len(crossing)} edges between units, in the edges' order")
        start, finish, slack = _times(starts, "transfers"), _times(finishes, "transfers"), schedule.slack
        if (at := _first(self._differs(finish - start, delay, slack))) is not None:
            lasts = finish[at] - start[at]
            raise CheckError(f"the transfer of {self._edge(crossing[at])} lasts {lasts}, but takes {delay[at]}")
        if (at := _first(start < schedule.finish[self._source[crossing]] - slack)) is not None:
            raise CheckError(f"the transfer of {self._edge(crossing[at])} starts before its source ends")
        if (at := _first(finish > schedule.start[self._target[crossing]] + slack)) is not None:
            raise CheckError(f"the transfer of {self._edge(crossing[at])} ends after its target starts")
        if self._problem.network.shared and (pair := _overlap(np.zeros_like(crossing), start, finish, delay, slack)):
            first, second = (self._edge(crossing[at]) for at in pair)
            raise CheckError(f"the transfers of {first} and {second} overlap on the bus")

    def _differs(self, found: Numbers, expected: Numbers, slack: float) -> NDArray[np.bool_]:
        return np.abs(found - expected) > self._tolerance * expected + slack

    def _task(self, task: int) -> str:
        return f"task {quote(self._ids[task])}"

    def _edge(self, edge: int) -> str:
        return "edge " + " -> ".join(map(quote, self._ends[edge]))


def _numbers(values: Sequence[Any]) -> Numbers:
    """None becomes NaN."""
    return np.array(values, dtype=np.float64)


def _columns(plan: Mapping[str, Any], part: str, keys: str) -> list[list[Any]]:
    try:
        return [list(map(itemgetter(key), plan[part])) for key in keys.split()]
    except (KeyError, TypeError):
        raise CheckError(f"{part} must be a list whose entries have {', '.join(keys.split())}") from None


def _times(values: list[Any], part: str) -> Numbers:
    if set(map(type, values)) <= {int, float, np.float64}:
        times = _numbers(values)
        if np.all((times >= 0) & (times < math.inf)):
            return times
    raise CheckError(f"the times in {part} must be finite numbers, not below 0")


def _first(broken: NDArray[np.bool_]) -> int | None:
    return int(broken.argmax()) if broken.any() else None


def _overlap(owner: Indices, start: Numbers, finish: Numbers, length: Numbers, slack: float) -> tuple[int, int] | None:
    """Two intervals of one owner that overlap. One of length 0 blocks nothing."""
    blocking = np.flatnonzero(length > 0)
    order = blocking[np.lexsort((finish[blocking], start[blocking], owner[blocking]))]
    earlier, later = order[:-1], order[1:]
    at = _first((owner[earlier] == owner[later]) & (start[later] < finish[earlier] - slack))
    return None if at is None else (int(earlier[at]), int(later[at]))
