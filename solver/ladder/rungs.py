"""The turns that the rungs get during one query. Each is skipped now and then where its record is poor."""

import random
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from archive import jit
from solver.bounds.case import Case, narrowed
from solver.configurations import Counts
from solver.front.metrics import UNBOUNDED
from solver.instance import COST, ENERGY, MAKESPAN, PROCESSORS, Caps
from solver.ladder.equipment import Equipment
from solver.ladder.messages import Z3_RUNGS, Fact, Request, Response, Rung
from solver.ladder.plain import MOST_TO_BUILD, ask_full_model
from solver.lp import branching
from solver.lp.prover import Solution
from solver.search import scoring
from solver.smt import fractional, full
from solver.smt.session import Verdict, check

PROBE_SHARE, LEAST_SEARCH_SHARE = 0.15, 0.25
"""Of a query's effort."""
LEAST_ODDS = 0.15
LARGE, HALVINGS = 200, 4
"""From this many tasks, several calls of the fractional relaxation cost less than one turn of any other rung."""
RELIABLE = 0.7
"""Where the full model settles this share of its turns, a relaxation before it mostly wastes time."""


def _with_energy(caps: Caps, energy: int) -> Caps:
    return caps[MAKESPAN], energy, *caps[COST:]


class Rungs:
    def __init__(self, equipment: Equipment, request: Request) -> None:
        self._kit, self._request = equipment, request
        self._rng = random.Random(request.seed)
        self._solution: Solution | None = None
        self._probed = self._searched = False
        self.open: list[Counts] = []
        """The configurations that still stand, on which search looks."""
        self.response = Response()

    def found(self) -> bool:
        return any(design.keeps_to(self._request.caps) for design in self.response.designs)

    def note_fact(self, counts: Counts, energy: int, rung: Rung) -> None:
        """These units hold no design within the request's caps, with this one on energy."""
        fact = Fact(counts, _with_energy(self._request.caps, energy), rung)
        if self._kit.facts.is_news(fact):
            self.response.facts.append(fact)
            self._kit.facts.extend([fact])

    def note_box(self, energy: int, rung: Rung) -> None:
        """The request's box is empty with this cap on energy. Where that is no objective, a box has no such side."""
        if ENERGY in self._kit.instance.objectives and energy >= 0:
            self.response.boxes.append((_with_energy(self._request.caps, energy), rung))

    def narrow(self, case: Case) -> Case | None:
        if Rung.BOUNDS in self._kit.without:
            return case if case.allowed.any(axis=1).all() else None
        with self.response.timing(Rung.BOUNDS):
            narrow = narrowed(case)
        self.response.answers[Rung.BOUNDS, "unknown" if narrow else "unsat"] += 1
        return narrow

    def refute_fractionally(self, case: Case) -> bool:
        pools, effort = self._kit.pools, self._request.effort
        # A call costs a few milliseconds whatever the size of the graph, which only a large budget does not notice.
        if pools is None or self._rng.random() > self._promise(Rung.FRACTIONAL) * max(1, 20 * effort):
            return False
        method = partial(self._fractional, pools)
        refuted = self._run(Rung.FRACTIONAL, method, case)
        if case.instance.tasks >= LARGE and ENERGY in case.instance.objectives and case.caps[ENERGY] < UNBOUNDED:
            self._bisect_energy(method, case, refuted)
        return refuted

    def _bisect_energy(self, method: Callable[[Case], Verdict], case: Case, refuted: bool) -> None:
        """Find about the highest cap on energy that the fractional relaxation refutes."""
        cap = case.caps[ENERGY]
        low, high = (cap, cap + cap // 6) if refuted else (cap - cap // 6, cap)
        for _ in range(HALVINGS):
            middle = (low + high) // 2
            if self._run(Rung.FRACTIONAL, method, replace(case, caps=_with_energy(case.caps, middle))):
                low = middle
                self._note_energy(case, middle, Rung.FRACTIONAL)
            else:
                high = middle

    def _note_energy(self, case: Case, too_little: int, rung: Rung) -> None:
        if case.caps[COST] == case.caps[PROCESSORS] == UNBOUNDED:
            self.note_fact(case.counts, too_little, rung)
        if case.counts == self._kit.configurations.loosest(self._request.caps):
            self.note_box(too_little, rung)

    def refute_by_relaxation(self, case: Case) -> bool:
        """A short search comes before a query's first relaxation, since many boxes are far from empty."""
        self._solution = None
        if not self._probed:
            self._probed = True
            self._run(Rung.SEARCH, lambda _: self._search(PROBE_SHARE, None), case)
        return not self.found() and self._run(Rung.INDEXED, self._indexed, case)

    def refute(self, case: Case) -> Rung | None:
        """The first rung from the time-indexed relaxation upward that refutes the case."""
        if self.refute_by_relaxation(case):
            return Rung.INDEXED
        if not self._searched and not self.found():
            self._searched = True
            share = min(1, max(LEAST_SEARCH_SHARE, 10 * self._promise(Rung.SEARCH)))
            self._run(Rung.SEARCH, lambda _: self._search(share, self._solution), case)
        for rung, method in self._dear_rungs():
            if not self.found() and self._run(rung, method, case):
                return rung
        return None

    def _dear_rungs(self) -> Sequence[tuple[Rung, Callable[[Case], Verdict | None]]]:
        rungs = [(Rung.BRANCH, self._branch), (Rung.FULL, self._full)]
        rungs.sort(key=lambda pair: -self._promise(pair[0]))
        odds = self._promise(rungs[1][0]) / self._promise(rungs[0][0])
        return rungs if self._solution is None or self._rng.random() < max(LEAST_ODDS, odds) else rungs[:1]

    def _run(self, rung: Rung, method: Callable[[Case], Verdict | None], case: Case) -> bool:
        """Whether the rung refutes the case. A method returns None where it cannot pay off."""
        response = self.response
        if rung in self._kit.without or (rung in Z3_RUNGS and response.z3_calls >= self._request.z3_calls):
            return False
        before = len(response.facts), len(response.designs)
        with response.timing(rung):
            verdict = method(case)
        if verdict is not None:
            response.answers[rung, verdict.value] += 1
            news = (len(response.facts), len(response.designs)) != before
            gained = verdict is Verdict.UNSAT or self.found() or (news and rung is not Rung.BRANCH)
            self._kit.record.note(rung, self._request.effort, gained)
        return verdict is Verdict.UNSAT

    def _promise(self, rung: Rung) -> float:
        return self._kit.record.promise(rung, self._request.effort)

    def _fractional(self, pools: fractional.Pools, case: Case) -> Verdict:
        outcome = check(fractional.encode(case, pools), min(self._request.effort, 0.2), self._request.seed)
        if outcome.verdict is Verdict.SAT and not self.open:
            self.open = [fractional.configuration(case, outcome)]
        return outcome.verdict

    def _indexed(self, case: Case) -> Verdict | None:
        odds = LEAST_ODDS if self._kit.record.proven(Rung.FULL) > RELIABLE else 4 * self._promise(Rung.INDEXED)
        if not jit.is_active() or self._rng.random() > odds:
            return None
        self._solution = self._kit.memory.solve(case, self._request.effort)
        if self._solution is None:
            return None
        self._note_energy(case, self._solution.too_little, Rung.INDEXED)
        return Verdict.UNSAT if self._solution.refuted else Verdict.UNKNOWN

    def _branch(self, case: Case) -> Verdict | None:
        solution, effort = self._solution, self._request.effort
        if solution is None or solution.effort * 2 > effort or self._rng.random() > 5 * self._promise(Rung.BRANCH):
            return None
        if (standing := branching.branch(solution, effort)) is None:
            return Verdict.UNSAT
        return self._search(LEAST_SEARCH_SHARE, standing)

    def _search(self, share: float, solution: Solution | None) -> Verdict:
        request, kit = self._request, self._kit
        box = request.aim if not self.response.designs and self._rng.random() < 0.6 else request.caps
        guide = solution.guide() if solution else None
        effort, seed = request.effort * share, self._rng.getrandbits(31)
        designs, finds = kit.searcher.search(
            box, request.caps, request.nearest, self.open, guide, kit.known, effort, seed
        )
        self.response.designs += designs
        self.response.cache_tests += int(finds.tallies[scoring.TESTS])
        self.response.cache_hits += int(finds.tallies[scoring.HITS])
        return Verdict.SAT if self.found() else Verdict.UNKNOWN

    def _full(self, case: Case) -> Verdict | None:
        # The larger the model, the longer Z3 needs before it has any chance, in proportion to building it.
        affordable = self._request.effort / max(1, case.instance.tasks / 30)
        if full.effort_to_build(case) > min(affordable, MOST_TO_BUILD):
            return None
        if self._solution is not None:
            case = branching.tightened(self._solution) or case
        return ask_full_model(case, self._request, self.response)
