"""What passes between the loop's process and a worker."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from archive.bdd_walk import FlatBdd
from solver.configurations import Counts
from solver.grid import Integers
from solver.instance import Caps, Instance
from solver.options import Strategy
from solver.schedule import Design


class Rung(StrEnum):
    """From cheap to dear."""

    BOUNDS = "bounds"
    FRACTIONAL = "fractional"
    INDEXED = "indexed"
    SEARCH = "search"
    BRANCH = "branch"
    FULL = "full"
    ENUMERATE = "enumerate"


Z3_RUNGS = Rung.FRACTIONAL, Rung.FULL, Rung.ENUMERATE


class Assignment(NamedTuple):
    """A worker's job until it is given another."""

    instance: Instance
    strategy: Strategy
    query_limit: int | None
    """With one, a worker waits for a cold compile, since queries take other paths without it."""
    without: frozenset[Rung]


class Fact(NamedTuple):
    """No design on these units keeps to the makespan, energy and traffic of `caps`."""

    counts: Counts
    caps: Caps
    rung: Rung


class Request(NamedTuple):
    caps: Caps
    aim: Caps
    nearest: Design | None
    effort: float
    """For each rung, in nominal seconds: work is counted, not timed, so that runs repeat."""
    seed: int
    known: FlatBdd | None
    """None if it is the same as in this worker's last request."""
    front: Integers | None
    """The costs of the known designs, for the strategy that needs them exactly."""
    facts: list[Fact]
    """Those that are new to this worker."""
    z3_calls: int = 2**62
    """The most that the answer may make."""


@dataclass
class Response:
    refuted_by: Rung | None = None
    designs: list[Design] = field(default_factory=list)
    facts: list[Fact] = field(default_factory=list)
    boxes: list[tuple[Caps, Rung]] = field(default_factory=list)
    """Other caps that were refuted on the way: wider than the request's, or narrower if those still stand."""
    answers: Counter[tuple[Rung, str]] = field(default_factory=Counter)
    """How often each rung said `sat`, `unsat` or `unknown`."""
    seconds: dict[Rung, float] = field(default_factory=dict)
    cache_tests: int = 0
    cache_hits: int = 0

    @property
    def z3_calls(self) -> int:
        return sum(count for (rung, _), count in self.answers.items() if rung in Z3_RUNGS)

    def absorb(self, other: "Response") -> None:
        """Add up the facts and the counts."""
        self.facts += other.facts
        self.answers += other.answers
        for rung, seconds in other.seconds.items():
            self.seconds[rung] = self.seconds.get(rung, 0) + seconds
        self.cache_tests += other.cache_tests
        self.cache_hits += other.cache_hits

    @contextmanager
    def timing(self, rung: Rung) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self.seconds[rung] = self.seconds.get(rung, 0) + time.perf_counter() - began
