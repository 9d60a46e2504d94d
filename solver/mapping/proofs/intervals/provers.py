"""Two proof methods: `pools` treats the units of a class as one, and `units` tells them apart.

A pool lets its tasks exchange data for free. Both let any two units exchange data at the least delay.
"""

import numpy as np

from solver.front.metrics import UNBOUNDED
from solver.mapping.model.configurations import Configurations
from solver.mapping.model.design import Draft, time_design
from solver.mapping.model.grid import Integers
from solver.mapping.model.instance import Instance
from solver.mapping.proofs.case import Case
from solver.mapping.proofs.method import Finding, Method, Turn, features

EFFORT_PER_CALL, EFFORT_PER_CHOICE = 0.008, 6e-5
"""Nominal seconds to build and presolve a model. A choice is a task or a delayed arc, on one resource."""
LARGE = 150
"""Tasks, at which presolving takes twice as long for each choice."""
LEAST_BUILDS = 3
"""A turn must be worth so many times that."""
SECONDS_PER_WORK = {True: 6.0, False: 8.0}
"""For one unit of CP-SAT's deterministic time: on pools, where it solves linear programs, and on units."""


class _Intervals:
    _pooled: bool

    def __init__(self, instance: Instance) -> None:
        self._configurations = Configurations(instance)

    def attempt(self, case: Case, turn: Turn) -> Finding | None:
        instance, graph, counts = case.instance, case.graph, np.array(case.counts)
        crossing = np.count_nonzero(graph.delay + graph.energy + graph.data)
        if not self._pooled and not (counts.max() > 1 and (crossing or (instance.room < UNBOUNDED).any())):
            return None
        resources = counts.clip(max=1) if self._pooled else counts
        building = EFFORT_PER_CALL + EFFORT_PER_CHOICE * float(
            (case.allowed @ resources).sum() + crossing * resources.sum()
        )
        building *= 1 + (instance.tasks / LARGE) ** 2
        return self._solve(case, turn, building) if LEAST_BUILDS * building <= turn.effort else None

    def _solve(self, case: Case, turn: Turn, building: float) -> Finding:
        from ortools.sat.python import cp_model

        from solver.mapping.proofs.intervals.model import IntervalModel

        model, solver = IntervalModel(case, self._pooled), cp_model.CpSolver()
        settings = solver.parameters
        settings.num_workers, settings.random_seed, settings.catch_sigint_signal = 1, turn.seed % 2**31, False
        settings.max_deterministic_time = turn.effort / SECONDS_PER_WORK[self._pooled]
        settings.max_time_in_seconds = turn.seconds
        settings.cp_model_probing_level = settings.symmetry_level = 0
        settings.linearization_level = 2 if self._pooled else 0
        settings.max_presolve_iterations = 1
        status = solver.solve(model.model)
        if status == cp_model.MODEL_INVALID:
            raise AssertionError(f"CP-SAT refuses the model: {model.model.validate()}")
        effort = building + solver.deterministic_time * SECONDS_PER_WORK[self._pooled]
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return Finding(status == cp_model.INFEASIBLE, effort)
        draft = self._on_units(case, model.kinds, model.capacity, *model.schedule(solver))
        design = draft and time_design(case.instance, draft)
        return Finding(False, effort, designs=[design] if design else [], suggestion=draft)

    def _on_units(
        self, case: Case, kinds: Integers, capacity: Integers, resource: Integers, start: Integers, finish: Integers
    ) -> Draft | None:
        """Each task of a pool takes a free unit, if it can the one that spares it the most delay."""
        first, place = np.cumsum(capacity) - capacity, np.zeros_like(resource)
        free, before = np.zeros(capacity.sum(), np.int64), case.graph.before
        for task in np.argsort(start, kind="stable").tolist():
            units = first[resource[task]] + np.arange(capacity[resource[task]])
            inputs = slice(before.first[task], before.first[task + 1])
            spared = np.bincount(place[before.task[inputs]], case.graph.delay[before.arc[inputs]], len(free))
            unit = place[task] = units[np.lexsort((-spared[units], free[units] > start[task]))[0]]
            free[unit] = max(free[unit], finish[task])
        return self._configurations.draft(kinds.repeat(capacity), place, start)


class Pools(_Intervals):
    _pooled = True


class Units(_Intervals):
    _pooled = False


_MODELS = features(
    "makespan, energy, cost, processors, traffic, releases, deadlines, memory, delays, idle power, transfer energy"
)
_IGNORES = features("bus, topology, rounding")
POOLS = Method("pools", Pools, _MODELS, _IGNORES)
UNITS = Method("units", Units, _MODELS, _IGNORES)
