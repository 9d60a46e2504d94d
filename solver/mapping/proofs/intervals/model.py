"""A case as intervals on *resources*: single units, or all units of a class as one pool.

Times and weights are divided down to numbers that CP-SAT handles well. Each is rounded down, so a design whose starts
are rounded down too keeps every rule.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from solver.front.metrics import UNBOUNDED
from solver.mapping.model.grid import Floats, Integers
from solver.mapping.model.instance import COST, ENERGY, PROCESSORS, TRAFFIC
from solver.mapping.proofs.case import Case

MOST_TIMES, MOST_WEIGHT = 2**17, 2**24
MARGIN = 1e-9
"""Of the magnitudes in a sum of floats."""
MOST_RANKED = 40
"""Tasks by which alike units are told apart."""


class IntervalModel:
    def __init__(self, case: Case, pooled: bool) -> None:
        self._case, self.model = case, cp_model.CpModel()
        instance, counts = case.instance, np.array(case.counts)
        times = np.concatenate([instance.duration[case.allowed], case.graph.delay, instance.release])
        common = max(1, int(np.gcd.reduce(times)))
        self._step = common if case.span // common <= MOST_TIMES else case.span // MOST_TIMES + 1
        self._span, self._length = case.span // self._step, instance.duration // self._step
        self.kinds = np.flatnonzero(counts).repeat(1 if pooled else counts[counts > 0])
        """By resource, as is `capacity`."""
        self.capacity = counts[self.kinds] if pooled else np.ones_like(self.kinds)
        self._makespan = self.model.new_int_var(min(self._span, case.least_makespan // self._step), self._span, "")
        self._start: list[Any] = []
        self._finish: list[Any] = []
        self._on: list[dict[int, Any]] = []
        """By task and resource, and `_runs_as` by task and class."""
        self._runs_as: list[dict[int, Any]] = []
        self._whole: list[Any] = []
        for task in range(instance.tasks):
            self._place(task)
        self._resources_are_not_overfilled()
        self._apart = self._targets_wait()
        self._alike_units_fill_in_order()
        self._costs_keep_to_their_caps()

    def schedule(self, solver: Any) -> tuple[Integers, Integers, Integers]:
        """Each task's resource, start and finish."""
        resource = [next(index for index, on in options.items() if solver.boolean_value(on)) for options in self._on]
        start, finish = ([solver.value(time) for time in times] for times in (self._start, self._finish))
        return np.array(resource), np.array(start), np.array(finish)

    def _place(self, task: int) -> None:
        case, model, step = self._case, self.model, self._step
        kinds = np.flatnonzero(case.allowed[task]).tolist()
        earliest, latest, lengths = (
            (table[task, kinds]).tolist() for table in (case.earliest // step, case.latest // step, self._length)
        )
        start = model.new_int_var(min(earliest), max(latest), "")
        runs_as = {kind: model.new_bool_var("") for kind in kinds}
        model.add_exactly_one(runs_as.values())
        length = model.new_int_var_from_domain(cp_model.Domain.from_values(lengths), "")
        model.add(length == cp_model.LinearExpr.weighted_sum(list(runs_as.values()), lengths))
        finish = model.new_int_var(0, max(map(sum, zip(latest, lengths, strict=True))), "")
        self._whole.append(model.new_interval_var(start, length, finish, ""))
        on: dict[int, Any] = {}
        for (kind, literal), first, last in zip(runs_as.items(), earliest, latest, strict=True):
            if (first, last) != (min(earliest), max(latest)):
                model.add_linear_constraint(start, first, last).only_enforce_if(literal)
            resources = np.flatnonzero(self.kinds == kind).tolist()
            on |= {resource: literal if len(resources) == 1 else model.new_bool_var("") for resource in resources}
            if len(resources) > 1:
                model.add_exactly_one([~literal, *(on[resource] for resource in resources)])
        self._start.append(start)
        self._finish.append(finish)
        self._on.append(on)
        self._runs_as.append(runs_as)

    def _resources_are_not_overfilled(self) -> None:
        """The rows on load and on all units follow from the others, but are quick to show what those are slow to."""
        case, model = self._case, self.model
        for resource, (kind, capacity) in enumerate(zip(self.kinds.tolist(), self.capacity.tolist(), strict=True)):
            tasks = np.flatnonzero(case.allowed[:, kind] & (self._length[:, kind] > 0)).tolist()
            if not tasks:
                continue
            lengths, literals = self._length[tasks, kind].tolist(), [self._on[task][resource] for task in tasks]
            rows = zip(tasks, lengths, literals, strict=True)
            intervals = [
                model.new_optional_fixed_size_interval_var(self._start[t], length, on, "") for t, length, on in rows
            ]
            if capacity == 1:
                model.add_no_overlap(intervals)
            else:
                model.add_cumulative(intervals, [1] * len(intervals), capacity)
            first, last = (
                case.earliest[tasks, kind].min() // self._step,
                (case.latest // self._step + self._length)[tasks, kind].max(),
            )
            load = cp_model.LinearExpr.weighted_sum(literals, lengths)
            model.add(load <= capacity * int(last - first))
            if case.idle_power:
                model.add(load <= capacity * self._makespan)
            if capacity == 1 and case.instance.room[kind] < UNBOUNDED:
                needs = case.instance.memory[tasks].tolist()
                self._weigh(literals, needs, float(case.instance.room[kind]))
        if len(self.kinds) > 1 and case.allowed.mean(where=np.array(case.counts) > 0) > 0.5:
            lasting = np.flatnonzero(self._length.min(axis=1, where=case.allowed, initial=1) > 0).tolist()
            model.add_cumulative([self._whole[task] for task in lasting], [1] * len(lasting), sum(case.counts))

    def _targets_wait(self) -> dict[int, Any]:
        """By arc where that matters, a literal that holds if its tasks are on two resources."""
        graph, model, apart = self._case.graph, self.model, {}
        for task in np.flatnonzero(np.diff(graph.after.first) == 0).tolist():
            model.add(self._finish[task] <= self._makespan)
        rows = zip(graph.source.tolist(), graph.target.tolist(), (graph.delay // self._step).tolist(), strict=True)
        for arc, (source, target, delay) in enumerate(rows):
            model.add(self._start[target] >= self._finish[source])
            if delay or graph.energy[arc] or graph.data[arc]:
                literal = apart[arc] = model.new_bool_var("")
                model.add(self._start[target] >= self._finish[source] + min(delay, self._span + 1)).only_enforce_if(
                    literal
                )
                here, there = self._on[source], self._on[target]
                for resource in sorted(here.keys() | there.keys()):
                    one, other = here.get(resource), there.get(resource)
                    if one is None or other is None:
                        model.add_implication(other if one is None else one, literal)
                    else:
                        for clause in (literal, ~one, other), (literal, one, ~other), (~literal, ~one, ~other):
                            model.add_bool_or(clause)
        return apart

    def _alike_units_fill_in_order(self) -> None:
        """They can be renumbered by the first of some tasks that each runs. The least free tasks are asked first."""
        case = self._case
        freedom = case.closes - case.opens - case.instance.duration.min(axis=1, where=case.allowed, initial=case.span)
        ranked = np.argsort(freedom, kind="stable")[:MOST_RANKED].tolist()
        for earlier, later in pairwise(range(len(self.kinds))):
            if self.kinds[earlier] == self.kinds[later]:
                before: list[Any] = []
                for on in (self._on[task] for task in ranked if later in self._on[task]):
                    self.model.add_bool_or([~on[later], *before])
                    before.append(on[earlier])

    def _costs_keep_to_their_caps(self) -> None:
        case, graph, arcs = self._case, self._case.graph, list(self._apart)
        if case.caps[ENERGY] < UNBOUNDED:
            extra = (
                [*self._apart.values(), self._makespan],
                [*graph.energy[arcs].tolist(), case.idle_power * self._step],
            )
            self._weigh_classes(case.instance.net_energy, case.most_energy, *extra)
        if case.caps[COST] < UNBOUNDED or case.caps[PROCESSORS] < UNBOUNDED:
            self._bought_units_keep_to_their_caps()
        if case.toll:
            self._weigh_classes(case.toll.price, case.toll.most)
        if case.caps[TRAFFIC] < UNBOUNDED:
            self._weigh(list(self._apart.values()), graph.data[arcs].tolist(), case.caps[TRAFFIC])

    def _bought_units_keep_to_their_caps(self) -> None:
        """A pool counts as one unit."""
        bought = [self.model.new_bool_var("") for _ in self.kinds]
        for options in self._on:
            for resource, on in options.items():
                self.model.add_implication(on, bought[resource])
        for objective, weights in (
            (COST, self._case.instance.cost[self.kinds].tolist()),
            (PROCESSORS, [1] * len(bought)),
        ):
            self._weigh(bought, weights, min(self._case.caps[objective], sum(weights)))

    def _weigh_classes(
        self, table: Floats, most: float, terms: Sequence[Any] = (), weights: Sequence[float] = ()
    ) -> None:
        """Each task pays its least entry in any case."""
        allowed = self._case.allowed
        least = table.min(axis=1, where=allowed, initial=np.inf)
        literals = [literal for classes in self._runs_as for literal in classes.values()]
        most += MARGIN * (abs(most) + np.abs(table[allowed]).sum()) - least.sum()
        self._weigh([*literals, *terms], [*(table - least[:, None])[allowed].tolist(), *weights], most)

    def _weigh(self, terms: Sequence[Any], weights: Sequence[float], most: float) -> None:
        """Neither the terms nor the weights are negative."""
        whole = all(weight == int(weight) for weight in weights) and most <= MOST_WEIGHT
        scale = 1 if whole or most <= 0 else MOST_WEIGHT / most
        # The makespan's weight is multiplied by a large number, and so must lose little in rounding.
        scale *= 2**10 if self._case.idle_power and not whole else 1
        cap = math.floor(most * scale * (1 + MARGIN))
        scaled = [min(math.floor(weight * scale), max(0, cap) + 1) for weight in weights]
        self.model.add(cp_model.LinearExpr.weighted_sum(terms, scaled) <= max(-1, cap))
