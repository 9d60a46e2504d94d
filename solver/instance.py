"""A problem as integer arrays. Tasks are numbered so that every edge runs from a lower number to a higher one.

A *class* is one mode of one processor. Processors that differ only in name are merged.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from graphlib import TopologicalSorter

import numpy as np

from solver.fields import OBJECTIVES
from solver.front.metrics import UNBOUNDED, Point
from solver.grid import Grid, Integers
from solver.problem import Problem
from solver.quantities import NOWHERE, quantify
from solver.routes import LOCAL, connect

MAKESPAN, ENERGY, COST, PROCESSORS, TRAFFIC = range(5)

Caps = tuple[int, ...]
"""The most that each of the five objectives may be; `UNBOUNDED` where it is free."""

MOST_UNITS_COMPARED = 128


@dataclass(frozen=True, eq=False)
class Instance:
    objectives: tuple[int, ...]
    limits: Caps
    grids: tuple[Grid, ...]
    """Of the five objectives. Times are on the makespan's."""
    horizon: int
    """No design that starts everything as early as its order allows ends later."""

    task_origin: list[int]
    """Each task's index in the problem."""
    duration: Integers
    """[task, class]; `NOWHERE` if the task cannot run there."""
    energy: Integers
    memory: Integers
    release: Integers
    deadline: Integers

    source: Integers
    target: Integers
    data: Integers
    delay: Integers
    """[edge, connection]; `NOWHERE` if there is no route."""
    transfer_energy: Integers
    between: Integers
    shared: bool

    class_processor: Integers
    cost: Integers
    room: Integers
    """The memory of a unit in each class."""
    idle: tuple[Fraction, ...]
    """Ticks of energy per tick of time. The sum over a design's units is rounded down."""

    unit_processor: Integers
    unit_origin: list[tuple[int, int]]
    """Each unit's processor in the problem, and its number there."""

    @property
    def tasks(self) -> int:
        return len(self.release)

    @property
    def edges(self) -> int:
        return len(self.source)

    @property
    def units(self) -> int:
        return len(self.unit_processor)

    @property
    def classes(self) -> int:
        return len(self.cost)

    @property
    def uniform(self) -> bool:
        return not self.between.size

    @property
    def rounded(self) -> bool:
        return any(grid.rounded for grid in self.grids)

    def connection(self, source: int, target: int) -> int:
        return int(source != target) if self.uniform else int(self.between[source, target])

    @cached_property
    def first_class(self) -> Integers:
        """The classes of processor `p` are `first_class[p]` up to `first_class[p + 1]`."""
        return np.searchsorted(self.class_processor, np.arange(self.class_processor[-1] + 2))

    @cached_property
    def unit_counts(self) -> Integers:
        """By processor."""
        return np.bincount(self.unit_processor)

    def modes(self, unit: int) -> range:
        processor = self.unit_processor[unit]
        return range(self.first_class[processor], self.first_class[processor + 1])

    @cached_property
    def incoming(self) -> list[list[tuple[int, int]]]:
        """By task, each edge into it with that edge's source."""
        return _adjacent(self.tasks, self.target, self.source)

    @cached_property
    def outgoing(self) -> list[list[tuple[int, int]]]:
        return _adjacent(self.tasks, self.source, self.target)

    @cached_property
    def least_delay(self) -> Integers:
        """Of each edge between two different units; beyond the horizon if no two are joined."""
        return self._least_remote(self.delay, self.horizon + 1)

    @cached_property
    def least_transfer_energy(self) -> Integers:
        least = self._least_remote(self.transfer_energy, UNBOUNDED)
        return np.where(least == UNBOUNDED, 0, least)

    def _least_remote(self, table: Integers, default: int) -> Integers:
        remote = np.where(self.delay == NOWHERE, default, table)[:, LOCAL + 1 :]
        return np.asarray(remote.min(axis=1, initial=default))

    @cached_property
    def twins(self) -> list[list[int]]:
        """The units in groups, such that swapping any two of a group changes no design's costs."""
        groups: dict[int, list[list[int]]] = {}
        for unit, processor in enumerate(self.unit_processor.tolist()):
            known = groups.setdefault(processor, [])
            if home := next((group for group in known if self._alike(group[0], unit)), None):
                home.append(unit)
            else:
                known.append([unit])
        return [group for known in groups.values() for group in known]

    def _alike(self, one: int, other: int) -> bool:
        if self.uniform or self.units > MOST_UNITS_COMPARED:
            return self.uniform
        swapped = np.arange(self.units)
        swapped[[one, other]] = other, one
        return np.array_equal(self.between[np.ix_(swapped, swapped)], self.between)

    def point(self, costs: Sequence[int]) -> Point:
        """The chosen objectives among all five."""
        return tuple(int(costs[objective]) for objective in self.objectives)

    def caps(self, corner: Point) -> Caps:
        """What a feasible design strictly below `corner` keeps to."""
        caps = list(self.limits)
        for objective, value in zip(self.objectives, corner, strict=True):
            if value < UNBOUNDED:
                caps[objective] = min(caps[objective], value - 1)
        return tuple(caps)

    def corner(self, caps: Caps) -> Point:
        """The box that is empty if no design keeps to `caps`. A cap at its limit excludes nothing feasible."""
        return tuple(UNBOUNDED if caps[k] >= self.limits[k] else int(caps[k]) + 1 for k in self.objectives)


def _adjacent(tasks: int, near: Integers, far: Integers) -> list[list[tuple[int, int]]]:
    lists: list[list[tuple[int, int]]] = [[] for _ in range(tasks)]
    for edge, (task, other) in enumerate(zip(near.tolist(), far.tolist(), strict=True)):
        lists[task].append((edge, other))
    return lists


def build_instance(problem: Problem) -> Instance:
    """Raises an `InputError` if the problem's numbers cannot be solved accurately."""
    order = _topological_order(problem)
    tasks = [problem.tasks[index] for index in order]
    number = {task.id: index for index, task in enumerate(tasks)}
    processors = _merge_processors(problem)
    # Without a topology, units beyond one per task are never needed.
    most = len(tasks) if problem.network.links is None else None
    units = [
        (merged, origin)
        for merged, members in enumerate(processors)
        for origin in [(member, unit) for member in members for unit in range(problem.processors[member].count)][:most]
    ]
    named = [(problem.processors[member].id, unit) for _, (member, unit) in units]
    connections = connect(problem.network, named, len(problem.edges))
    leaders = [problem.processors[members[0]] for members in processors]
    classes = [(merged, mode) for merged, leader in enumerate(leaders) for mode in leader.full_modes()]
    numbers = quantify(
        problem, tasks, [(leaders[merged].id, mode) for merged, mode in classes], connections, len(units)
    )
    return Instance(
        objectives=tuple(OBJECTIVES.index(name) for name in problem.chosen_objectives()),
        task_origin=order,
        source=np.array([number[edge.source] for edge in problem.edges], np.int64),
        target=np.array([number[edge.target] for edge in problem.edges], np.int64),
        between=connections.between,
        shared=problem.network.shared,
        class_processor=np.array([merged for merged, _ in classes], np.int64),
        unit_processor=np.array([merged for merged, _ in units], np.int64),
        unit_origin=[origin for _, origin in units],
        **numbers,
    )


def _topological_order(problem: Problem) -> list[int]:
    index = {task.id: position for position, task in enumerate(problem.tasks)}
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(len(index)), ()))
    for edge in problem.edges:
        sorter.add(index[edge.target], index[edge.source])
    return list(sorter.static_order())


def _merge_processors(problem: Problem) -> list[list[int]]:
    """The problem's processors in groups that have the same modes and that every task treats alike."""
    mentions: dict[str, list[tuple[int, int, float]]] = {}
    for index, task in enumerate(problem.tasks):
        for field, value in enumerate((task.work, task.power)):
            for key, amount in value.items() if isinstance(value, dict) else ():
                mentions.setdefault(key, []).append((index, field, amount))
    groups: dict[object, list[int]] = {}
    for index, processor in enumerate(problem.processors):
        modes = tuple(
            (*mode.model_dump(exclude={"id"}).values(), *mentions.get(f"{processor.id}/{mode.id}", ()))
            for mode in processor.full_modes()
        )
        groups.setdefault((modes, tuple(mentions.get(processor.id, ()))), []).append(index)
    return list(groups.values())
