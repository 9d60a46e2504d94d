"""A problem as integer arrays. Tasks are numbered so that every edge runs from a lower number to a higher one.

A *class* is one mode of one processor. Processors that differ only in name are merged.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.front.metrics import UNBOUNDED, Point
from solver.mapping.model.grid import Floats, Grid, Integers, Table, Wholes
from solver.mapping.model.routes import LOCAL

MAKESPAN, ENERGY, COST, PROCESSORS, TRAFFIC = range(5)

Caps = tuple[int, ...]
"""The most that each of the five objectives may be; `UNBOUNDED` where it is free."""

NOWHERE = -1
UNUSED = -1
"""The class of a unit that runs nothing."""
MOST_UNITS_COMPARED = 128


class Names(NamedTuple):
    tasks: list[str]
    units: list[tuple[str, int]]
    """Each unit's processor in the problem, and its number there."""
    modes: list[list[str]]
    """By unit."""


class Exact(NamedTuple):
    """The fields of an `Instance` that bear these names, in steps and so with no rounding."""

    limits: tuple[float, ...]
    """Whole numbers, or infinity."""
    horizon: int
    duration: Table
    energy: Table
    memory: Wholes
    release: Wholes
    deadline: Wholes
    data: Wholes
    delay: Table
    transfer_energy: Table
    cost: Wholes
    room: Wholes
    idle: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Instance:
    """Its numbers are in ticks."""

    names: Names
    exact: Exact
    rounded: bool
    """Whether any ticks differ from `exact`."""
    lenient: bool
    """Whether the tolerance lets any limit, deadline or memory admit a step more."""
    objectives: tuple[int, ...]
    limits: Caps
    grids: tuple[Grid, ...]
    """Of the five objectives. Times are on the makespan's."""
    horizon: int
    """No design that starts everything as early as its order allows ends later."""

    duration: Integers
    """[task, class]; `NOWHERE` if the task cannot run there."""
    energy: Integers
    """Rounding may leave an entry just below 0."""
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

    @cached_property
    def idle_rates(self) -> Floats:
        return np.array(self.idle, float)

    @cached_property
    def net_energy(self) -> Floats:
        """[task, class]: less the idling that the task displaces. Used units then idle for the whole makespan."""
        return np.asarray(self.energy - self.idle_rates * self.duration)

    @cached_property
    def whole_energy(self) -> bool:
        """Whether every design's energy is a whole number of ticks."""
        return all(rate.denominator == 1 for rate in self.idle)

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

    def exact_cap(self, objective: int, cap: int) -> float:
        """In steps, the most that a feasible design costs if its point is at most `cap`."""
        most = math.inf if cap >= UNBOUNDED else self.grids[objective].most_steps(cap)
        return min(most, self.exact.limits[objective])

    def corner(self, caps: Caps) -> Point:
        """The box that is empty if no design keeps to `caps`. A cap at its limit excludes nothing feasible."""
        return tuple(UNBOUNDED if caps[k] >= self.limits[k] else int(caps[k]) + 1 for k in self.objectives)


def _adjacent(tasks: int, near: Integers, far: Integers) -> list[list[tuple[int, int]]]:
    lists: list[list[tuple[int, int]]] = [[] for _ in range(tasks)]
    for edge, (task, other) in enumerate(zip(near.tolist(), far.tolist(), strict=True)):
        lists[task].append((edge, other))
    return lists
