"""The CP-SAT model: optional intervals, load and capacity rows, a redundant cumulative, and symmetry breaking."""

from ortools.sat.python import cp_model

from benchmarks.peers.model import Design, Model

_ORDERED_UP_TO = 50
"""Tasks. Beyond that, ordering the units by their first tasks proves nothing and hampers neighbourhood search."""


class Formulation:
    def __init__(self, model: Model) -> None:
        self._model, self.base = model, cp_model.CpModel()
        base, ceilings = self.base, model.ceilings()
        self.totals = {name: base.new_int_var(0, ceiling, "") for name, ceiling in ceilings.items()}
        self._starts = [base.new_int_var(0, ceilings["makespan"], "") for _ in model.work]
        self._ends = [base.new_int_var(0, ceilings["makespan"], "") for _ in model.work]
        self._modes = [[base.new_bool_var("") for _ in unit.modes] for unit in model.units]
        self._runs = [[[base.new_bool_var("") for _ in unit.modes] for unit in model.units] for _ in model.work]
        self._on = [[self._any(modes) for modes in runs] for runs in self._runs]
        self._together = [base.new_bool_var("") for _ in model.edges]
        self._options = [
            (index, number, mode) for index, unit in enumerate(model.units) for number, mode in enumerate(unit.modes)
        ]
        self._place_tasks()
        self._units_run_one_task()
        self._targets_wait()
        self._work_fits_the_platform()
        self._break_symmetry()

    def restricted(self, caps: dict[str, int], hint: Design | None) -> cp_model.CpModel:
        """A copy that minimises the makespan under `caps`, starting from `hint`."""
        copy = self.base.clone()
        for name, cap in caps.items():
            copy.add(self.totals[name] <= cap)
        copy.minimize(self.totals["makespan"])
        if hint:
            self._hint(copy, self._relabelled(hint))
        return copy

    def design(self, solution: cp_model.CpSolverSolutionCallback) -> Design:
        def chosen(literals: list) -> int:
            return next((index for index, literal in enumerate(literals) if solution.boolean_value(literal)), 0)

        starts = [solution.value(start) for start in self._starts]
        return Design(list(map(chosen, self._on)), list(map(chosen, self._modes)), starts)

    def _any(self, literals: list) -> cp_model.IntVar:
        if len(literals) == 1:
            return literals[0]
        either = self.base.new_bool_var("")
        self.base.add_exactly_one([~either, *literals])
        return either

    def _place_tasks(self) -> None:
        base, speeds, intervals, energy = self.base, sorted({mode.speed for _, _, mode in self._options}), [], []
        for work, runs, start, end in zip(self._model.work, self._runs, self._starts, self._ends, strict=True):
            base.add_exactly_one(literal for modes in runs for literal in modes)
            kinds: dict[tuple[int, int], list] = {}
            for unit, number, mode in self._options:
                base.add_implication(runs[unit][number], self._modes[unit][number])
                kinds.setdefault((work // mode.speed, mode.power), []).append(runs[unit][number])
            chosen = {kind: self._any(literals) for kind, literals in kinds.items()}
            base.add_exactly_one(chosen.values())
            size = base.new_int_var_from_domain(cp_model.Domain.from_values([work // speed for speed in speeds]), "")
            base.add(size == sum(duration * literal for (duration, _), literal in chosen.items()))
            energy += [duration * power * literal for (duration, power), literal in chosen.items()]
            intervals.append(base.new_interval_var(start, size, end, ""))
        base.add_max_equality(self.totals["makespan"], self._ends)
        base.add_cumulative(intervals, [1] * len(intervals), len(self._model.units))
        base.add(self.totals["energy"] == sum(energy))
        base.add(self.totals["cost"] == sum(mode.cost * self._modes[unit][at] for unit, at, mode in self._options))

    def _units_run_one_task(self) -> None:
        for index, unit in enumerate(self._model.units):
            self.base.add_at_most_one(self._modes[index])
            intervals, load = [], []
            for work, runs, start in zip(self._model.work, self._runs, self._starts, strict=True):
                for mode, literal in zip(unit.modes, runs[index], strict=True):
                    duration = work // mode.speed
                    intervals.append(self.base.new_optional_fixed_size_interval_var(start, duration, literal, ""))
                    load.append(duration * literal)
            self.base.add_no_overlap(intervals)
            self.base.add(cp_model.LinearExpr.sum(load) <= self.totals["makespan"])

    def _targets_wait(self) -> None:
        for (source, target, delay), together in zip(self._model.edges, self._together, strict=True):
            self.base.add(self._starts[target] >= self._ends[source])
            self.base.add(self._starts[target] >= self._ends[source] + delay).only_enforce_if(~together)
            for first, second in zip(self._on[source], self._on[target], strict=True):
                self.base.add_bool_or([~together, ~first, second])
                self.base.add_bool_or([together, ~first, ~second])

    def _work_fits_the_platform(self) -> None:
        """The makespan times the speed of the units in use covers all work. This ties the makespan to the cost."""
        base, fastest = self.base, sum(max(mode.speed for mode in unit.modes) for unit in self._model.units)
        speed = base.new_int_var(1, fastest, "")
        base.add(speed == sum(mode.speed * self._modes[unit][number] for unit, number, mode in self._options))
        capacity = base.new_int_var(sum(self._model.work), fastest * self._model.ceilings()["makespan"], "")
        base.add_multiplication_equality(capacity, [speed, self.totals["makespan"]])

    def _break_symmetry(self) -> None:
        """A processor's units are ordered by falling mode, unused ones last, and within a mode by their first tasks."""
        ranks = [sum((number + 1) * literal for number, literal in enumerate(modes)) for modes in self._modes]
        for index, unit in enumerate(self._model.units):
            for number, literal in enumerate(self._modes[index]):
                self.base.add_bool_or([~literal, *(runs[index][number] for runs in self._runs)])
            if unit.number:
                self.base.add(ranks[index - 1] >= ranks[index])
            if unit.number and len(self._runs) <= _ORDERED_UP_TO:
                for number, alike in enumerate(self._modes[index - 1]):
                    for task, runs in enumerate(self._runs):
                        earlier = [other[index - 1][number] for other in self._runs[:task]]
                        self.base.add_bool_or([~runs[index][number], ~alike, *earlier])

    def _relabelled(self, design: Design) -> Design:
        """The same design with its units in the order that `_break_symmetry` demands."""

        def key(unit: int) -> tuple[int, ...]:
            processor = unit - self._model.units[unit].number
            return (
                (processor, -design.modes[unit], design.units.index(unit)) if unit in design.units else (processor, 1)
            )

        order = sorted(range(len(self._model.units)), key=key)
        return Design(list(map(order.index, design.units)), [design.modes[unit] for unit in order], design.starts)

    def _hint(self, copy: cp_model.CpModel, design: Design) -> None:
        for task, place in enumerate(design.units):
            copy.add_hint(self._runs[task][place][design.modes[place]], True)
        for start, value in zip(self._starts, design.starts, strict=True):
            copy.add_hint(start, value)
