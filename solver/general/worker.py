"""A worker process: it takes a job, then gives each request to the methods until one settles it."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import Protocol

from solver.general.linearize import linearize
from solver.general.messages import FULL, INTEGER, LINEAR, RANGES, SWEEP, Job, Request, Response, alone
from solver.general.program import Program
from solver.general.prover import Prover
from solver.general.sweep import Sweep
from solver.general.terms import Terms
from solver.options import FARTHEST
from solver.smtlib.formula import Formula
from solver.workers.scheduler import Scheduler
from solver.workers.serving import serve

SWEEP_HEAD_START, SWEEP_SHARE = 0.3, 3
"""Nominal seconds that the sweep gets at once, and for each one that its worker spends on other methods."""
LINEAR_SHARE = 0.05
"""Of all effort, up to which the relaxation goes first, whatever it has gained."""
SECOND_CHOICE_SHARE = 0.2
"""Of a turn, for Z3 on weighted sums that CP-SAT can take. It has no relaxation to bound them by."""


class Method(Protocol):
    def attempt(self, request: Request, response: Response) -> float:
        """Add what it finds and proves to the response, and give the effort that it spent."""


class Answerer:
    def __init__(self, job: Job) -> None:
        self._job, self._formula = job, Formula(job.script)
        self._terms = Terms([*self._formula.objectives, self._formula.rules])
        self._prover, self._scheduler = Prover(job, self._formula, self._terms), Scheduler()
        self._methods: dict[str, Method] = {FULL: self._prover}
        self._efforts: dict[str, float] = defaultdict(float)

    def answer(self, request: Request) -> Response:
        response = Response()
        if not request.plain and request.sweeps and SWEEP not in self._job.without:
            self._go_on_sweeping(response)
        if not request.plain and (axis := request.least_of) is not None:
            self._note_floor(axis, self._program.floor(axis), response)
        for name in () if response.settled else self._turns(request):
            found = len(response.designs)
            turn = request._replace(effort=request.effort * self._share(name, request))
            with response.tally.timing(name):
                effort = self._method(name).attempt(turn, response)
            verdict = "sat" if len(response.designs) > found else "unsat" if response.settled else "unknown"
            response.tally.count(name, verdict)
            self._efforts[name] += effort
            if (axis := request.least_of) is None:
                self._scheduler.record(name, turn.effort, response.settled, effort)
            elif name == LINEAR and response.boxes:
                self._note_floor(axis, response.boxes.pop()[0][axis], response)
            if response.settled or (name == INTEGER and response.designs):
                break
        return response

    def _share(self, name: str, request: Request) -> float:
        outdone = (
            name == FULL and not request.plain and self._program.is_integer and not self._prover.session.is_clausal
        )
        return SECOND_CHOICE_SHARE if outdone and INTEGER not in self._job.without else 1

    def _turns(self, request: Request) -> Iterator[str]:
        if request.plain:
            yield FULL
            return
        # Z3 keeps what it has learned, where CP-SAT loads a model anew for each box.
        searches = [FULL, INTEGER] if self._prover.session.is_clausal else [INTEGER, FULL]
        unfit = self._job.without | ({INTEGER} if not self._program.is_integer else set())
        names = [name for name in (LINEAR, *searches) if name not in unfit]
        if request.least_of is not None:
            yield from names
            return
        # A search settles nearly every box, so behind one the relaxation would never get to show what it can do.
        if LINEAR in names and self._efforts[LINEAR] <= LINEAR_SHARE * sum(self._efforts.values()):
            yield names.pop(0)
        yield from self._scheduler.round(names, request.effort)

    def _method(self, name: str) -> Method:
        """HiGHS and CP-SAT take a while to load, and a small problem needs neither."""
        if name == LINEAR and name not in self._methods:
            from solver.general.relaxation import Relaxation

            self._methods[name] = Relaxation(self._program)
        elif name == INTEGER and name not in self._methods:
            from solver.general.integer import IntegerSearch

            self._methods[name] = IntegerSearch(self._program, self._job.repeatable)
        return self._methods[name]

    def _note_floor(self, axis: int, floor: Fraction | None, response: Response) -> None:
        known = self._prover.floors[axis]
        if floor is not None and floor >= -FARTHEST:
            self._prover.floors[axis] = floor = floor if known is None else max(floor, known)
            response.boxes.append((alone(axis, floor, len(self._job.steps)), RANGES))

    def _go_on_sweeping(self, response: Response) -> None:
        if self._sweep.hopeless:
            return
        with response.tally.timing(SWEEP):
            front = self._sweep.advance(SWEEP_HEAD_START + SWEEP_SHARE * sum(self._efforts.values()))
        if front is not None:
            response.tally.count(SWEEP, "sat" if front else "unsat")
            response.designs, response.complete, response.settled = front, True, True

    @cached_property
    def _program(self) -> Program:
        return linearize(self._formula, self._terms)

    @cached_property
    def _sweep(self) -> Sweep:
        return Sweep(self._program)


def main() -> None:
    answerer: Answerer | None = None

    def answer(message: object) -> Response | None:
        nonlocal answerer
        if isinstance(message, Job):
            answerer = Answerer(message)
        return answerer.answer(message) if answerer and isinstance(message, Request) else None

    serve(answer)
