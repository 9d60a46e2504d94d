"""One query's climb up the ladder.

The query is split into configurations. Each is refuted by the cheapest rung that can, or else it is where search
looks for a design, after which the dear rungs have their turn.
"""

import random
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from archive import jit
from archive.bdd_walk import empty_flat
from solver.bounds.case import Case, narrowed, plain_case
from solver.bounds.graph import relaxed_graph
from solver.bounds.sums import Load
from solver.configurations import Configurations, Counts
from solver.front.metrics import UNBOUNDED
from solver.grid import Integers
from solver.instance import COST, ENERGY, MAKESPAN, PROCESSORS, TRAFFIC, Instance
from solver.ladder.facts import RUNGS, Facts
from solver.ladder.messages import Z3_RUNGS, Fact, Request, Response, Rung
from solver.ladder.record import Record
from solver.lp import branching, prover
from solver.lp.memory import Memory
from solver.schedule import time_design
from solver.search import scoring
from solver.search.searcher import Searcher
from solver.smt import fractional, full
from solver.smt.session import Verdict, check

MOST_SEPARATE = 6
"""With more configurations than this, a relaxation of them all together is tried first."""
MOST_CASES = 200
TUNE = dict(probe=0.15, search=0.25, sp=10, lp=1.0)


class Ladder:
    """What one worker keeps from query to query."""

    def __init__(self, instance: Instance, without: frozenset[Rung] = frozenset()) -> None:
        self.instance, self.without = instance, without
        self.graph, self.load = relaxed_graph(instance), Load(instance)
        self.configurations, self.facts = Configurations(instance), Facts(instance.classes)
        self.pools = fractional.Pools(instance) if instance.classes <= fractional.MOST_SHARES else None
        self.searcher = Searcher(instance, self.configurations)
        self.memory = Memory()
        self.known = empty_flat(len(instance.objectives))
        self.record = Record()

    def answer(self, request: Request) -> Response:
        self.facts.extend(request.facts)
        self.known = request.known or self.known
        climb = _Climb(self, request)
        climb.response.refuted_by = climb.refute()
        return climb.response


class _Climb:
    def __init__(self, ladder: Ladder, request: Request) -> None:
        self._ladder, self._request, self._instance = ladder, request, ladder.instance
        self._rng = random.Random(request.seed)
        self._open: list[Counts] = []
        self._solution: prover.Solution | None = None
        self._probed = self._searched = False
        self.response = Response()

    def refute(self) -> Rung | None:
        """The dearest rung that the proof needed, or None if the box still stands."""
        ladder, caps = self._ladder, self._request.caps
        whole = self._narrow(plain_case(self._instance, ladder.graph, caps, ladder.configurations.loosest(caps)))
        if whole is None:
            self._note_box(UNBOUNDED, Rung.BOUNDS)
            return Rung.BOUNDS
        listed = ladder.configurations.maximal(caps)
        if listed is None:
            return Rung.FRACTIONAL if self._run(Rung.FRACTIONAL, self._fractional, whole) else self._refute_case(whole)
        table = self._drop_overloaded(np.array(listed, np.int64).reshape(-1, self._instance.classes), whole.span)
        if not len(table):
            return Rung.BOUNDS
        standing = table[ladder.facts.too_little(table, caps)[0] < caps[ENERGY]]
        self._open = list(map(tuple, standing[np.argsort(-standing @ ladder.load.price, kind="stable")].tolist()))
        if self._open and (rung := self._refute_open(whole)):
            return rung
        energies, rungs = ladder.facts.too_little(table, caps)
        self._note_box(int(energies.min()), RUNGS[rungs.max()])
        return None if self._open else RUNGS[rungs.max()]

    def _drop_overloaded(self, table: Integers, span: int) -> Integers:
        if Rung.BOUNDS in self._ladder.without or not len(table):
            return table
        too_short = self._ladder.load.too_short(table)
        if MAKESPAN in self._instance.objectives:
            caps = self._request.caps
            self.response.boxes.append(((int(too_short.min()), UNBOUNDED, *caps[COST:TRAFFIC], UNBOUNDED), Rung.BOUNDS))
        return np.asarray(table[too_short < span])

    def _refute_open(self, whole: Case) -> Rung | None:
        """Take the open configurations in turn until one stands. Returns a rung that refutes all at once, if any."""
        if self._run(Rung.FRACTIONAL, self._fractional, whole):
            return Rung.FRACTIONAL
        if len(self._open) > MOST_CASES:
            return self._refute_case(whole)
        if len(self._open) > MOST_SEPARATE:
            if self._probe(whole):
                return None
            if self._run(Rung.INDEXED, self._indexed, whole):
                return Rung.INDEXED
        # A configuration keeps to the caps on cost and units by itself, so its proof holds without them.
        free = tuple(UNBOUNDED if k in (COST, PROCESSORS) else cap for k, cap in enumerate(whole.caps))
        while self._open:
            case = self._narrow(replace(whole, caps=free, counts=self._open[0]))
            if (rung := self._refute_case(case) if case else Rung.BOUNDS) is None:
                break
            self._note_fact(self._open.pop(0), free[ENERGY] if case else UNBOUNDED, rung)
        return None

    def _note_fact(self, counts: Counts, energy: int, rung: Rung) -> None:
        caps = self._request.caps
        if energy > self._ladder.facts.too_little(np.array([counts]), caps)[0][0]:
            self.response.facts.append(Fact(counts, (caps[MAKESPAN], energy, *caps[COST:]), rung))
            self._ladder.facts.extend(self.response.facts[-1:])

    def _note_box(self, energy: int, rung: Rung) -> None:
        """The request's box is empty with this cap on energy. Where that is no objective, a box has no such side."""
        caps = self._request.caps
        if ENERGY in self._instance.objectives and energy >= 0:
            self.response.boxes.append(((caps[MAKESPAN], energy, *caps[COST:]), rung))

    def _probe(self, case: Case) -> bool:
        """A short search comes before any relaxation is solved, since many boxes are far from empty."""
        if not self._probed:
            self._probed = True
            self._run(Rung.SEARCH, lambda _: self._search(TUNE["probe"]), case)
        return self._found()

    def _refute_case(self, case: Case) -> Rung | None:
        self._solution = None
        if self._probe(case):
            return None
        if self._run(Rung.INDEXED, self._indexed, case):
            return Rung.INDEXED
        if not self._searched:
            self._searched = True
            self._run(Rung.SEARCH, lambda _: self._search(min(1, max(TUNE["search"], TUNE["sp"] * self._promise(Rung.SEARCH)))), case)
        for rung, method in self._dear_rungs():
            if self._found():
                break
            if self._run(rung, method, case):
                return rung
        return None

    def _dear_rungs(self) -> list[tuple[Rung, Callable[[Case], Verdict | None]]]:
        rungs = [(Rung.BRANCH, self._branch), (Rung.FULL, self._full)]
        rungs.sort(key=lambda pair: -self._promise(pair[0]))
        odds = self._promise(rungs[1][0]) / self._promise(rungs[0][0])
        return rungs if self._solution is None or self._rng.random() < max(0.15, odds) else rungs[:1]

    def _run(self, rung: Rung, method: Callable[[Case], Verdict | None], case: Case) -> bool:
        """Whether the rung refutes the case. A method returns None where it cannot pay off."""
        if rung in self._ladder.without or (rung in Z3_RUNGS and self.response.z3_calls >= self._request.z3_calls):
            return False
        facts = len(self.response.facts) + len(self.response.designs)
        with self.response.timing(rung):
            verdict = method(case)
        if verdict is not None:
            self.response.answers[rung, verdict.value] += 1
            won = verdict is Verdict.UNSAT or self._found() or len(self.response.facts) + len(self.response.designs) > facts
            self._ladder.record.note(rung, self._request.effort, won)
        return verdict is Verdict.UNSAT

    def _promise(self, rung: Rung) -> float:
        return self._ladder.record.promise(rung, self._request.effort)

    def _found(self) -> bool:
        return any(design.keeps_to(self._request.caps) for design in self.response.designs)

    def _narrow(self, case: Case) -> Case | None:
        if Rung.BOUNDS in self._ladder.without:
            return case if case.allowed.any(axis=1).all() else None
        with self.response.timing(Rung.BOUNDS):
            narrow = narrowed(case)
        self.response.answers[Rung.BOUNDS, "unknown" if narrow else "unsat"] += 1
        return narrow

    def _fractional(self, case: Case) -> Verdict | None:
        pools, effort = self._ladder.pools, self._request.effort
        # A call costs a few milliseconds whatever the size of the graph, which only a large budget does not notice.
        if pools is None or self._rng.random() > self._promise(Rung.FRACTIONAL) * max(1, 20 * effort):
            return None
        outcome = check(fractional.encode(case, pools), min(effort, 0.2), self._request.seed)
        if outcome.verdict is Verdict.SAT and not self._open:
            self._open = [fractional.configuration(case, outcome)]
        return outcome.verdict

    def _indexed(self, case: Case) -> Verdict | None:
        if not jit.is_active() or self._rng.random() > 4 * self._promise(Rung.INDEXED):
            return None
        self._solution, _ = self._ladder.memory.solve(case, self._request.effort * TUNE["lp"])
        if self._solution is None:
            return None
        if case.caps[COST] == case.caps[PROCESSORS] == UNBOUNDED:
            self._note_fact(case.counts, self._solution.too_little, Rung.INDEXED)
        else:
            self._note_box(self._solution.too_little, Rung.INDEXED)
        return Verdict.UNSAT if self._solution.refuted else Verdict.UNKNOWN

    def _branch(self, case: Case) -> Verdict | None:
        if self._solution is None or self._solution.effort * 2 > self._request.effort or self._rng.random() > 5 * self._promise(Rung.BRANCH):
            return None
        standing, _ = branching.branch(self._solution, self._request.effort)
        if standing is None:
            return Verdict.UNSAT
        self._look(standing, self._request.effort / 4)
        return Verdict.SAT if self._found() else Verdict.UNKNOWN

    def _search(self, share: float) -> Verdict:
        self._look(self._solution, self._request.effort * share)
        return Verdict.SAT if self._found() else Verdict.UNKNOWN

    def _look(self, solution: prover.Solution | None, effort: float) -> None:
        request, ladder = self._request, self._ladder
        box = request.aim if not self.response.designs and self._rng.random() < 0.6 else request.caps
        guide = solution.guide() if solution else None
        seed = self._rng.getrandbits(31)
        designs, finds = ladder.searcher.search(
            box, request.caps, request.nearest, self._open, guide, ladder.known, effort, seed
        )
        self.response.designs += designs
        self.response.cache_tests += int(finds.tallies[scoring.TESTS])
        self.response.cache_hits += int(finds.tallies[scoring.HITS])

    def _full(self, case: Case) -> Verdict | None:
        if full.effort_to_build(case) > self._request.effort:
            return None
        if self._solution is not None:
            case = branching.tightened(self._solution) or case
        return ask_full_model(case, self._request, self.response)


def ask_full_model(case: Case, request: Request, response: Response) -> Verdict:
    script, variables = full.encode(case)
    outcome = check(script, request.effort, request.seed)
    if outcome.verdict is Verdict.SAT:
        design = time_design(case.instance, variables.draft(outcome))
        if design is None or not design.keeps_to(request.caps):
            raise AssertionError(f"the full model's answer for {request.caps} is no design within them")
        response.designs.append(design)
    return outcome.verdict


class PlainModel:
    """The paper's oracle: every query goes to the full model as it is."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._graph = instance, relaxed_graph(instance)
        self._configurations = Configurations(instance)

    def answer(self, request: Request) -> Response:
        response = Response()
        case = plain_case(self._instance, self._graph, request.caps, self._configurations.loosest(request.caps))
        with response.timing(Rung.FULL):
            verdict = ask_full_model(case, request, response)
        response.answers[Rung.FULL, verdict.value] += 1
        response.refuted_by = Rung.FULL if verdict is Verdict.UNSAT else None
        return response
