"""Solves a problem: the command line and the service both come in here."""

import time
from collections.abc import Callable, Iterable
from typing import Any

from solver.front.ledger import Ledger
from solver.front.loop import Interruption, approximate
from solver.front.selection import CornerRule, MidpointRule
from solver.mapping.compiling import compile_in_background
from solver.mapping.family import Mapping
from solver.mapping.queries.messages import WORKER
from solver.options import Options, available_cores
from solver.problem import Problem
from solver.snapshot import Document, Snapshot
from solver.workers.pool import reserve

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
    without: Iterable[str] = (),
) -> Snapshot:
    """Search until the bound reaches epsilon or a limit is met, and return the last snapshot.

    `observe` gets the earlier ones, in this thread. `previous` is a result of the same problem to go on from, and
    `seconds` replaces the time limit for this call. `without` switches methods off by name, to measure what they earn.
    """
    began = time.monotonic()
    compile_in_background()
    with reserve(WORKER, options.workers or available_cores()) as workers:
        family = Mapping(problem)
        ledger = Ledger(problem, options, family, previous)
        strategy = family.strategy(options.strategy, ledger)
        if strategy != "paper":
            family.open_with_closed_forms(ledger)
        watch = _Watch(ledger, began, options.time_limit if seconds is None else seconds, observe, should_stop)
        oracle = family.oracle(ledger, workers, options, strategy, frozenset(map(str, without)))
        rule = (MidpointRule if strategy == "paper" else CornerRule)(ledger.frontier, ledger.epsilon)
        stopped = approximate(ledger.frontier, oracle, rule, ledger.epsilon, options.query_limit, watch.interrupt)
        return ledger.snapshot(watch.elapsed(), stopped)


def warm_up(workers: int) -> None:
    """Start worker processes ahead of a job, and wait until they are ready."""
    compile_in_background()
    with reserve(WORKER, workers) as started:
        for worker in started:
            if worker.busy:
                worker.receive()


class _Watch:
    """Keeps the time, and tells the observer of changes."""

    def __init__(
        self,
        ledger: Ledger[Any],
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
