"""A plan as a result states it: its rows, and the units and times that they name."""

import math
from collections import Counter
from collections.abc import Mapping
from operator import itemgetter
from typing import Any, NamedTuple

from solver.errors import quote
from solver.problem import Mode, Problem


class CheckError(Exception):
    """A design breaks a rule of its problem, or misstates a cost."""


class Unit(NamedTuple):
    name: str
    processor: str
    mode: Mode


class Plan(NamedTuple):
    units: list[Unit]
    unit: list[int]
    """By task, in the problem's order."""
    times: list[tuple[float, float, int]]
    """By task: its start, its finish and its row."""
    transfers: dict[int, tuple[float, float, int]]
    """The same by edge between two units."""


class PlanReader:
    def __init__(self, problem: Problem) -> None:
        self.positions = {task.id: position for position, task in enumerate(problem.tasks)}
        self.names = [(edge.source, edge.target) for edge in problem.edges]
        self.ends = [(self.positions[source], self.positions[target]) for source, target in self.names]
        self._counts = {processor.id: processor.count for processor in problem.processors}
        self._modes = {(entry.id, mode.id): mode for entry in problem.processors for mode in entry.full_modes()}

    def read(self, plan: Mapping[str, Any]) -> Plan:
        names, *places, starts, finishes = _columns(plan, "schedule", "task processor unit mode start finish")
        rows, times = self._rows(names), _times(starts, finishes, "schedule")
        keys = list(zip(*places, strict=True))
        numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
        units, unit = self._units(list(numbers)), [numbers[keys[row]] for row in rows]
        crossing = [edge for edge, (source, target) in enumerate(self.ends) if unit[source] != unit[target]]
        sources, targets, starts, finishes = _columns(plan, "transfers", "from to start finish")
        if list(zip(sources, targets, strict=True)) != [self.names[edge] for edge in crossing]:
            raise CheckError(f"the transfers must be the {len(crossing)} edges between units, in the edges' order")
        transfers = dict(zip(crossing, _times(starts, finishes, "transfers"), strict=True))
        return Plan(units, unit, [times[row] for row in rows], transfers)

    def task(self, task: int) -> str:
        return f"task {quote(list(self.positions)[task])}"

    def edge(self, edge: int) -> str:
        return "edge " + " -> ".join(map(quote, self.names[edge]))

    def _rows(self, names: list[str]) -> list[int]:
        """Where each task is in the schedule, which must hold it exactly once."""
        rows = {name: row for row, name in enumerate(names)}
        if len(rows) == len(names) and rows.keys() == self.positions.keys():
            return [rows[name] for name in self.positions]
        if strangers := [name for name in names if name not in self.positions]:
            raise CheckError(f"the schedule holds {quote(strangers[0])}, which is no task")
        counts = Counter(names)
        name = next(name for name in self.positions if counts[name] != 1)
        raise CheckError(f"task {quote(name)} is scheduled {counts[name]} times, not once")

    def _units(self, keys: list[tuple[str, int, str]]) -> list[Unit]:
        """Each unit exists and keeps one of its modes."""
        units: dict[str, Unit] = {}
        for processor, number, mode in keys:
            name = f"{processor}:{number}"
            if type(number) is not int or not 0 <= number < self._counts.get(processor, 0):
                raise CheckError(f"there is no unit {quote(name)}")
            if (processor, mode) not in self._modes:
                raise CheckError(f"unit {quote(name)} has no mode {quote(mode)}")
            if name in units:
                raise CheckError(f"unit {quote(name)} has two modes, {quote(units[name].mode.id)} and {quote(mode)}")
            units[name] = Unit(name, processor, self._modes[processor, mode])
        return list(units.values())


def _columns(plan: Mapping[str, Any], part: str, keys: str) -> list[list[Any]]:
    try:
        return [list(map(itemgetter(key), plan[part])) for key in keys.split()]
    except (KeyError, TypeError):
        raise CheckError(f"{part} must be a list whose entries have {', '.join(keys.split())}") from None


def _times(starts: list[Any], finishes: list[Any], part: str) -> list[tuple[float, float, int]]:
    values = starts + finishes
    if not (set(map(type, values)) <= {int, float} and all(0 <= value < math.inf for value in values)):
        raise CheckError(f"the times in {part} must be finite numbers, not below 0")
    return list(zip(starts, finishes, range(len(starts)), strict=True))
