"""The variables of the full model, what ties them together, and the way back from their values to a design."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from solver.mapping.model.design import Draft
from solver.mapping.model.instance import UNUSED, Instance
from solver.mapping.model.routes import LOCAL
from solver.mapping.proofs.case import Case
from solver.smt.script import FALSE, TRUE, Script, negated
from solver.smt.session import Outcome

ORIGIN = "origin"
"""Time 0 is a variable too, so that every rule on time is a difference constraint."""


class Variables:
    """Times are real: a design in real times, with everything started as early as it can, is in whole steps."""

    def __init__(self, script: Script, case: Case) -> None:
        self._script, self._instance = script, case.instance
        instance, tasks = case.instance, range(case.instance.tasks)
        script.declare(ORIGIN, "Real")
        self.start = [script.declare(f"start{task}", "Real") for task in tasks]
        self.finish = [script.declare(f"finish{task}", "Real") for task in tasks]
        self.origin = ORIGIN
        duration, earliest, latest, span = case.exact
        self.opens: list[int] = np.where(case.allowed, earliest, span).min(axis=1).tolist()
        self.closes: list[int] = np.where(case.allowed, latest + duration, 0).max(axis=1).tolist()
        self.least_makespan = int(np.where(case.allowed, earliest + duration, span).min(axis=1).max())
        self.ends = list(zip(instance.source.tolist(), instance.target.tolist(), strict=True))
        self._reaches = _descendants(instance)

        self.modes = {unit: self._choose_mode(unit, kinds) for unit, kinds in _classes_of_units(case).items()}
        """By unit and class."""
        self.twins = _twins(instance, self.modes)
        self.on: list[dict[int, str]] = []
        """By task and unit."""
        self._placed: list[dict[tuple[int, int], str]] = []
        self.runs_as: list[dict[int, str]] = []
        """By task and class."""
        self.blocks: list[dict[int, str]] = []
        """By task and unit: the task is there and takes time."""
        for task in tasks:
            self._place(task, np.flatnonzero(case.allowed[task]).tolist(), duration[task] > 0)
        self.used = {
            (unit, kind): script.any_of(f"used{unit}_{kind}", (on for _, on in self.tasks_on(unit, kind)))
            for unit, kinds in self.modes.items()
            for kind in kinds
        }

        self.sent = [
            script.declare(f"sent{edge}", "Real") if instance.shared else self.finish[source]
            for edge, (source, _) in enumerate(self.ends)
        ]
        self.remote = [self._split(edge) for edge in range(instance.edges)]
        self.connections = [self._connect(edge) for edge in range(instance.edges)]
        """By edge and connection: holds at least when the edge takes it."""

    def precedes(self, one: int, other: int) -> bool:
        """Whether `other` is `one` or lies on a path from it."""
        return bool(self._reaches[one] >> other & 1)

    def tasks_on(self, unit: int, kind: int) -> Iterator[tuple[int, str]]:
        """The tasks that may run on `unit` in class `kind`, each with the literal that says it does."""
        return ((task, placed[unit, kind]) for task, placed in enumerate(self._placed) if (unit, kind) in placed)

    def draft(self, outcome: Outcome) -> Draft:
        unit = np.array([next(unit for unit, on in units.items() if outcome.holds(on)) for units in self.on])
        unit_class = np.full(self._instance.units, UNUSED)
        for index, kinds in self.modes.items():
            unit_class[index] = next(kind for kind, literal in kinds.items() if outcome.holds(literal))
        times: list[Fraction] = [outcome.value(name) for name in self.start + self.sent * self._instance.shared]
        rank = {time: index for index, time in enumerate(sorted(set(times)))}
        ranks = np.array([rank[time] for time in times])
        return Draft(unit, unit_class, ranks[: len(unit)], ranks[len(unit) :])

    def _choose_mode(self, unit: int, kinds: list[int]) -> dict[int, str]:
        if len(kinds) == 1:
            return {kinds[0]: TRUE}
        modes = {kind: self._script.declare(f"mode{unit}_{kind}") for kind in kinds}
        self._script.exactly_one(list(modes.values()))
        return modes

    def _place(self, task: int, kinds: list[int], lasts: NDArray[np.bool_]) -> None:
        script, on, placed, blocks = self._script, {}, {}, {}
        for unit, modes in self.modes.items():
            if usable := [kind for kind in kinds if kind in modes]:
                for kind in usable:
                    placed[unit, kind] = script.declare(f"place{task}_{unit}_{kind}")
                    script.require(negated(placed[unit, kind]), modes[kind])
                on[unit] = blocks[unit] = script.any_of(f"on{task}_{unit}", (placed[unit, kind] for kind in usable))
                if not lasts[usable].all():
                    blocks[unit] = script.any_of(f"blocks{task}_{unit}", (placed[unit, k] for k in usable if lasts[k]))
        script.exactly_one(list(on.values()))
        by_class = {kind: [literal for (_, mode), literal in placed.items() if mode == kind] for kind in kinds}
        runs_as = {kind: script.any_of(f"class{task}_{kind}", literals) for kind, literals in by_class.items()}
        script.exactly_one(list(runs_as.values()))
        self.on.append(on)
        self._placed.append(placed)
        self.runs_as.append(runs_as)
        self.blocks.append({unit: literal for unit, literal in blocks.items() if literal != FALSE})

    def _split(self, edge: int) -> str:
        script, (one, other) = self._script, (self.on[task] for task in self.ends[edge])
        remote = script.declare(f"remote{edge}")
        for unit in sorted(one.keys() | other.keys()):
            here, there = one.get(unit, FALSE), other.get(unit, FALSE)
            script.require(negated(here), there, remote)
            script.require(here, negated(there), remote)
            script.require(negated(here), negated(there), negated(remote))
        return remote

    def _connect(self, edge: int) -> dict[int, str]:
        if self._instance.uniform:
            return {LOCAL + 1: self.remote[edge]}
        script, ways = self._script, {}
        sources, targets = (self.on[task] for task in self.ends[edge])
        for source, here in sources.items():
            for target, there in targets.items():
                if (way := self._instance.connection(source, target)) != LOCAL:
                    if way not in ways:
                        ways[way] = script.declare(f"way{edge}_{way}")
                    script.require(negated(here), negated(there), ways[way])
        script.require(negated(self.remote[edge]), *ways.values())
        return ways


def _classes_of_units(case: Case) -> dict[int, list[int]]:
    """On a uniform network it does not matter which units take a configuration's classes, so they are dealt out."""
    instance, counts = case.instance, case.counts
    classes: dict[int, list[int]] = {}
    for processor in range(len(instance.unit_counts)):
        units = np.flatnonzero(instance.unit_processor == processor).tolist()
        kinds = [kind for kind in instance.modes(units[0]) if counts[kind]]
        dealt = [[kind] for kind in kinds for _ in range(counts[kind])]
        if instance.uniform and len(dealt) <= len(units):
            classes.update(zip(units, dealt, strict=False))
        elif kinds:
            classes.update(dict.fromkeys(units, kinds))
    return classes


def _twins(instance: Instance, modes: dict[int, dict[int, str]]) -> list[list[int]]:
    groups: dict[tuple[int, ...], list[int]] = {}
    for group, units in enumerate(instance.twins):
        for unit in units:
            if unit in modes:
                groups.setdefault((group, *modes[unit]), []).append(unit)
    return list(groups.values())


def _descendants(instance: Instance) -> list[int]:
    reaches = [1 << task for task in range(instance.tasks)]
    for task in reversed(range(instance.tasks)):
        for _, target in instance.outgoing[task]:
            reaches[task] |= reaches[target]
    return reaches
