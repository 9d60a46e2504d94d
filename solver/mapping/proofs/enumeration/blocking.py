"""Exclusion by clauses, for problems with a period, which is no sum of weights that a propagator could bound."""

from solver.front.metrics import Point
from solver.mapping.proofs.enumeration.model import Model
from solver.smt.script import Script


class Blocking:
    """After each design, the next must beat it in some objective."""

    slowdown = 1.0

    def __init__(self, model: Model, _: object) -> None:
        self._model = model

    def exclude(self, point: Point, makespan: int | None) -> None:
        script = Script()
        script.require(*self._model.better_than(point))
        self._model.extend(script)
