"""The full model as a proof method. It alone can settle every case."""

from solver.mapping.model.design import time_design
from solver.mapping.model.instance import Instance
from solver.mapping.proofs.case import Case
from solver.mapping.proofs.full import rules
from solver.mapping.proofs.method import Finding, Method, Turn, features
from solver.smt.session import Verdict, check

MOST_TO_BUILD = 10.0
"""Nominal seconds: over a million clauses."""
SMALL = 30
"""Tasks. Beyond that, Z3 needs longer before it has any chance, in proportion to building the model."""


class Full:
    def __init__(self, _: Instance) -> None:
        pass

    def attempt(self, case: Case, turn: Turn) -> Finding | None:
        affordable = min(MOST_TO_BUILD, turn.effort / max(1, case.instance.tasks / SMALL))
        return ask(case, turn) if turn.z3_calls and rules.effort_to_build(case) <= affordable else None


def ask(case: Case, turn: Turn) -> Finding:
    script, variables = rules.encode(case)
    outcome, designs = check(script, turn.effort, turn.seed), []
    if outcome.verdict is Verdict.SAT:
        design = time_design(case.instance, variables.draft(outcome))
        if design is None or not design.keeps_to(case.caps):
            raise AssertionError(f"the full model's answer for {case.caps} is no design within them")
        designs.append(design)
    effort = outcome.effort + rules.effort_to_build(case)
    return Finding(outcome.verdict is Verdict.UNSAT, effort, designs=designs, z3_answers=[outcome.verdict.value])


METHOD = Method(
    "full",
    Full,
    models=features(
        "makespan, energy, cost, processors, traffic, releases, deadlines, memory, delays, bus, topology, idle power, "
        "transfer energy, rounding"
    ),
    ignores=features(""),
)
