"""The method `linear`: HiGHS proposes multipliers for the program's rows, and exact arithmetic says what they prove."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import highspy
import numpy as np

from solver.general.messages import LINEAR, Request, Response, alone
from solver.general.program import Bound, Program, extreme
from solver.general.terms import Number

FREE = highspy.kHighsInf
EFFORT_PER_SOLVE, EFFORT_PER_PIVOT, EFFORT_PER_ENTRY = 3e-4, 3e-6, 4e-9
"""Nominal seconds. A pivot pays for each entry of the matrix."""
PIVOTS_PER_SOLVE = 10
LARGEST = 10**15
"""HiGHS takes no larger weight. A row that has one is left out, and so is a larger bound."""
GRAIN, SIMPLE_GRAIN = 2**40, 10**4
"""The denominators of multipliers. A free variable's weights must cancel exactly, which takes the simple fractions."""


def priced_floor(program: Program, factors: dict[int, Number], prices: Sequence[Number]) -> Bound:
    """The floor that these multipliers of rows put under the objectives' sums at these prices, if they put one.

    A solution keeps each row, and so their sum with any multipliers that are not negative on inequalities. That sum and
    the priced objectives add up to one form, which is no less than its least value within the variables' bounds.
    """
    if any(factor < 0 and not program.rows[row].equal for row, factor in factors.items()):
        return None
    total: dict[int, Number] = {}
    parts = [(program.rows[row].weights, factor) for row, factor in factors.items()]
    parts += [(goal.weights, price) for goal, price in zip(program.objectives, prices, strict=True) if price]
    for weights, factor in parts:
        for variable, weight in weights.items():
            total[variable] = total.get(variable, 0) + factor * weight
    least = extreme({at: weight for at, weight in total.items() if weight}, program.low, program.high)
    return None if least is None else least - sum(factor * program.rows[row].most for row, factor in factors.items())


class Relaxation:
    """Minimizes by how much the objectives pass their caps. From one box to the next only those caps change."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._kept = [at for at, row in enumerate(program.rows) if _fits([row.most, *row.weights.values()])]
        self._highs: Any = highspy.Highs()
        for option, value in {"output_flag": False, "presolve": "off", "solver": "simplex", "threads": 1}.items():
            self._highs.setOptionValue(option, value)
        excess = len(program.low)
        low, high = ([_float(end, way) for end in ends] for ends, way in ((program.low, -1), (program.high, 1)))
        self._highs.addVars(excess + 1, np.array([*low, -FREE]), np.array([*high, FREE]))
        self._highs.changeColCost(excess, 1)
        rows = [program.rows[at] for at in self._kept]
        sums = [row.weights for row in rows]
        for goal in program.objectives:
            size = math.isqrt(sum(weight**2 for weight in goal.weights.values())) + 1
            sums.append(goal.weights | {excess: -size} if _fits([size]) else {excess: -1})
        columns = np.array([variable for weights in sums for variable in weights], np.int32)
        self._highs.addRows(
            len(sums),
            np.array([row.most if row.equal else -FREE for row in rows] + [-FREE] * len(program.objectives), float),
            np.array([row.most for row in rows] + [FREE] * len(program.objectives), float),
            len(columns),
            np.cumsum([0, *map(len, sums[:-1])], dtype=np.int32),
            columns,
            np.array([weight for weights in sums for weight in weights.values()], float),
        )
        self._per_pivot = EFFORT_PER_PIVOT + EFFORT_PER_ENTRY * (len(columns) + 10 * len(sums))

    def attempt(self, request: Request, response: Response) -> float:
        program, axis = self._program, request.least_of
        caps = program.caps(request.box if axis is None else alone(axis, Fraction(0), len(request.box)))
        if all(cap is None for cap in caps):
            return 0.0
        duals, effort = self._solve(caps, request.effort)
        if duals is None or (axis is None and self._highs.getObjectiveValue() <= 0):
            return effort
        for floor, prices in self._certificates(duals, caps):
            slack = Fraction(floor - sum(price * (cap or 0) for price, cap in zip(prices, caps, strict=True)))
            if slack > 0 or axis is not None:
                # With an equal share of the slack each, the priced sums add up to the floor, so not all are below.
                share = slack / sum(map(bool, prices))
                ends = zip(program.objectives, prices, caps, strict=True)
                box = tuple(goal.at_least((cap or 0) + share / price) if price else None for goal, price, cap in ends)
                response.boxes.append((box, LINEAR))
                response.settled = axis is None
                break
        return effort

    def _solve(self, caps: list[Bound], effort: float) -> tuple[Any, float]:
        highs, first = self._highs, len(self._kept)
        for at, cap in enumerate(caps):
            highs.changeRowBounds(first + at, -FREE, _float(cap, 1))
        highs.setOptionValue("simplex_iteration_limit", int(min(2**30, effort / self._per_pivot)) + 1)
        highs.run()
        spent = EFFORT_PER_SOLVE + self._per_pivot * (
            max(0, highs.getInfo().simplex_iteration_count) + PIVOTS_PER_SOLVE
        )
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None, spent
        return np.nan_to_num(-np.array(highs.getSolution().row_dual), posinf=0, neginf=0), spent

    def _certificates(self, duals: Any, caps: list[Bound]) -> Iterator[tuple[Number, list[Number]]]:
        """Floors, with prices that are positive only for objectives with a cap, and for one at least."""
        program, first = self._program, len(self._kept)
        duals[first:] *= [cap is not None for cap in caps]
        if (largest := duals[first:].max()) <= 0:
            return
        shares = {at: Fraction(duals[at]) / Fraction(largest) for at in np.flatnonzero(duals).tolist()}
        for grain in (GRAIN, SIMPLE_GRAIN) if None in program.low or None in program.high else (GRAIN,):
            factors: dict[int, Number] = {
                at: round(share * grain) if grain == GRAIN else share.limit_denominator(grain)
                for at, share in shares.items()
                if share > 0 or (at < first and program.rows[self._kept[at]].equal)
            }
            prices = [factors.pop(first + at, 0) for at in range(len(caps))]
            floor = priced_floor(program, {self._kept[at]: factor for at, factor in factors.items()}, prices)
            if floor is not None:
                yield floor, prices


def _fits(numbers: Sequence[Number]) -> bool:
    return all(-LARGEST < number < LARGEST for number in numbers)


def _float(bound: Bound, way: int) -> float:
    return float(bound) if bound is not None and _fits([bound]) else way * float(FREE)
