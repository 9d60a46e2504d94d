"""A problem's times, energies, costs, data and memory, each on a grid of its own.

Each number is kept twice: exactly, for designs and for Z3, and in ticks, for the other methods. Ticks are rounded so
that a feasible design, with each start rounded down, is feasible in ticks too and costs no more there.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.errors import InputError
from solver.fields import OBJECTIVES, admitted, exact, meets
from solver.front.metrics import UNBOUNDED
from solver.mapping.model.grid import (
    WHOLE,
    Amounts,
    Floats,
    Grid,
    Integers,
    Products,
    Table,
    fit_grid,
    refuse_if_coarse,
)
from solver.mapping.model.instance import NOWHERE, Exact
from solver.mapping.model.routes import Connections
from solver.problem import Mode, Problem, Task, look_up

MOST_PLACEMENTS = 25_000_000

Class = tuple[str, Mode]
Mask = NDArray[np.bool_]


class _Measured(NamedTuple):
    """One grid, with the fields of an `Instance` and of its `Exact` that lie on it."""

    grid: Grid
    ticks: dict[str, Any]
    steps: dict[str, Any]


def quantify(
    problem: Problem, tasks: Sequence[Task], classes: Sequence[Class], connections: Connections, units: int
) -> dict[str, Any]:
    """The numeric fields of an `Instance`. An objective that is neither chosen nor limited is left at 0."""
    if len(tasks) * len(classes) > MOST_PLACEMENTS:
        raise InputError.at("processors", f"{len(classes)} unlike modes for each of {len(tasks)} tasks are too many")
    numbers = _Numbers(problem, tasks, classes, connections, units)
    time = numbers.time()
    measured = {
        "makespan": time,
        "energy": numbers.energy(time),
        "cost": numbers.cost(),
        "processors": _Measured(WHOLE, {}, {}),
        "traffic": numbers.traffic(),
    }
    parts = [*measured.values(), numbers.memory()]
    grids = tuple(measured[name].grid for name in OBJECTIVES[:5])
    limits = [
        numbers.within(grid, problem.limits[name]) if name in problem.limits else math.inf
        for name, grid in zip(OBJECTIVES[:5], grids, strict=True)
    ]
    points = (
        UNBOUNDED if limit == math.inf else min(UNBOUNDED, grid.point(int(limit)))
        for grid, limit in zip(grids, limits, strict=True)
    )
    return {name: value for part in parts for name, value in part.ticks.items()} | {
        "grids": grids,
        "limits": tuple(points),
        "rounded": any(part.grid.rounded for part in parts),
        "lenient": numbers.lenient,
        "exact": Exact(limits=tuple(limits), **{name: value for part in parts for name, value in part.steps.items()}),
    }


class _Numbers:
    def __init__(
        self, problem: Problem, tasks: Sequence[Task], classes: Sequence[Class], connections: Connections, units: int
    ) -> None:
        self._tasks, self._classes, self._units = tasks, classes, units
        self.lenient = False
        self._wanted = {*problem.chosen_objectives(), *problem.limits}
        self._modes = [mode for _, mode in classes]
        works = _columns([task.work for task in tasks], classes, lambda _: None)
        holds = {room: [meets(task.memory, room) for task in tasks] for room in {mode.memory for mode in self._modes}}
        self._runs: Mask = np.array(
            [known & holds[mode.memory] for (_, known), mode in zip(works, self._modes, strict=True)]
        ).T
        self._durations = [
            Amounts(work.multiples * self._runs[:, kind], work.factor / exact(mode.speed))
            for kind, ((work, _), mode) in enumerate(zip(works, self._modes, strict=True))
        ]
        self._data = Amounts.of(edge.data for edge in problem.edges)
        transfers = [connections.transfers(connection, self._data) for connection in range(len(connections.routes))]
        self._delays, self._tolls = [delay for delay, _ in transfers], [toll for _, toll in transfers]
        self._joined = [bool(routes) for routes in connections.routes]
        quickest = _least(self._durations, self._runs)
        self._soonest = float(max(quickest.max(), quickest.sum() / units, *(task.release for task in tasks)))

    def within(self, grid: Grid, limit: float) -> int:
        """The most steps that meet a limit."""
        steps = admitted(limit) // grid.step
        self.lenient |= steps * grid.step > exact(limit)
        return steps

    def time(self) -> _Measured:
        tasks, releases = self._tasks, Amounts.of(task.release for task in self._tasks)
        parts = [*self._durations, *self._delays, releases]
        grid = fit_grid(parts, max(task.release for task in tasks) + _most(self._durations) + _most(self._delays))
        refuse_if_coarse("times", grid, parts, self._soonest)
        duration = np.where(self._runs, _table(grid, self._durations), NOWHERE)
        delay = np.where(self._joined, _table(grid, self._delays), NOWHERE)
        release = grid.counts(releases)
        horizon = int(release.max() + duration.max(axis=1).sum() + delay.max(axis=1).sum())
        horizon += grid.rounded * (1 + len(duration) + len(delay))  # each of those terms lost less than a tick
        end = grid.most_steps(horizon)
        due = [end if task.deadline is None else min(end, self.within(grid, task.deadline)) for task in tasks]
        deadline = np.array([UNBOUNDED if steps == end else grid.point(steps) for steps in due])
        steps = {
            "duration": _exact_table(grid, self._durations, duration),
            "delay": _exact_table(grid, self._delays, delay),
            "release": grid.steps(releases),
            "deadline": np.array(due, object if grid.rounded else np.int64),
            "horizon": end,
        }
        ticks = {"duration": duration, "delay": delay, "release": release, "deadline": deadline, "horizon": horizon}
        return _Measured(grid, ticks, steps)

    def energy(self, time: _Measured) -> _Measured:
        counted, clock = Fraction("energy" in self._wanted), time.grid
        powers = _columns([task.power for task in self._tasks], self._classes, lambda mode: mode.power)
        energies = [
            length.times(power).scaled(counted) for length, (power, _) in zip(self._durations, powers, strict=True)
        ]
        tolls = [toll.scaled(counted) for toll in self._tolls]
        idle = [exact(mode.idle_power) * counted for mode in self._modes]
        most_idling = max(idle) * clock.tick * time.ticks["horizon"] * min(self._units, len(self._tasks))
        parts = [*energies, *tolls]
        grid = fit_grid(
            [*parts, Amounts.of(idle).scaled(clock.step)], _most(energies) + _most(tolls) + float(most_idling)
        )
        least_total = _least(energies, self._runs).sum()
        refuse_if_coarse("energies", grid, [*parts, Amounts.of(idle).scaled(Fraction(self._soonest))], least_total)
        lowered = energies
        if clock.rounded:
            # What a task loses in length, its unit seems to gain in idle time. That much comes off the task's energy.
            lost = (each.minus(Amounts(clock.counts(each).astype(object), clock.tick)) for each in self._durations)
            lowered = [each.minus(loss.scaled(rate)) for each, loss, rate in zip(energies, lost, idle, strict=True)]
        energy, transfer = _table(grid, lowered), _table(grid, tolls)
        steps = {
            "energy": Products(energies, grid.step) if grid.rounded or clock.rounded else energy,
            "transfer_energy": _exact_table(grid, tolls, transfer),
            "idle": tuple(int(rate * clock.step / grid.step) for rate in idle),
        }
        rates = tuple(rate * clock.tick / grid.tick for rate in idle)
        return _Measured(grid, {"energy": energy, "transfer_energy": transfer, "idle": rates}, steps)

    def cost(self) -> _Measured:
        costs = Amounts.of(mode.cost if "cost" in self._wanted else 0 for mode in self._modes)
        grid = fit_grid([costs], _floats([costs]).max() * self._units)
        refuse_if_coarse("costs", grid, [costs])
        return _Measured(grid, {"cost": grid.counts(costs)}, {"cost": grid.steps(costs)})

    def traffic(self) -> _Measured:
        data = self._data.scaled(Fraction("traffic" in self._wanted))
        grid = fit_grid([data], float(data.total()))
        refuse_if_coarse("data sizes", grid, [data])
        return _Measured(grid, {"data": grid.counts(data)}, {"data": grid.steps(data)})

    def memory(self) -> _Measured:
        limited = any(mode.memory is not None for mode in self._modes)
        needs = Amounts.of(task.memory if limited else 0 for task in self._tasks)
        grid = fit_grid([needs], float(needs.total()))
        memory = grid.steps(needs)
        whole = int(memory.sum())
        rooms = [whole if mode.memory is None else min(whole, self.within(grid, mode.memory)) for mode in self._modes]
        room = np.array([UNBOUNDED if steps == whole else grid.point(steps) for steps in rooms])
        steps = {"memory": memory, "room": np.array(rooms, memory.dtype)}
        return _Measured(grid, {"memory": grid.counts(needs), "room": room}, steps)


def _columns(
    values: Sequence[Any], classes: Sequence[Class], default: Callable[[Mode], float | None]
) -> list[tuple[Amounts, Mask]]:
    """By class, each task's value and whether it has one. Classes that no map tells apart share the work."""
    keys = {key for value in values if isinstance(value, dict) for key in value}
    complete = all(isinstance(value, int | float) for value in values)
    made: dict[object, tuple[Amounts, Mask]] = {}
    columns = []
    for processor, mode in classes:
        fallback = None if complete else default(mode)
        kind = (frozenset(keys & {processor, f"{processor}/{mode.id}"}), fallback)
        if kind not in made:
            found = [look_up(value, processor, mode.id) for value in values]
            amounts = Amounts.of((fallback or 0) if value is None else value for value in found)
            made[kind] = amounts, np.array([value is not None for value in found])
        columns.append(made[kind])
    return columns


def _table(grid: Grid, columns: Sequence[Amounts]) -> Integers:
    return np.column_stack([grid.counts(column) for column in columns])


def _exact_table(grid: Grid, columns: Sequence[Amounts], ticks: Integers) -> Table:
    return Products(columns, grid.step) if grid.rounded else ticks


def _floats(columns: Sequence[Amounts]) -> Floats:
    """Near enough to choose a grid by."""
    exact_columns = (column.multiples * column.factor.numerator / column.factor.denominator for column in columns)
    return np.column_stack([column.astype(float) for column in exact_columns])


def _most(columns: Sequence[Amounts]) -> float:
    return float(_floats(columns).max(axis=1).sum())


def _least(columns: Sequence[Amounts], runs: Mask) -> Floats:
    return np.asarray(np.where(runs, _floats(columns), np.inf).min(axis=1))
