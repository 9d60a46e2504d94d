"""What the module of an objective offers, and what it may read."""

from typing import NamedTuple, Protocol

from solver.mapping.model.grid import Integers, Wholes
from solver.mapping.model.instance import Instance
from solver.smt.script import Script, Weighted


class Timed(NamedTuple):
    """A feasible schedule. Its times are in steps."""

    used: Integers
    """The class of each used unit, whose busy time is in `busy`."""
    busy: Wholes
    task_class: Integers
    connection: Integers
    """By edge."""
    makespan: int


class Literals(Protocol):
    """The terms of the full model."""

    origin: str
    finish: list[str]
    runs_as: list[dict[int, str]]
    """By task and class."""
    used: dict[tuple[int, int], str]
    """By unit and class."""
    remote: list[str]
    """By edge: it joins two units."""
    connections: list[dict[int, str]]
    """By edge and connection: holds at least when the edge takes it."""
    least_makespan: int
    """In steps."""


class Objective(Protocol):
    """No objective may fall when a task starts later."""

    def score(self, instance: Instance, timed: Timed) -> int:
        """In steps."""

    def least(self, instance: Instance) -> int:
        """No design's point is below this."""

    def wasteful(self, instance: Instance) -> int:
        """The point of the most wasteful choices. It gives a scale and proves nothing."""

    def weights(self, instance: Instance, literals: Literals) -> Weighted:
        """Steps that a design pays for each literal that holds. They add up to its score or to less."""

    def constrain(self, script: Script, instance: Instance, literals: Literals, cap: int) -> None:
        """Require exactly that the score is at most `cap` steps."""
