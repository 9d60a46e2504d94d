"""Sizes a relaxation to its budget, and keeps recent solutions so that no steps are taken twice."""

from solver.bounds.case import Case
from solver.front.metrics import UNBOUNDED
from solver.instance import ENERGY, MAKESPAN
from solver.lp import prover
from solver.lp.program import ENTRIES
from solver.lp.prover import Solution
from solver.lp.relaxation import entries, width_for

MOST_ENTRIES = 12_000_000
MOST_KEPT, MOST_ENTRIES_KEPT = 300, 6_000_000
USUAL_STEPS = 250
TUNE = dict(warm=1, skip=1)


class Memory:
    def __init__(self) -> None:
        self._kept: list[Solution] = []

    def solve(self, case: Case, effort: float) -> tuple[Solution | None, bool]:
        """A solution, if `effort` pays for one, and whether it is this case's own and no stand-in."""
        steps_times_entries = effort / prover.SECONDS_PER_ENTRY
        width = width_for(case, min(MOST_ENTRIES, steps_times_entries / USUAL_STEPS))
        if width is None:
            return None, False
        steps = min(2000, max(USUAL_STEPS, int(steps_times_entries / entries(case, width) / 2)))
        alike = [kept for kept in self._kept if kept.relaxation.chains.width == width and _alike(kept, case)]
        parent = min(alike, key=lambda kept: _remoteness(kept, case), default=None) if TUNE["warm"] else None
        solution = prover.solve(case, width, steps, parent, widen=True)
        self._keep(solution)
        return solution, True

    def _keep(self, solution: Solution) -> None:
        if solution.too_little == UNBOUNDED:
            return
        self._kept.insert(0, solution)
        total = 0
        for index, kept in enumerate(self._kept):
            total += kept.relaxation.program.size[ENTRIES]
            if index and (total > MOST_ENTRIES_KEPT or index == MOST_KEPT):
                del self._kept[index:]
                break


def _alike(kept: Solution, case: Case) -> bool:
    other = kept.relaxation.case
    return (
        other.counts == case.counts
        and (other.caps[ENERGY] < UNBOUNDED) == (case.caps[ENERGY] < UNBOUNDED)
        and _remoteness(kept, case) < 0.1 * case.span
    )


def _remoteness(kept: Solution, case: Case) -> int:
    return abs(kept.relaxation.case.span - case.span)
