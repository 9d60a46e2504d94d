"""The relaxation as two proof methods: on a case as a whole, and in every part of a split."""

from functools import partial

from solver.mapping.model.instance import Instance
from solver.mapping.proofs.case import Case
from solver.mapping.proofs.indexed import branching
from solver.mapping.proofs.indexed.memory import Memory
from solver.mapping.proofs.method import EXTRA_RULES, Finding, Method, Turn, features

ROOT_SHARE = 0.5
"""Of a turn that goes on to branch."""
MOST_BRANCHED_TASKS = 300
"""In a larger graph no one split moves the bound, and each holds a whole program in memory."""


class Indexed:
    def __init__(self, _: Instance, branches: bool = False) -> None:
        self._memory, self._branches = Memory(), branches

    def attempt(self, case: Case, turn: Turn) -> Finding | None:
        if self._branches and case.instance.tasks > MOST_BRANCHED_TASKS:
            return None
        if (root := self._memory.solve(case, turn.effort * (ROOT_SHARE if self._branches else 1))) is None:
            return None
        if root.refuted:
            return Finding(True, root.effort, root.too_little)
        standing, effort = branching.branch(root, turn.effort) if self._branches else (root, 0.0)
        guide = standing.guide() if standing else None
        return Finding(standing is None, root.effort + effort, root.too_little, guide=guide)


_MODELS = features(
    "makespan, energy, cost, processors, traffic, releases, deadlines, memory, delays, bus, idle power, transfer energy"
)
_IGNORES = features("topology, rounding, lags") | EXTRA_RULES
INDEXED = Method("indexed", Indexed, _MODELS, _IGNORES, compiled=True)
BRANCH = Method("branch", partial(Indexed, branches=True), _MODELS, _IGNORES, compiled=True)
