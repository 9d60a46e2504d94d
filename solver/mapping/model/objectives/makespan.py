"""The last finish."""

import math

import numpy as np

from solver.mapping.model.instance import Instance
from solver.mapping.model.load import Load, cheapest
from solver.mapping.model.objectives.protocol import Literals, Timed
from solver.smt.script import Script, Weighted, after


def score(instance: Instance, timed: Timed) -> int:
    return timed.makespan


def least(instance: Instance) -> int:
    """The longest path with each task on its quickest class, or the load on all units at their quickest."""
    start, lengths = instance.release.tolist(), cheapest(instance, instance.duration).tolist()
    for task, inputs in enumerate(instance.incoming):
        start[task] = max([start[task], *(start[source] + lengths[source] for _, source in inputs)])
    load = Load(instance)
    supply = np.maximum.reduceat(load.price, instance.first_class[:-1]) @ instance.unit_counts
    longest_path: int = max(begin + length for begin, length in zip(start, lengths, strict=True))
    return max(longest_path, math.ceil(load.demand / supply) if supply else 0)


def wasteful(instance: Instance) -> int:
    return int(instance.release.max() + instance.duration.max(axis=1).sum())


def weights(instance: Instance, literals: Literals) -> Weighted:
    return []


def constrain(script: Script, instance: Instance, literals: Literals, cap: int) -> None:
    for finish, following in zip(literals.finish, instance.outgoing, strict=True):
        if not following:
            script.require(after(literals.origin, finish, -cap))
