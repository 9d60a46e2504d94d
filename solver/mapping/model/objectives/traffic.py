"""The data on edges between two units."""

from solver.mapping.model.instance import Instance
from solver.mapping.model.objectives.protocol import Literals, Timed, summed
from solver.mapping.model.routes import LOCAL
from solver.smt.script import Script, Weighted


def score(instance: Instance, timed: Timed) -> int:
    return int(instance.exact.data[timed.connection != LOCAL].sum())


def least(instance: Instance) -> int:
    return 0


def wasteful(instance: Instance) -> int:
    return int(instance.data.sum())


def weights(instance: Instance, literals: Literals) -> Weighted:
    return list(zip(instance.exact.data.tolist(), literals.remote, strict=True))


def term(instance: Instance, literals: Literals) -> str:
    return summed(weights(instance, literals))


def constrain(script: Script, instance: Instance, literals: Literals, cap: int) -> None:
    script.weigh(weights(instance, literals), cap)
