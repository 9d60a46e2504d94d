"""Checks a model of an SMT-LIB problem by evaluating the problem's own terms. It knows no linear form and no search."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import z3

from solver.errors import quote
from solver.smtlib.formula import Formula
from solver.smtlib.problem import SmtProblem
from solver.smtlib.values import fraction, number, term_of
from solver.verify.plans import CheckError

STEPS = 100_000_000
"""Of Z3's `rlimit`, for a model that evaluation does not settle: some seconds."""
MOST_KEPT = 10_000
"""Values whose terms are kept for the next model."""


class UndecidedError(CheckError):
    """Z3 can neither confirm nor refute a model."""


class ModelChecker:
    def __init__(self, formula: Formula, names: list[str], steps: int = STEPS) -> None:
        """`names` are those of the objectives."""
        self._formula, self._names, self._steps = formula, names, steps
        self._terms: dict[tuple[int, type, object], Any] = {}
        context = formula.context.ref()
        self._constants = [
            (name, z3.Z3_get_app_decl(context, term.ast), z3.Z3_get_sort(context, term.ast).value)
            for name, term in formula.constants.items()
        ]

    @classmethod
    def of(cls, problem: SmtProblem) -> "ModelChecker":
        return cls(Formula(problem.script, problem.smtlib), problem.chosen_objectives())

    def check(self, design: Mapping[str, Any]) -> list[Fraction]:
        """The exact costs of a design of a result, if it is feasible and states them rightly; else a `CheckError`."""
        stated = design["costs"]
        if stated.keys() != {*self._names}:
            raise CheckError(f"its costs must be those of {', '.join(self._names)}")
        values = self._values(design.get("model"))
        if (costs := self._evaluate(values)) is None:
            pairs = zip(self._formula.objectives, self._names, strict=True)
            costs = self._complete(values, [_is_written(term, stated[name]) for term, name in pairs])
        for name, cost in zip(self._names, costs, strict=True):
            if abs(cost) > 2**1000 or stated[name] != (float(cost) if isinstance(stated[name], float) else cost):
                actual = number(cost) if abs(cost) <= 2**1000 else "a huge number"
                raise CheckError(f"{name} is given as {quote(stated[name])}, but its model gives {actual}")
        return costs

    def check_beyond(self, model: object, objective: int, limit: int) -> None:
        """Raise unless the model is feasible, and below `limit` in an objective, negated if that is maximized."""
        term = _arithmetic(self._formula.objectives[objective])
        self._complete(self._values(model), [self._formula.signs[objective] * term < limit])

    def _values(self, model: object) -> list[Any]:
        constants = self._formula.constants
        if not isinstance(model, dict):
            raise CheckError("has no model")
        if model.keys() != constants.keys():
            name = min(model.keys() ^ constants.keys())
            raise CheckError(f"its model {'lacks' if name in constants else 'has the unknown constant'} {quote(name)}")
        if len(self._terms) > MOST_KEPT:
            self._terms.clear()
        values = []
        for name, _, sort in self._constants:
            key = sort, type(model[name]), model[name]
            if key not in self._terms:
                self._terms[key] = term_of(model[name], constants[name].sort(), self._formula)
            if (value := self._terms[key]) is None:
                cause = f"{quote(model[name])}, which is no value of the sort {constants[name].sort().sexpr()}"
                raise CheckError(f"its model gives {quote(name)} {cause}")
            values.append(value)
        return values

    def _evaluate(self, values: list[Any]) -> list[Fraction] | None:
        """None where the constants do not settle it: with functions, quantifiers or a division by zero."""
        formula, context = self._formula, self._formula.context.ref()
        model = z3.Model(formula.context)
        for (_, declaration, _), value in zip(self._constants, values, strict=True):
            z3.Z3_add_const_interp(context, model.model, declaration, value.ast)
        if z3.is_false(holds := model.eval(formula.rules)):
            raise CheckError("its model breaks an assertion")
        costs = [cost for term in formula.objectives if (cost := fraction(model.eval(term))) is not None]
        return costs if z3.is_true(holds) and len(costs) == len(self._names) else None

    def _complete(self, values: list[Any], claims: list[Any]) -> list[Fraction]:
        """Ask Z3 for the rest of a model in which the claims hold."""
        formula = self._formula
        solver = z3.Solver(ctx=formula.context)
        solver.set(rlimit=self._steps, ctrl_c=False)
        pairs = zip(formula.constants.values(), values, strict=True)
        solver.add(formula.rules, *claims, *(constant == value for constant, value in pairs))
        if (verdict := solver.check()) == z3.unsat:
            raise CheckError("its model breaks an assertion, or does not have the costs that are claimed")
        if verdict == z3.unknown:
            raise UndecidedError(f"Z3 cannot tell whether its model is feasible: {solver.reason_unknown()}")
        return [fraction(solver.model().eval(term, True)) or Fraction(0) for term in formula.objectives]


def _arithmetic(term: Any) -> Any:
    return z3.BV2Int(term) if z3.is_bv(term) else term


def _is_written(term: Any, cost: float) -> Any:
    """That the term's value is one which a result writes as `cost`."""
    if isinstance(cost, int):
        return _arithmetic(term) == cost
    ends = ((Fraction(cost) + Fraction(math.nextafter(cost, way))) / 2 for way in (-math.inf, math.inf))
    low, high = (z3.RealVal(str(end), term.ctx) for end in ends)
    return z3.And(low < _arithmetic(term), _arithmetic(term) < high)
