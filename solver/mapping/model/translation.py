"""Between an instance's grids and the user's names and units, in both directions."""

from functools import cache

import numpy as np

from solver.fields import OBJECTIVES
from solver.mapping.model.design import Design, Draft, connections
from solver.mapping.model.instance import MAKESPAN, UNUSED, Instance
from solver.snapshot import Document


class Translator:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._tasks = instance, instance.names.tasks
        ends = zip(instance.source.tolist(), instance.target.tolist(), strict=True)
        self._edges = [{"from": self._tasks[source], "to": self._tasks[target]} for source, target in ends]

    def costs(self, design: Design) -> Document:
        grids = self._instance.grids
        return {OBJECTIVES[k]: grids[k].amount(design.steps[k]) for k in self._instance.objectives}

    def document(self, design: Design) -> Document:
        """A design's `costs` with its plan, as the checker takes it."""
        return {"costs": self.costs(design), **self.plan(design)}

    def plan(self, design: Design) -> Document:
        """A design's `schedule`, by start, and its `transfers`."""
        instance, draft, time = self._instance, design.draft, cache(self._instance.grids[MAKESPAN].amount)
        places = {
            unit: self._place(unit, kind) for unit, kind in enumerate(draft.unit_class.tolist()) if kind != UNUSED
        }
        finish = draft.start + instance.exact.duration[np.arange(instance.tasks), draft.unit_class[draft.unit]]
        rows = zip(draft.start.tolist(), finish.tolist(), draft.unit.tolist(), self._tasks, strict=True)
        schedule = [
            {"task": task, **places[unit], "start": time(begin), "finish": time(end)}
            for begin, end, unit, task in sorted(rows)
        ]
        taken = connections(instance, draft.unit)
        sent, arrived = (
            draft.sent.tolist(),
            (draft.sent + instance.exact.delay[np.arange(instance.edges), taken]).tolist(),
        )
        transfers = [
            self._edges[edge] | {"start": time(sent[edge]), "finish": time(arrived[edge])}
            for edge in np.flatnonzero(taken).tolist()
        ]
        return {"schedule": schedule, "transfers": transfers}

    def draft(self, plan: Document) -> Draft:
        """The choices in a plan that the checker has passed."""
        instance, names = self._instance, self._instance.names
        units = {name: unit for unit, name in enumerate(names.units)}
        rows = {row["task"]: row for row in plan["schedule"]}
        unit = np.array([units[rows[task]["processor"], rows[task]["unit"]] for task in self._tasks])
        unit_class = np.full(instance.units, UNUSED)
        for task, place in zip(self._tasks, unit.tolist(), strict=True):
            unit_class[place] = instance.modes(place)[names.modes[place].index(rows[task]["mode"])]
        # A start that is too near to the next to differ from it is told apart by its finish.
        times = np.zeros((instance.tasks + instance.edges, 2))
        times[: instance.tasks] = [(rows[task]["start"], rows[task]["finish"]) for task in self._tasks]
        remote = instance.tasks + np.flatnonzero(connections(instance, unit))
        times[remote] = np.reshape([(each["start"], each["finish"]) for each in plan["transfers"]], (-1, 2))
        rank = np.unique(times, axis=0, return_inverse=True)[1].ravel()
        return Draft(unit, unit_class, rank[: instance.tasks], rank[instance.tasks :])

    def _place(self, unit: int, kind: int) -> Document:
        names = self._instance.names
        processor, number = names.units[unit]
        return {
            "processor": processor,
            "unit": number,
            "mode": names.modes[unit][kind - self._instance.modes(unit).start],
        }
