"""The least time after which the schedule can repeat."""

from solver.mapping.model.cycles import least_period
from solver.mapping.model.grid import Steps
from solver.mapping.model.instance import Instance
from solver.mapping.model.load import cheapest, least_load
from solver.mapping.model.objectives import makespan
from solver.mapping.model.objectives.protocol import Literals, Timed
from solver.smt.script import Script, Weighted, number


def score(instance: Instance, timed: Timed) -> Steps:
    return timed.period


def least(instance: Instance) -> int:
    """The load, the longest task or the maximum cycle ratio, with each task on its quickest class and no delays."""
    if not instance.periodic:
        return 0
    lengths, lag = cheapest(instance, instance.duration).tolist(), instance.lag.tolist()
    edges = sorted(zip(instance.source.tolist(), instance.target.tolist(), lag, instance.tokens, strict=True))
    waits = [(source, target, lengths[source] + wait, tokens) for source, target, wait, tokens in edges]
    cycles = least_period([0] * instance.tasks, waits, {})
    return max(least_load(instance), *lengths, int(cycles.period) if cycles else 0)


def wasteful(instance: Instance) -> int:
    return makespan.wasteful(instance) * instance.periodic


def weights(instance: Instance, literals: Literals) -> Weighted:
    return []


def term(instance: Instance, literals: Literals) -> str:
    return literals.period


def constrain(script: Script, instance: Instance, literals: Literals, cap: int) -> None:
    script.require(f"(<= {literals.period} {number(cap)})")
