"""The independent checker: every rule of a schedule, and its costs, from the problem as the user wrote it.

It shares nothing with the grids, the timing of designs or the encodings, so a slip in them cannot hide here too.
It computes in exact fractions, held as numerators over one denominator. A result's times are doubles, so the checker
builds the exact schedule that they stand for, and holds the rules and the costs to that.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from solver.errors import quote
from solver.fields import TOLERANCE, Objective
from solver.problem import Problem, look_up
from solver.verify.clock import Clock
from solver.verify.plans import CheckError, Plan, PlanReader, Unit
from solver.verify.routes import Routes, common_denominator, exact, scaled

Costs = dict[Objective, Fraction]

LAST_DIGITS = Fraction(1, 10**15)
"""The share of a time that a double cannot show."""


class Checker:
    """`drift` is for schedules timed in rounded numbers: the share of the makespan that they may be off by."""

    def __init__(self, problem: Problem, drift: float = 0) -> None:
        self._problem, self._drift = problem, Fraction(drift)
        self._reader, self._routes = PlanReader(problem), Routes(problem)
        tasks, modes = problem.tasks, [mode for processor in problem.processors for mode in processor.full_modes()]
        speeds = math.lcm(*(exact(mode.speed).numerator for mode in modes))
        works = common_denominator(number for task in tasks for number in _entries(task.work))
        self._per_time = math.lcm(
            works * speeds, common_denominator(task.release for task in tasks), self._routes.scale
        )
        powers = [*(number for task in tasks for number in _entries(task.power)), *(mode.power for mode in modes)]
        self._per_power = common_denominator(powers)
        self._per_memory = common_denominator(task.memory for task in tasks)
        self._memory = scaled([task.memory for task in tasks], Fraction(self._per_memory))
        self._clock = Clock(problem, self._reader, self._per_time, self._drift)
        self._tables: dict[tuple[str, str], tuple[list[int], list[int], Fraction, Fraction]] = {}
        self._objectives = problem.chosen_objectives()

    def costs(self, plan: Mapping[str, Any]) -> dict[Objective, float]:
        """All five objectives of a `schedule` with its `transfers`, or a `CheckError` with the rule that it breaks."""
        return {objective: float(cost) for objective, cost in self._evaluate(plan)[0].items()}

    def check(self, design: Mapping[str, Any]) -> None:
        """Raise a `CheckError` unless the design keeps every rule and its `costs` are those of its schedule."""
        costs, idle_power = self._evaluate(design)
        stated = design.get("costs", {})
        for objective in dict.fromkeys([*self._objectives, *stated]):
            if objective not in costs:
                raise CheckError(f"the costs name {quote(objective)}, which is no objective")
            if not isinstance(given := stated.get(objective), int | float):
                raise CheckError(f"the costs give no number for {objective}")
            if given == float(cost := costs[objective]):
                continue
            # Idle time is a difference, so what the doubles hide of the makespan counts even where it is itself 0.
            hidden = (LAST_DIGITS + self._drift) * costs["makespan"] * idle_power * (objective == "energy")
            if not math.isfinite(given) or abs(Fraction(given) - cost) > (TOLERANCE + self._drift) * cost + hidden:
                raise CheckError(f"{objective} is given as {given}, but is {float(cost)}")

    def _evaluate(self, stated: Mapping[str, Any]) -> tuple[Costs, Fraction]:
        """The costs, and the idle power of the used units."""
        plan = self._reader.read(stated)
        durations, powers, idle_powers, prices = zip(*map(self._table, plan.units), strict=True)
        duration = [durations[unit][task] for task, unit in enumerate(plan.unit)]
        busy, held, spent = [0] * len(plan.units), [0] * len(plan.units), 0
        for task, unit in enumerate(plan.unit):
            if duration[task] < 0:
                name, _, mode = plan.units[unit]
                raise CheckError(f"{self._reader.task(task)} cannot run on {quote(name)} in mode {quote(mode.id)}")
            busy[unit] += duration[task]
            held[unit] += self._memory[task]
            spent += duration[task] * powers[unit][task]
        self._memories_suffice(plan, held)
        delay, sending = self._route(plan)
        makespan = self._clock.makespan(plan, duration, delay)
        idling = sum(power * (makespan - time) for power, time in zip(idle_powers, busy, strict=True) if power)
        costs: Costs = {
            "makespan": Fraction(makespan, self._per_time),
            "energy": (Fraction(spent, self._per_power) + idling) / self._per_time + sending,
            "cost": Fraction(sum(filter(None, prices))),
            "processors": Fraction(len(plan.units)),
            "traffic": Fraction(sum(self._routes.data[edge] for edge in delay), self._routes.data_scale),
        }
        idle_power = Fraction(sum(filter(None, idle_powers)))
        for objective, limit in self._problem.limits.items():
            drifted = self._drift * costs["makespan"] * idle_power * (objective == "energy")
            if costs[objective] > self._most(limit) + drifted:
                raise CheckError(f"{objective} is {float(costs[objective])}, above its limit of {limit}")
        return costs, idle_power

    def _most(self, limit: float) -> Fraction:
        return exact(limit) * (1 + TOLERANCE + self._drift)

    def _table(self, unit: Unit) -> tuple[list[int], list[int], Fraction, Fraction]:
        """Every task's duration on such a unit, negative where it cannot run, and its power; idle power; cost."""
        key, mode, tasks = (unit.processor, unit.mode.id), unit.mode, self._problem.tasks
        if key not in self._tables:
            durations = scaled([look_up(task.work, *key) for task in tasks], self._per_time / exact(mode.speed))
            own = (look_up(task.power, *key) for task in tasks)
            powers = scaled([mode.power if power is None else power for power in own], Fraction(self._per_power))
            self._tables[key] = durations, powers, exact(mode.idle_power), exact(mode.cost)
        return self._tables[key]

    def _memories_suffice(self, plan: Plan, held: list[int]) -> None:
        for (name, _, mode), needed in zip(plan.units, held, strict=True):
            if mode.memory is not None and needed > self._most(mode.memory) * self._per_memory:
                raise CheckError(
                    f"the tasks on {quote(name)} need {needed / self._per_memory} of memory, above {mode.memory}"
                )

    def _route(self, plan: Plan) -> tuple[dict[int, int], Fraction]:
        """The delay of each edge between two units, and the energy of them all."""
        names, ends = [plan.units[unit].name for unit in plan.unit], self._reader.ends
        delay, energy, factor = {}, 0, self._per_time // self._routes.scale
        for edge in plan.transfers:
            source, target = ends[edge]
            if (route := self._routes.best(names[source], names[target], edge)) is None:
                raise CheckError(
                    f"{self._reader.edge(edge)} has no route from {quote(names[source])} to {quote(names[target])}"
                )
            delay[edge] = route[0] * factor
            energy += route[1]
        return delay, Fraction(energy, self._routes.scale)


def _entries(value: float | Mapping[str, float] | None) -> list[float]:
    return list(value.values()) if isinstance(value, Mapping) else [value or 0]
