"""The relaxation as two proof methods: on a case as a whole, and in every part of a split."""

from solver.mapping.model.instance import Instance
from solver.mapping.proofs.case import Case
from solver.mapping.proofs.indexed import branching
from solver.mapping.proofs.indexed.memory import Memory
from solver.mapping.proofs.indexed.solving import Solution
from solver.mapping.proofs.method import Finding, Method, Turn, features

ROOT_SHARE = 0.4
"""Of a turn that goes on to branch."""


class Indexed:
    def __init__(self, _: Instance) -> None:
        self._memory = Memory()

    def attempt(self, case: Case, turn: Turn) -> Finding | None:
        solution = self._memory.solve(case, turn.effort)
        return None if solution is None else _finding(solution, solution, solution.effort)


class Branch:
    def __init__(self, _: Instance) -> None:
        self._memory = Memory()

    def attempt(self, case: Case, turn: Turn) -> Finding | None:
        if (root := self._memory.solve(case, turn.effort * ROOT_SHARE)) is None:
            return None
        standing, effort = (None, 0.0) if root.refuted else branching.branch(root, turn.effort)
        return _finding(root, standing, root.effort + effort)


def _finding(root: Solution, standing: Solution | None, effort: float) -> Finding:
    if standing is None or root.refuted:
        return Finding(True, effort, root.too_little)
    return Finding(False, effort, root.too_little, guide=standing.guide())


_MODELS = features(
    "makespan, energy, cost, processors, traffic, releases, deadlines, memory, delays, bus, idle power, transfer energy"
)
_IGNORES = features("topology, rounding")
INDEXED = Method("indexed", Indexed, _MODELS, _IGNORES, compiled=True)
BRANCH = Method("branch", Branch, _MODELS, _IGNORES, compiled=True)
