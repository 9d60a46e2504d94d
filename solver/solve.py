"""Solves a problem: the command line and the service both come in here."""

import time
from collections.abc import Callable, Iterable

from solver import kernels
from solver.front.loop import Interruption, approximate
from solver.front.metrics import UNBOUNDED
from solver.front.oracle import Unsat
from solver.front.selection import CornerRule, MidpointRule
from solver.instance import Instance, build_instance
from solver.ladder.messages import Assignment, Rung
from solver.ladder.oracle import LadderOracle
from solver.ladder.pool import hire
from solver.ledger import Ledger
from solver.options import Options, Strategy, available_cores
from solver.problem import Problem
from solver.search.seeds import seed_designs
from solver.snapshot import Document, Snapshot

LEAST_PAUSE, LONGEST_PAUSE = 0.2, 0.8
"""Seconds between snapshots. Within these, they take a twentieth of the time."""


def solve(
    problem: Problem,
    options: Options,
    *,
    observe: Callable[[Snapshot], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    previous: Document | None = None,
    seconds: float | None = None,
    without: Iterable[Rung] = (),
) -> Snapshot:
    """Search until the bound reaches epsilon or a limit is met, and return the last snapshot.

    `observe` gets the earlier ones, in this thread. `previous` is a result of the same problem to go on from, and
    `seconds` replaces the time limit for this call. `without` switches rungs off, to measure what they earn.
    """
    began = time.monotonic()
    kernels.compile_in_background()
    with hire(options.workers or available_cores()) as crew:
        instance = build_instance(problem)
        ledger = Ledger(problem, options, instance, previous)
        strategy = _affordable_strategy(options.strategy, instance, ledger)
        if strategy != "paper":
            _open_with_closed_forms(ledger, instance)
        watch = _Watch(ledger, began, options.time_limit if seconds is None else seconds, observe, should_stop)
        assignment = Assignment(instance, strategy, options.query_limit, frozenset(without))
        oracle = LadderOracle(assignment, crew, ledger, options.seed + len(ledger.frontier.proofs()))
        rule = (MidpointRule if strategy == "paper" else CornerRule)(ledger.frontier, options.epsilon)
        stopped = approximate(ledger.frontier, oracle, rule, options.epsilon, options.query_limit, watch.interrupt)
        return ledger.snapshot(watch.elapsed(), stopped)


def warm_up(workers: int) -> None:
    """Start worker processes ahead of a job, and wait until they are ready."""
    kernels.compile_in_background()
    with hire(workers) as crew:
        for worker in crew:
            if worker.busy:
                worker.receive()


def _affordable_strategy(wanted: Strategy, instance: Instance, ledger: Ledger) -> Strategy:
    if wanted == "auto":
        return wanted
    from solver.ladder.plain import MOST_TO_BUILD, effort_to_build_whole

    # The propagator needs a term in Python for each of the model's choices, so its model must be smaller still.
    if effort_to_build_whole(instance) <= MOST_TO_BUILD / (5 if wanted == "enumerate" else 1):
        return wanted
    ledger.warn(f'The full model of this problem is too large for the strategy "{wanted}", so "auto" solved it.')
    return "auto"


def _open_with_closed_forms(ledger: Ledger, instance: Instance) -> None:
    for axis, least in enumerate(ledger.least):
        below = tuple(least if other == axis else UNBOUNDED for other in range(len(ledger.least)))
        ledger.frontier.refute(Unsat(instance.corner(instance.caps(below)), Rung.BOUNDS.value))
    for design in seed_designs(instance):
        ledger.add(design)


class _Watch:
    """Keeps the time, and tells the observer of changes."""

    def __init__(
        self,
        ledger: Ledger,
        began: float,
        seconds: float,
        observe: Callable[[Snapshot], None] | None,
        should_stop: Callable[[], bool] | None,
    ) -> None:
        self._ledger, self._began, self._deadline = ledger, began, began + seconds
        self._observe, self._should_stop = observe, should_stop
        self._told_at, self._pause, self._changes_told = began, 0.0, -1

    def elapsed(self) -> float:
        return self._ledger.elapsed_before + time.monotonic() - self._began

    def interrupt(self) -> Interruption | None:
        self._ledger.note_bound(self.elapsed())
        now, changes = time.monotonic(), self._ledger.frontier.changes
        # With no news there is still a snapshot now and then, for its elapsed time and its counts.
        if self._observe and now - self._told_at >= self._pause * (1 if changes != self._changes_told else 5):
            self._observe(self._ledger.snapshot(self.elapsed()))
            self._told_at, self._changes_told = time.monotonic(), changes
            self._pause = min(LONGEST_PAUSE, max(LEAST_PAUSE, 20 * (self._told_at - now)))
        if self._should_stop and self._should_stop():
            return "cancelled"
        return "time_limit" if now >= self._deadline else None
