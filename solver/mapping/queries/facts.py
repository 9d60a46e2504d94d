"""What is known of the configurations: refuted cases and cuts, which serve many configurations and boxes each."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from archive.jit import inner_kernel, kernel
from solver.front.metrics import UNBOUNDED
from solver.mapping.model.grid import Floats, Integers
from solver.mapping.model.instance import ENERGY, MAKESPAN, Caps, Instance
from solver.mapping.queries.messages import Fact, Lesson

WEIGHT, FLOW, DEMAND, PRICES = range(4)
TOO_LITTLE, TOO_SHORT, BY_FACT, BY_CUT = range(4)
MARGIN = 1e-12
"""Of the magnitudes in a line; far more than double precision can lose in it."""
NEAR = 1.15
"""A configuration that the cuts put this many times above the cap on energy is not looked up among the facts."""
MOST_STEPS = 12


class Standing(NamedTuple):
    """By configuration, under some caps."""

    too_little: Integers
    """The highest cap on energy that is refuted with the other caps."""
    too_short: Integers
    """The highest cap on the makespan that is refuted with the other caps."""
    methods: set[str]

    def update(self, rows: Integers, newer: "Standing") -> None:
        """With what is now known of some of the configurations."""
        self.too_little[rows], self.too_short[rows] = newer.too_little, newer.too_short
        self.methods.update(newer.methods)


class _Table:
    """Rows that grow in number, each with its method."""

    def __init__(self, width: int, kind: type) -> None:
        self._rows: Any = np.zeros((16, width), kind)
        self.methods: list[str] = []

    @property
    def rows(self) -> Any:
        return self._rows[: len(self.methods)]

    def append(self, row: Sequence[float], method: str) -> None:
        if len(self.methods) == len(self._rows):
            self._rows = np.vstack([self._rows, self._rows])
        self._rows[len(self.methods)] = row
        self.methods.append(method)


class Facts:
    def __init__(self, instance: Instance) -> None:
        self._idle, self._whole = instance.idle_rates, instance.whole_energy
        self._base = instance.base_energy.astype(float)
        self._facts = _Table(len(instance.limits) + 2 * instance.classes, np.int64)
        self._cuts = _Table(PRICES + 2 * instance.classes, np.float64)
        self._known: set[Lesson] = set()

    def extend(self, lessons: Iterable[Lesson]) -> None:
        for lesson in lessons:
            if lesson in self._known:
                continue
            self._known.add(lesson)
            if isinstance(lesson, Fact):
                self._facts.append([*lesson.caps, *lesson.counts, *lesson.fewest], lesson.method)
            else:
                cut, method = lesson
                self._cuts.append([cut.weight, cut.flow, cut.demand, *cut.price, *cut.ceiling], method)

    def standing(self, counts: Integers, fewest: Integers, caps: Caps) -> Standing:
        """Each row of `counts` and `fewest` is a configuration."""
        found, lines = np.full((4, len(counts)), -1), np.empty((3, len(self._cuts.methods)))
        wanted, on = np.array(caps, np.int64), np.array([fewest @ self._idle, fewest @ self._base])
        apply_cuts(self._cuts.rows, counts, on, wanted, self._whole, lines, found)
        apply_facts(self._facts.rows, counts, fewest, wanted, np.empty(len(counts), np.int64), found)
        used = zip((self._facts, self._cuts), found[BY_FACT:].tolist(), strict=True)
        methods = {table.methods[row] for table, rows in used for row in set(rows) if row >= 0}
        too_little, too_short = found[:BY_FACT]
        refuted = (too_little >= caps[ENERGY]) | (too_short >= caps[MAKESPAN])
        too_little[refuted], too_short[refuted] = (
            too_little[refuted].clip(caps[ENERGY]),
            too_short[refuted].clip(caps[MAKESPAN]),
        )
        return Standing(too_little, too_short, methods)


@kernel
def apply_cuts(
    cuts: Floats, counts: Integers, on: Floats, caps: Integers, whole: bool, lines: Floats, found: Integers
) -> None:
    """On one configuration a cut is a line: energy ≥ demand - slope × makespan, or 0 ≥ that if it weighs no energy.

    `on` has the idle power and the base energy of the units that each configuration is sure to use.
    """
    classes, span = counts.shape[1], float(caps[MAKESPAN])
    most_energy = float(caps[ENERGY]) + (not whole)
    for row in range(len(counts)):
        kept, soonest, affordable, timing = 0, 0.0, 0.0, -1
        for cut in range(len(cuts)):
            slope, holds = cuts[cut, FLOW], True
            for kind in range(classes):
                slope += cuts[cut, PRICES + kind] * counts[row, kind]
                holds = holds and counts[row, kind] <= cuts[cut, PRICES + classes + kind]
            if holds and cuts[cut, WEIGHT] == 0:
                if cuts[cut, DEMAND] > soonest * slope * (1 + MARGIN):
                    soonest, timing = cuts[cut, DEMAND] / max(slope * (1 + MARGIN), 1e-300), cut
            elif holds:
                slope = slope * (1 + MARGIN) - on[0, row] * (1 - MARGIN)
                demand = cuts[cut, DEMAND] + on[1, row] * (1 - MARGIN)
                lines[0, kept], lines[1, kept], lines[2, kept], kept = demand, slope, cut, kept + 1
                if slope > 0:
                    affordable = max(affordable, (demand - most_energy * (1 + MARGIN)) / slope)
        found[TOO_SHORT, row] = math.ceil(min(max(soonest, affordable), UNBOUNDED / 2)) - 1
        if soonest > span:
            found[TOO_LITTLE, row], found[BY_CUT, row] = UNBOUNDED, timing
        elif kept > 0:
            energy, line = _least_of_the_highest(lines, kept, soonest, span)
            energy = min(max(energy * (1 - MARGIN), 0.0), UNBOUNDED / 2)
            found[TOO_LITTLE, row] = (math.ceil(energy) if whole else math.floor(energy)) - 1
            found[BY_CUT, row] = int(lines[2, line])


@inner_kernel
def _least_of_the_highest(lines: Floats, count: int, low: float, high: float) -> tuple[float, int]:
    """A lower bound on the lines' maximum from `low` to `high`, and a line that it rests on.

    A falling line is least at `high` and a rising one at `low`. Together they are least where they cross.
    """
    falling = _highest(lines, count, high)
    if lines[1, falling] >= 0:
        return lines[0, falling] - lines[1, falling] * high, falling
    rising, falling = falling, _highest(lines, count, low)
    if lines[1, falling] <= 0:
        return lines[0, falling] - lines[1, falling] * low, falling
    for _ in range(MOST_STEPS):
        line = _highest(lines, count, (lines[0, falling] - lines[0, rising]) / (lines[1, falling] - lines[1, rising]))
        if line in (falling, rising):
            break
        falling, rising = (line, rising) if lines[1, line] > 0 else (falling, line)
    share = lines[1, falling] / (lines[1, falling] - lines[1, rising])
    return share * lines[0, rising] + (1 - share) * lines[0, falling], falling


@inner_kernel
def _highest(lines: Floats, count: int, makespan: float) -> int:
    best, value = 0, -np.inf
    for line in range(count):
        if lines[0, line] - lines[1, line] * makespan > value:
            best, value = line, lines[0, line] - lines[1, line] * makespan
    return best


@kernel
def apply_facts(
    facts: Integers, counts: Integers, fewest: Integers, caps: Integers, near: Integers, found: Integers
) -> None:
    classes, first, listed = counts.shape[1], len(caps), 0
    for row in range(len(counts)):
        if found[TOO_LITTLE, row] < UNBOUNDED and found[TOO_LITTLE, row] <= NEAR * caps[ENERGY]:
            near[listed], listed = row, listed + 1
    for fact in range(len(facts)):
        long, rich = facts[fact, MAKESPAN] >= caps[MAKESPAN], facts[fact, ENERGY] >= caps[ENERGY]
        wide = long or rich
        for objective in range(ENERGY + 1, first):
            wide = wide and facts[fact, objective] >= caps[objective]
        for index in range(listed if wide else 0):
            row, kind = near[index], 0
            while kind < classes and (
                counts[row, kind] <= facts[fact, first + kind]
                and fewest[row, kind] >= facts[fact, first + classes + kind]
            ):
                kind += 1
            if kind == classes and long and facts[fact, ENERGY] > found[TOO_LITTLE, row]:
                found[TOO_LITTLE, row], found[BY_FACT, row], found[BY_CUT, row] = facts[fact, ENERGY], fact, -1
            if kind == classes and rich:
                found[TOO_SHORT, row] = max(found[TOO_SHORT, row], facts[fact, MAKESPAN])
