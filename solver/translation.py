"""Between the solver's grid and the user's names and units, in both directions."""

from collections.abc import Sequence

import numpy as np

from solver.fields import OBJECTIVES
from solver.front.metrics import UNBOUNDED, Point
from solver.instance import MAKESPAN, Instance
from solver.problem import Problem
from solver.schedule import UNUSED, Design, Draft, connections
from solver.snapshot import Document


class Translator:
    def __init__(self, problem: Problem, instance: Instance) -> None:
        self._problem, self._instance = problem, instance
        self.names = [OBJECTIVES[objective] for objective in instance.objectives]
        self.grids = [instance.grids[objective] for objective in instance.objectives]
        self._modes = [[mode.id for mode in processor.full_modes()] for processor in problem.processors]
        self._tasks = [problem.tasks[origin].id for origin in instance.task_origin]

    def values(self, point: Point) -> list[float | None]:
        """None stands for `UNBOUNDED`."""
        return [grid.value(ticks) if ticks < UNBOUNDED else None for grid, ticks in zip(self.grids, point, strict=True)]

    def point(self, values: Sequence[float | None]) -> Point:
        pairs = zip(self.grids, values, strict=True)
        return tuple(UNBOUNDED if value is None else min(UNBOUNDED, grid.ticks(value)) for grid, value in pairs)

    def costs(self, point: Point) -> Document:
        return dict(zip(self.names, self.values(point), strict=True))

    def document(self, design: Design) -> Document:
        """A design's `costs` with its plan, as the checker takes it."""
        return {"costs": self.costs(self._instance.point(design.costs)), **self.plan(design)}

    def plan(self, design: Design) -> Document:
        """A design's `schedule`, by start, and its `transfers`."""
        instance, draft, time = self._instance, design.draft, self._instance.grids[MAKESPAN].value
        places = {
            unit: self._place(unit, kind) for unit, kind in enumerate(draft.unit_class.tolist()) if kind != UNUSED
        }
        finish = draft.start + instance.duration[np.arange(instance.tasks), draft.unit_class[draft.unit]]
        rows = zip(draft.start.tolist(), finish.tolist(), draft.unit.tolist(), self._tasks, strict=True)
        schedule = [
            {"task": task, **places[unit], "start": time(begin), "finish": time(end)}
            for begin, end, unit, task in sorted(rows)
        ]
        taken = connections(instance, draft.unit)
        sent, arrived = draft.sent.tolist(), (draft.sent + instance.delay[np.arange(instance.edges), taken]).tolist()
        edges = self._problem.edges
        transfers = [
            {
                "from": edges[edge].source,
                "to": edges[edge].target,
                "start": time(sent[edge]),
                "finish": time(arrived[edge]),
            }
            for edge in np.flatnonzero(taken).tolist()
        ]
        return {"schedule": schedule, "transfers": transfers}

    def draft(self, plan: Document) -> Draft:
        """The choices in a plan that the checker has passed."""
        instance, ticks = self._instance, self._instance.grids[MAKESPAN].ticks
        processors = self._problem.processors
        units = {(processors[owner].id, number): unit for unit, (owner, number) in enumerate(instance.unit_origin)}
        rows = {row["task"]: row for row in plan["schedule"]}
        unit = np.array([units[rows[task]["processor"], rows[task]["unit"]] for task in self._tasks])
        unit_class = np.full(instance.units, UNUSED)
        for task, place in zip(self._tasks, unit.tolist(), strict=True):
            mode = self._modes[instance.unit_origin[place][0]].index(rows[task]["mode"])
            unit_class[place] = instance.modes(place)[mode]
        sent = np.zeros(instance.edges, np.int64)
        if instance.shared:
            sent[connections(instance, unit) > 0] = [ticks(transfer["start"]) for transfer in plan["transfers"]]
        return Draft(unit, unit_class, np.array([ticks(rows[task]["start"]) for task in self._tasks]), sent)

    def _place(self, unit: int, kind: int) -> Document:
        owner, number = self._instance.unit_origin[unit]
        mode = self._modes[owner][kind - self._instance.modes(unit).start]
        return {"processor": self._problem.processors[owner].id, "unit": number, "mode": mode}
