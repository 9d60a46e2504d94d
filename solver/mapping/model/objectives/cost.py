"""The price of the used units, and of the switches that routes pass."""

import numpy as np

from solver.mapping.model.instance import Instance
from solver.mapping.model.load import cheapest
from solver.mapping.model.objectives.protocol import Literals, Timed, summed
from solver.smt.script import Script, Weighted


def score(instance: Instance, timed: Timed) -> int:
    return int(instance.exact.cost[timed.used].sum()) + int(instance.exact.node_cost[timed.passed(instance)].sum())


def least(instance: Instance) -> int:
    """Each task needs some unit."""
    return int(cheapest(instance, np.broadcast_to(instance.cost, instance.duration.shape)).max())


def wasteful(instance: Instance) -> int:
    dearest = np.sort(np.maximum.reduceat(instance.cost, instance.first_class[:-1])[instance.unit_processor])
    return int(dearest[-instance.tasks :].sum() + instance.node_cost.sum())


def weights(instance: Instance, literals: Literals) -> Weighted:
    units = [(int(instance.exact.cost[kind]), on) for (_, kind), on in literals.used.items()]
    return units + [(int(instance.exact.node_cost[node]), on) for node, on in literals.passed.items()]


def term(instance: Instance, literals: Literals) -> str:
    return summed(weights(instance, literals))


def constrain(script: Script, instance: Instance, literals: Literals, cap: int) -> None:
    script.weigh(weights(instance, literals), cap)
