"""What the loop asks, what it hears back, and who answers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

from solver.front.metrics import Point

Payload = TypeVar("Payload")


class Query(NamedTuple):
    """Is there a design strictly below `corner` in every objective?"""

    corner: Point
    aim: Point
    """The point in the box near which a design would help most."""
    nearest: Point | None
    """The known design that is nearest to the knee."""
    level: float
    """The distance from the box to the known designs."""
    attempt: int
    """How often the budget has doubled."""


@dataclass(frozen=True)
class Sat(Generic[Payload]):
    point: Point
    design: Payload


@dataclass(frozen=True)
class Unsat:
    corner: Point
    """The query's, or a wider one."""
    rung: str


@dataclass(frozen=True)
class Unknown:
    """The budget ran out, which proves nothing."""


@dataclass(frozen=True)
class Reply(Generic[Payload]):
    query: Query
    answer: Sat[Payload] | Unsat | Unknown
    finds: Sequence[tuple[Point, Payload]] = ()
    """Other designs that turned up on the way."""
    proofs: Sequence[Unsat] = ()
    """Other boxes that were refuted on the way."""
    completed_by: str | None = None
    """The method that proved that no design is missing from the front, once `finds` have joined it."""


class Oracle(Protocol[Payload]):
    """Answers queries, perhaps several at once. Only the loop's thread calls it."""

    def has_room(self) -> bool:
        """Whether `ask` would start on a query now."""

    def ask(self, query: Query) -> None: ...

    def replies(self) -> list[Reply[Payload]]:
        """Those that are ready. It waits only briefly, so the list may be empty."""
