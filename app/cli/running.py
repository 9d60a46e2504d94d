"""Runs one search, here or on a server, with a progress line and a Ctrl-C that keeps the result."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from app.cli.display import ProgressLine
from solver.options import Options
from solver.problem import Problem
from solver.snapshot import Document

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_SAME_KEYSTROKE = 0.5


def run(problem: Problem, options: Options, server: str | None) -> tuple[Document | None, str | None]:
    """The result, if there is one, and what went wrong, if anything did."""
    with _stop_requests() as should_stop, ProgressLine() as line:
        if server:
            from app.cli.remote import solve_remotely

            return solve_remotely(server, problem, options, line, should_stop)
        from solver.solve import solve

        snapshot = solve(problem, options, observe=lambda now: line.update(now.progress), should_stop=should_stop)
        return snapshot.document(), None


@contextmanager
def _stop_requests() -> Iterator[Callable[[], bool]]:
    """The first signal asks the search to stop. A later one gives up on it, unless a wrapper only echoed the first."""
    first: list[float] = []

    def request(*_: object) -> None:
        if not first:
            first.append(time.monotonic())
        elif time.monotonic() - first[0] > _SAME_KEYSTROKE:
            raise KeyboardInterrupt

    earlier = {number: signal.signal(number, request) for number in _SIGNALS}
    try:
        yield lambda: bool(first)
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
