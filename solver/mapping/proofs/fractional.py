"""The fractional relaxation: whole numbers of units, and tasks that may be split over classes.

It weighs all configurations at once. Similar tasks are pooled, so its size does not grow with the graph.
"""

import math

import numpy as np

from solver.front.metrics import UNBOUNDED
from solver.mapping.model.grid import Floats, Integers
from solver.mapping.model.instance import COST, ENERGY, PROCESSORS, Instance
from solver.mapping.model.load import SAFETY
from solver.mapping.proofs.case import Case
from solver.mapping.proofs.method import Finding, Method, Turn, features
from solver.smt.script import Script, number, total
from solver.smt.session import Verdict, check

MOST_SHARES = 120
EFFORT_PER_CALL, MOST_EFFORT = 0.006, 0.2
"""Nominal seconds. Most of a call is setting Z3 up."""
LARGE, HALVINGS, REACH = 200, 4, 6
"""From this many tasks several calls cost less than one turn of any other method, so the least energy is sought too:
in so many halvings, within this fraction of the cap."""


class Fractional:
    def __init__(self, instance: Instance) -> None:
        self._pools = Pools(instance) if instance.classes <= MOST_SHARES else None

    def attempt(self, case: Case, turn: Turn) -> Finding | None:
        pools, answers = self._pools, list[Verdict]()
        if pools is None or not turn.z3_calls:
            return None

        def refutes(cap: int) -> bool:
            answers.append(
                check(encode(case.with_energy(cap), pools), min(turn.effort, MOST_EFFORT), turn.seed).verdict
            )
            return answers[-1] is Verdict.UNSAT

        cap, too_little = case.caps[ENERGY], -1
        refuted = refutes(cap)
        if case.instance.tasks >= LARGE and cap < UNBOUNDED:
            low, high = (cap, cap + cap // REACH) if refuted else (cap - cap // REACH, cap)
            for _ in range(min(HALVINGS, turn.z3_calls - 1)):
                if refutes(middle := (low + high) // 2):
                    too_little = low = middle
                else:
                    high = middle
        return Finding(refuted, EFFORT_PER_CALL * len(answers), too_little, z3_answers=answers)


METHOD = Method(
    "fractional",
    Fractional,
    models=features("makespan, energy, cost, processors, releases, deadlines"),
    ignores=features("traffic, memory, delays, bus, topology, idle power, transfer energy, rounding"),
)


class Pools:
    """Tasks whose durations and energies on the classes are in nearly the same proportions."""

    def __init__(self, instance: Instance) -> None:
        self._size = np.maximum(1, instance.duration.max(axis=1)).astype(float)
        energy = instance.energy / self._size[:, None]
        shape = np.hstack([instance.duration / self._size[:, None], energy / max(energy.max(), 1e-300)])
        shape[:, : instance.classes][instance.duration < 0] = -2
        for levels in (1024, 64, 16, 6, 2, 0.4, 0):
            self.member: Integers = np.unique(np.round(shape * levels), axis=0, return_inverse=True)[1].ravel()
            self.count = int(self.member.max()) + 1
            if self.count * instance.classes <= MOST_SHARES:
                break

    def least(self, case: Case, table: Integers) -> Floats:
        """[pool, class]: the pool's total at the lowest rate of any member, so no part of it takes less."""
        rates = np.full((self.count, case.instance.classes), np.inf)
        np.minimum.at(rates, self.member, np.where(case.allowed, table / self._size[:, None], np.inf))
        totals = rates * np.bincount(self.member, self._size)[:, None]
        return np.asarray(np.minimum(totals * SAFETY, totals / SAFETY))


def encode(case: Case, pools: Pools, standard: bool = False) -> Script:
    script = Script(standard)
    loads = pools.least(case, case.instance.duration)
    shares = {(pool, kind): f"share{pool}_{kind}" for pool, kind in np.argwhere(np.isfinite(loads)).tolist()}
    for name in shares.values():
        script.require(f"(>= {script.declare(name, 'Real')} 0.0)")
    for pool in range(pools.count):
        script.require(f"(= {total(name for (owner, _), name in shares.items() if owner == pool)} 1.0)")
    _units_keep_to_their_caps(script, case)
    _loads_fit_the_units(script, case, shares, loads)
    if case.caps[ENERGY] < UNBOUNDED:
        # Idling and transfers only add to this.
        energies = pools.least(case, case.instance.energy)
        script.linear((_times(energies[index], name) for index, name in shares.items()), case.caps[ENERGY])
    return script


def _times(weight: float, term: str) -> str:
    return f"(* {number(math.floor(weight))} {term})"


def _units(kind: int) -> str:
    return f"(to_real units{kind})"


def _units_keep_to_their_caps(script: Script, case: Case) -> None:
    instance, kinds = case.instance, range(len(case.counts))
    for kind, count in enumerate(case.counts):
        script.require(f"(<= 0 {script.declare(f'units{kind}', 'Int')} {count})")
    for processor, supply in enumerate(instance.unit_counts.tolist()):
        script.linear((_units(kind) for kind in kinds if instance.class_processor[kind] == processor), supply)
    if case.caps[COST] < UNBOUNDED:
        script.linear((_times(int(instance.cost[kind]), _units(kind)) for kind in kinds), case.caps[COST])
    script.linear(map(_units, kinds), min(case.caps[PROCESSORS], instance.tasks))


def _loads_fit_the_units(script: Script, case: Case, shares: dict[tuple[int, int], str], loads: Floats) -> None:
    """A class's units work only between the first start and the last finish that its tasks' windows allow."""
    for kind in np.flatnonzero(case.allowed.any(axis=0)).tolist():
        runs = case.allowed[:, kind]
        time = (case.latest + case.instance.duration)[runs, kind].max() - case.earliest[runs, kind].min()
        work = [_times(loads[index], name) for index, name in shares.items() if index[1] == kind]
        script.linear([*work, _times(-int(time), _units(kind))], 0)
