"""What the methods have done: their answers and their time."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Self

VERDICTS = "sat", "unsat", "unknown"


@dataclass
class Tally:
    answers: Counter[tuple[str, str]] = field(default_factory=Counter)
    """By method and verdict."""
    z3_answers: Counter[str] = field(default_factory=Counter)
    seconds: dict[str, float] = field(default_factory=dict)
    cache_tests: int = 0
    cache_hits: int = 0

    @classmethod
    def of(cls, outline: dict[str, Any]) -> Self:
        uses = outline["rungs"].items()
        answers = Counter({(name, verdict): use[verdict] for name, use in uses for verdict in VERDICTS})
        seconds, cache = {name: use["seconds"] for name, use in uses}, outline["cache"]
        return cls(answers, Counter(outline["queries"]), seconds, cache["tests"], cache["hits"])

    @property
    def z3_calls(self) -> int:
        return self.z3_answers.total()

    def count(self, method: str, verdict: str, by_z3: bool = False) -> None:
        self.answers[method, verdict] += 1
        self.z3_answers[verdict] += by_z3

    @contextmanager
    def timing(self, method: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self.seconds[method] = self.seconds.get(method, 0) + time.perf_counter() - began

    def absorb(self, other: "Tally") -> None:
        self.answers.update(other.answers)
        self.z3_answers.update(other.z3_answers)
        for method, seconds in other.seconds.items():
            self.seconds[method] = self.seconds.get(method, 0) + seconds
        self.cache_tests += other.cache_tests
        self.cache_hits += other.cache_hits

    def document(self) -> dict[str, Any]:
        """A result's `queries` and `rungs`."""
        rungs = {
            method: {verdict: self.answers[method, verdict] for verdict in VERDICTS} | {"seconds": round(seconds, 3)}
            for method, seconds in self.seconds.items()
        }
        return {"queries": {verdict: self.z3_answers[verdict] for verdict in VERDICTS}, "rungs": rungs}
