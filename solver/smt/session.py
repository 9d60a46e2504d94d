"""One call to Z3."""

from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from typing import Any

import z3

from solver.smt.script import FALSE, TRUE, Script

STEPS_PER_SECOND = 8_000_000
"""About how fast Z3 counts its `rlimit`, which makes a budget repeatable."""
DIFFERENCE_STEPS_PER_SECOND = 45_000_000
"""The same where all arithmetic is difference constraints."""


class Verdict(Enum):
    SAT = "sat"
    UNSAT = "unsat"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Outcome:
    verdict: Verdict
    effort: float
    """In nominal seconds."""
    model: Any = None

    def holds(self, literal: str) -> bool:
        if literal in (TRUE, FALSE):
            return literal == TRUE
        return bool(z3.is_true(self.model.eval(z3.Bool(literal, self.model.ctx), model_completion=True)))

    def whole(self, integer: str) -> int:
        return int(self.model.eval(z3.Int(integer, self.model.ctx), model_completion=True).as_long())

    def value(self, real: str) -> Fraction:
        return Fraction(self.model.eval(z3.Real(real, self.model.ctx), model_completion=True).as_fraction())


def new_solver(script: Script, effort: float, seed: int) -> Any:
    """A fresh context, so that no earlier query bears on this one's path."""
    solver = z3.SimpleSolver(ctx=z3.Context())
    solver.set("rlimit", min(2**32 - 1, max(1, int(effort * _pace(script)))))
    solver.set("random_seed", seed % 2**31)
    solver.set("ctrl_c", False)
    solver.set("auto_config", False)
    solver.set("relevancy", 0)
    solver.set("arith.solver", 2)
    solver.from_string(script.text())
    return solver


def check(script: Script, effort: float, seed: int = 0) -> Outcome:
    solver = new_solver(script, effort, seed)
    verdict = Verdict(str(solver.check()))
    statistics = solver.statistics()
    steps = statistics.get_key_value("rlimit count") if "rlimit count" in statistics.keys() else 0  # noqa: SIM118
    return Outcome(verdict, steps / _pace(script), solver.model() if verdict is Verdict.SAT else None)


def _pace(script: Script) -> int:
    return DIFFERENCE_STEPS_PER_SECOND if script.differences_only else STEPS_PER_SECOND
