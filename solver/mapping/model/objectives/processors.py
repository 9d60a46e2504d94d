"""The number of used units."""

from solver.mapping.model.instance import Instance
from solver.mapping.model.objectives.protocol import Literals, Timed, summed
from solver.smt.script import Script, Weighted


def score(instance: Instance, timed: Timed) -> int:
    return len(timed.used)


def least(instance: Instance) -> int:
    return 1


def wasteful(instance: Instance) -> int:
    return min(instance.units, instance.tasks)


def weights(instance: Instance, literals: Literals) -> Weighted:
    return [(1, on) for on in literals.used.values()]


def term(instance: Instance, literals: Literals) -> str:
    return summed(weights(instance, literals))


def constrain(script: Script, instance: Instance, literals: Literals, cap: int) -> None:
    script.weigh(weights(instance, literals), cap)
