"""The turns that the methods and the search get on the cases of one query."""

import random

from archive import jit
from archive.bdd_walk import empty_flat
from solver.mapping.model.configurations import Configurations, Counts
from solver.mapping.model.grid import Floats
from solver.mapping.model.instance import ENERGY, Instance
from solver.mapping.proofs.case import Case
from solver.mapping.proofs.method import Finding, Turn
from solver.mapping.proofs.methods import METHODS
from solver.mapping.queries.facts import Facts
from solver.mapping.queries.messages import SEARCH, Fact, Request, Response
from solver.mapping.search import scoring
from solver.mapping.search.searcher import Searcher
from solver.workers.scheduler import Scheduler

PROBE_SHARE = 0.15
"""Of a query's effort, for a short search before any proof, since many boxes are far from empty."""
PARTIAL_GAIN = 0.5
"""Of a turn that leaves the query open, but adds a design or a fact."""
AIMED = 0.6
"""How often a query's first search goes for the aim, and not for the whole box."""


class WorkerState:
    """What one worker keeps from query to query."""

    def __init__(self, instance: Instance, without: frozenset[str]) -> None:
        self.instance, self.without = instance, without
        self.configurations, self.facts = Configurations(instance), Facts(len(instance.limits), instance.classes)
        self.methods = [method for method in METHODS if method.name not in without and method.accepts(instance)]
        self.provers = {method.name: method.prover(instance) for method in self.methods}
        self.searcher, self.scheduler = Searcher(instance, self.configurations), Scheduler()
        self.known = empty_flat(len(instance.objectives))


class Turns:
    def __init__(self, state: WorkerState, request: Request) -> None:
        self._state, self._request, self._rng = state, request, random.Random(request.seed)
        self._guide: tuple[Floats, Floats] | None = None
        self._probed = self._searched = SEARCH in state.without
        self.open: list[Counts] = []
        """The configurations that still stand, on which search looks."""
        self.response = Response()

    def found(self) -> bool:
        return any(design.keeps_to(self._request.caps) for design in self.response.designs)

    def note_fact(self, case: Case, too_little: int, method: str) -> bool:
        """The case holds no design with this cap on energy. Returns whether that is news."""
        fact = Fact(case.counts, case.with_energy(too_little).caps, method)
        if news := self._state.facts.is_news(fact):
            self.response.facts.append(fact)
            self._state.facts.extend([fact])
        return news

    def refute(self, case: Case, pooled: bool) -> str | None:
        """The method that refutes the case, if one does. A `pooled` case stands for several configurations."""
        state, effort, whole = self._state, self._request.effort, case
        if not self._probed:
            self._probed = True
            self._search(PROBE_SHARE)
        names = [method.name for method in state.methods if jit.is_active() or not method.compiled]
        names += [] if self._searched or (pooled and len(self.open) > 1) else [SEARCH]
        self._guide = None
        for name, _ in () if self.found() else state.scheduler.round([(name, pooled) for name in names], effort):
            finding = self._search(1) if name == SEARCH else self._attempt(name, case)
            self._searched |= name == SEARCH
            if finding is None:
                state.scheduler.record((name, pooled), effort, 0, 0)
                continue
            too_little = max(finding.too_little, case.caps[ENERGY] if finding.refuted else -1)
            # A narrower case rests on the cap on energy, so it says nothing of a higher one.
            too_little = too_little if case is whole else min(too_little, case.caps[ENERGY])
            news = too_little >= 0 and self.note_fact(whole, too_little, name)
            gain = 1 if finding.refuted or self.found() else PARTIAL_GAIN * (news or bool(finding.designs))
            state.scheduler.record((name, pooled), effort, gain, finding.effort)
            if finding.refuted or self.found():
                return name if finding.refuted else None
            case, self._guide = finding.narrower or case, finding.guide or self._guide
        return None

    def _attempt(self, name: str, case: Case) -> Finding | None:
        request, tally = self._request, self.response.tally
        with tally.timing(name):
            finding = self._state.provers[name].attempt(
                case, Turn(request.effort, request.seed, request.z3_calls - tally.z3_calls)
            )
        if finding:
            self.response.designs += finding.designs
            for verdict in finding.z3_answers:
                tally.count(name, verdict.value, by_z3=True)
            if not finding.z3_answers:
                tally.count(name, "unsat" if finding.refuted else "sat" if self.found() else "unknown")
        return finding

    def _search(self, share: float) -> Finding:
        request, state, tally = self._request, self._state, self.response.tally
        box = request.aim if not self.response.designs and self._rng.random() < AIMED else request.caps
        effort, seed = request.effort * share, self._rng.getrandbits(31)
        with tally.timing(SEARCH):
            designs, finds = state.searcher.search(
                box, request.caps, request.nearest, self.open, self._guide, state.known, effort, seed
            )
        self.response.designs += designs
        tally.cache_tests += int(finds.tallies[scoring.TESTS])
        tally.cache_hits += int(finds.tallies[scoring.HITS])
        tally.count(SEARCH, "sat" if self.found() else "unknown")
        return Finding(False, effort, designs=designs)
