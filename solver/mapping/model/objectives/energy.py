"""What tasks and transfers spend, and what used units draw while they idle."""

import numpy as np

from solver.mapping.model.instance import Instance
from solver.mapping.model.load import cheapest
from solver.mapping.model.objectives import makespan
from solver.mapping.model.objectives.protocol import Literals, Timed
from solver.mapping.model.routes import LOCAL
from solver.smt.script import Script, Weighted, after, number, when


def score(instance: Instance, timed: Timed) -> int:
    exact = instance.exact
    tasks = exact.energy[np.arange(instance.tasks), timed.task_class].sum()
    transfers = exact.transfer_energy[np.arange(instance.edges), timed.connection].sum()
    pairs = zip(timed.used.tolist(), timed.busy.tolist(), strict=True)
    return int(tasks) + int(transfers) + int(sum(exact.idle[kind] * (timed.makespan - busy) for kind, busy in pairs))


def least(instance: Instance) -> int:
    return max(0, int(cheapest(instance, instance.energy).sum()))


def wasteful(instance: Instance) -> int:
    working = instance.energy.max(axis=1).sum() + instance.transfer_energy.max(axis=1).sum()
    return int(working) + int(max(instance.idle) * makespan.wasteful(instance))


def weights(instance: Instance, literals: Literals) -> Weighted:
    """Without idling."""
    tasks = enumerate(literals.runs_as)
    running = [(int(instance.exact.energy[task, kind]), on) for task, classes in tasks for kind, on in classes.items()]
    return running + transfers(instance, literals)


def transfers(instance: Instance, literals: Literals) -> list[tuple[int, str]]:
    table, edges = instance.exact.transfer_energy, enumerate(literals.connections)
    return [(int(table[edge, way]), on) for edge, ways in edges for way, on in ways.items() if way != LOCAL]


def net(instance: Instance, task: int, kind: int) -> int:
    """A task's energy less the idling that it displaces, in steps. It may be negative."""
    exact = instance.exact
    return int(exact.energy[task, kind]) - exact.idle[kind] * int(exact.duration[task, kind])


def constrain(script: Script, instance: Instance, literals: Literals, cap: int) -> None:
    """A used unit idles for the whole makespan, and each task counts with its net energy."""
    terms = transfers(instance, literals)
    for task, classes in enumerate(literals.runs_as):
        energies = [net(instance, task, kind) for kind in classes]
        lowest = min(energies, default=0)
        cap -= lowest
        terms += [(energy - lowest, on) for energy, on in zip(energies, classes.values(), strict=True)]
    idling = [(rate, on) for (_, kind), on in literals.used.items() if (rate := instance.exact.idle[kind])]
    script.weigh(terms + [(rate * literals.least_makespan, on) for rate, on in idling], cap, implied=bool(idling))
    if idling:
        end = script.declare("end", "Real")
        for finish in literals.finish:
            script.require(after(end, finish))
        spent = [when(on, number(weight)) for weight, on in terms if weight]
        spent += [f"(* {number(rate)} {when(on, f'(- {end} {literals.origin})')})" for rate, on in idling]
        script.linear(spent, cap)
