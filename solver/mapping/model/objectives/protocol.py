"""What the module of an objective offers, and what it may read."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from solver.mapping.model.grid import Integers, Steps, Wholes
from solver.mapping.model.instance import Instance
from solver.mapping.model.links import Path
from solver.smt.script import Script, Weighted, number, total, when


class Timed(NamedTuple):
    """A feasible schedule. Its times are in steps."""

    used: Integers
    """The class of each used unit, whose busy time is in `busy`."""
    busy: Wholes
    setting: Integers
    """By task."""
    connection: Integers
    """By edge, as are the `routes` of a contended network."""
    routes: Sequence[Path] | None
    makespan: Steps
    period: Steps

    def passed(self, instance: Instance) -> Integers:
        """The nodes that routes lead to or through."""
        held = [link for route in self.routes or () for link in route]
        return np.unique(instance.links.head[held]) if instance.links else np.zeros(0, np.int64)


class Literals(Protocol):
    """The terms of the full model."""

    origin: str
    period: str
    finish: list[str]
    runs_as: list[dict[int, str]]
    """By task and setting."""
    used: dict[tuple[int, int], str]
    """By unit and class."""
    remote: list[str]
    """By edge: it joins two units."""
    connections: list[dict[int, str]]
    """By edge and connection: holds at least when the edge takes it."""
    holds: list[dict[int, str]]
    """By edge and contended link, and `passed` by node. Each holds at least when a route takes it."""
    passed: dict[int, str]
    least_makespan: int
    """In steps."""

    def end(self) -> str:
        """A time by which every task has finished."""


class Objective(Protocol):
    """Only the period, and the energy with it, may fall when a task starts later."""

    def score(self, instance: Instance, timed: Timed) -> Steps:
        """In steps."""

    def least(self, instance: Instance) -> int:
        """No design's point is below this."""

    def wasteful(self, instance: Instance) -> int:
        """The point of the most wasteful choices. It gives a scale and proves nothing."""

    def weights(self, instance: Instance, literals: Literals) -> Weighted:
        """Steps that a design pays for each literal that holds. They add up to its score or to less."""

    def term(self, instance: Instance, literals: Literals) -> str:
        """A real term that is never below the score, and that each design can make equal to it."""

    def constrain(self, script: Script, instance: Instance, literals: Literals, cap: int) -> None:
        """Require exactly that the score is at most `cap` steps."""


def summed(terms: Weighted) -> str:
    return total(when(literal, number(weight)) for weight, literal in terms if weight)
