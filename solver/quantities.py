"""A problem's times, energies, costs, data and memory, each on a grid of its own."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.errors import InputError
from solver.fields import OBJECTIVES
from solver.front.metrics import UNBOUNDED
from solver.grid import TOLERATED, WHOLE, Amounts, Grid, Integers, Rates, exact, fit_grid
from solver.problem import Mode, Problem, Task, look_up
from solver.routes import Connections

NOWHERE = -1
MOST_PLACEMENTS = 25_000_000

Class = tuple[str, Mode]


def quantify(
    problem: Problem, tasks: Sequence[Task], classes: Sequence[Class], connections: Connections, units: int
) -> dict[str, Any]:
    """The numeric fields of an `Instance`. An objective that is neither chosen nor limited is left at 0."""
    if len(tasks) * len(classes) > MOST_PLACEMENTS:
        raise InputError.at("processors", f"{len(classes)} unlike modes for each of {len(tasks)} tasks are too many")
    wanted = {*problem.chosen_objectives(), *problem.limits}
    modes = [mode for _, mode in classes]
    works = _columns([task.work for task in tasks], classes, lambda _: None)
    runs = np.array([known for _, known in works]).T
    runs &= np.array([task.memory for task in tasks], float)[:, None] <= [_room(mode) for mode in modes]
    durations = [work.scaled(1 / exact(mode.speed)) for (work, _), mode in zip(works, modes, strict=True)]
    durations = [Amounts(column.multiples * runs[:, index], column.factor) for index, column in enumerate(durations)]
    data = Amounts.of(edge.data for edge in problem.edges)
    transfers = [connections.transfers(connection, data) for connection in range(len(connections.routes))]
    delays, tolls = [delay for delay, _ in transfers], [toll for _, toll in transfers]

    releases = Amounts.of(task.release for task in tasks)
    latest = max(task.release for task in tasks) + _most(durations) + _most(delays)
    quickest = _least(durations, runs)
    soonest = max(quickest.max(), quickest.sum() / units, *(task.release for task in tasks))
    time = fit_grid("times", [*durations, *delays, releases], latest, soonest, 2 * len(tasks))
    duration = np.where(runs, np.column_stack([time.lengths(column) for column in durations]), NOWHERE)
    joined = [bool(routes) for routes in connections.routes]
    delay = np.where(joined, np.column_stack([time.lengths(column) for column in delays]), NOWHERE)
    release = time.counts(releases)
    horizon = int(release.max() + duration.max(axis=1).sum() + delay.max(axis=1).sum())

    powers = _columns([task.power for task in tasks], classes, lambda mode: mode.power)
    counted = Fraction("energy" in wanted)
    energies = [length.times(power).scaled(counted) for length, (power, _) in zip(durations, powers, strict=True)]
    tolls = [toll.scaled(counted) for toll in tolls]
    idle = [exact(mode.idle_power) * counted * time.tick for mode in modes]
    most = _most(energies) + _most(tolls) + float(max(idle) * horizon * min(units, len(tasks)))
    terms = len(tasks) + len(problem.edges)
    idling = Rates(Amounts.of(idle), max(1, time.count(float(soonest))))
    energy = fit_grid("energies", [*energies, *tolls], most, _least(energies, runs).sum(), terms, idling)

    costs = Amounts.of(mode.cost if "cost" in wanted else 0 for mode in modes)
    cost = fit_grid("costs", [costs], _floats([costs]).max() * units)
    data = data.scaled(Fraction("traffic" in wanted))
    traffic = fit_grid("data sizes", [data], float(data.total()))
    grids = (time, energy, cost, WHOLE, traffic)
    # Rounding must cut off no design. Lengths below a tick were raised to one, and shorter tasks leave more idle time.
    late = _below_a_tick(time, durations) + _below_a_tick(time, delays)
    more_idling = math.ceil(max(idle) / energy.tick * (len(tasks) + late * units)) if time.rounded else 0
    sums, leeways = (2 * len(tasks), terms, units, 1, terms), (late, more_idling, 0, 0, 0)
    limits = zip(OBJECTIVES, grids, sums, leeways, strict=True)
    return {
        "grids": grids,
        "limits": tuple(_cap(grid, problem.limits.get(name), f"limits.{name}", *rest) for name, grid, *rest in limits),
        "horizon": horizon,
        "duration": duration,
        "release": release,
        "deadline": np.array([_cap(time, task.deadline, f"task {task.id}", sums[0], late) for task in tasks]),
        "delay": delay,
        "energy": _table(energy, energies),
        "transfer_energy": _table(energy, tolls),
        "idle": tuple(rate / energy.tick for rate in idle),
        "cost": cost.counts(costs),
        "data": traffic.counts(data),
    } | _memory(tasks, modes)


def _room(mode: Mode) -> float:
    return np.inf if mode.memory is None else float(mode.memory)


def _memory(tasks: Sequence[Task], modes: Sequence[Mode]) -> dict[str, Integers]:
    limited = any(mode.memory is not None for mode in modes)
    needs = Amounts.of(task.memory if limited else 0 for task in tasks)
    grid = fit_grid("memory sizes", [needs], float(needs.total()))
    memory = grid.counts(needs)
    rooms = [UNBOUNDED if mode.memory is None else grid.count(mode.memory) for mode in modes]
    return {"memory": memory, "room": np.array([UNBOUNDED if room >= int(memory.sum()) else room for room in rooms])}


def _below_a_tick(grid: Grid, columns: Sequence[Amounts]) -> int:
    """The number of rows with a positive amount that `grid` counts as none."""
    if not grid.rounded:
        return 0
    return int(np.any([grid.lengths(column) != grid.counts(column) for column in columns], axis=0).sum())


def _cap(grid: Grid, limit: float | None, place: str, terms: int, leeway: int) -> int:
    if limit is None:
        return UNBOUNDED
    if grid.rounded and 0 < exact(limit) * TOLERATED < grid.tick * max(min(terms, 50), leeway):
        raise InputError.at(place, f"the limit {limit} is too small beside the problem's other numbers to be kept")
    return min(grid.count(limit) + (leeway if limit else 0), UNBOUNDED)


def _columns(
    values: Sequence[Any], classes: Sequence[Class], default: Callable[[Mode], float | None]
) -> list[tuple[Amounts, NDArray[np.bool_]]]:
    """By class, each task's value and whether it has one. Classes that no map tells apart share the work."""
    keys = {key for value in values if isinstance(value, dict) for key in value}
    complete = all(isinstance(value, int | float) for value in values)
    made: dict[object, tuple[Amounts, NDArray[np.bool_]]] = {}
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


def _floats(columns: Sequence[Amounts]) -> NDArray[np.float64]:
    """Near enough to choose a grid by."""
    exact_columns = (column.multiples * column.factor.numerator / column.factor.denominator for column in columns)
    return np.column_stack([column.astype(float) for column in exact_columns])


def _most(columns: Sequence[Amounts]) -> float:
    return float(_floats(columns).max(axis=1).sum())


def _least(columns: Sequence[Amounts], runs: NDArray[np.bool_]) -> NDArray[np.float64]:
    return np.asarray(np.where(runs, _floats(columns), np.inf).min(axis=1))
