"""The full model: units, modes and order, in exact numbers. It is satisfiable exactly if its case holds a design."""

import math
from itertools import combinations, pairwise

import numpy as np

from solver.front.metrics import UNBOUNDED
from solver.mapping.model.grid import Wholes
from solver.mapping.model.instance import NOWHERE
from solver.mapping.model.objectives import HOMES
from solver.mapping.model.routes import LOCAL
from solver.mapping.proofs.case import Case
from solver.mapping.proofs.full.variables import ORIGIN, Variables
from solver.smt.script import Script, after, negated

CROWDED_INTERVALS = 3


def effort_to_build(case: Case) -> float:
    """In nominal seconds. Each pair of tasks has a clause for each unit, and each pair of transfers on a bus one."""
    instance = case.instance
    units = min(sum(case.counts), instance.units)
    clauses = instance.tasks**2 * (units + 2) / 4 + instance.edges * units * (3 if instance.uniform else units)
    return 0.004 + 8e-6 * (clauses + instance.shared * instance.edges**2)


def encode(case: Case, standard: bool = False) -> tuple[Script, Variables]:
    script = Script(standard)
    variables = Variables(script, case)
    for rule in RULES:
        rule(script, case, variables)
    return script, variables


def _tasks_take_their_time(script: Script, case: Case, v: Variables) -> None:
    """A task lasts at least its duration, within its window. Holding a unit for longer never helps."""
    duration, earliest, latest, _ = case.exact
    for task, classes in enumerate(v.runs_as):
        start, finish = v.start[task], v.finish[task]
        rows = [(int(duration[task, k]), int(earliest[task, k]), int(latest[task, k])) for k in classes]
        facts = [(after(finish, start, d), after(start, ORIGIN, e), after(ORIGIN, finish, -d - z)) for d, e, z in rows]
        for literal, implied in zip(classes.values(), facts, strict=True):
            for fact in implied:
                script.require(negated(literal), fact)
        script.require(after(finish, start, min((length for length, _, _ in rows), default=0)))
        script.require(after(start, ORIGIN, v.opens[task]))
        script.require(after(ORIGIN, finish, -v.closes[task]))


def _edges_wait_for_their_data(script: Script, case: Case, v: Variables) -> None:
    for edge, (source, target) in enumerate(v.ends):
        script.require(after(v.start[target], v.finish[source]))
        for way, literal in v.connections[edge].items():
            if case.instance.delay[edge, way] == NOWHERE:
                script.require(negated(literal))
            elif delay := int(case.instance.exact.delay[edge, way]):
                script.require(negated(literal), after(v.start[target], v.sent[edge], delay))


def _units_run_one_task_at_a_time(script: Script, case: Case, v: Variables) -> None:
    """Tasks that a path or their windows already order need no choice, and one that takes no time blocks nothing."""
    for one, other in combinations(range(case.instance.tasks), 2):
        if v.precedes(one, other) or v.closes[one] <= v.opens[other] or v.closes[other] <= v.opens[one]:
            continue
        if units := v.blocks[one].keys() & v.blocks[other].keys():
            clash = script.declare(f"clash{one}_{other}")
            for unit in sorted(units):
                script.require(negated(v.blocks[one][unit]), negated(v.blocks[other][unit]), clash)
            script.require(negated(clash), after(v.start[one], v.finish[other]), after(v.start[other], v.finish[one]))


def _the_bus_carries_one_transfer_at_a_time(script: Script, case: Case, v: Variables) -> None:
    if not case.instance.shared:
        return
    lengths = {edge: delay for edge, delay in enumerate(case.instance.exact.delay[:, LOCAL + 1].tolist()) if delay}
    for edge in lengths:
        script.require(after(v.sent[edge], v.finish[v.ends[edge][0]]))
    for one, other in combinations(lengths, 2):
        if not (v.precedes(v.ends[one][1], v.ends[other][0]) or v.precedes(v.ends[other][1], v.ends[one][0])):
            orders = after(v.sent[one], v.sent[other], lengths[other]), after(v.sent[other], v.sent[one], lengths[one])
            script.require(negated(v.remote[one]), negated(v.remote[other]), *orders)
    if lengths:
        opens = min(v.opens[v.ends[edge][0]] for edge in lengths)
        script.weigh(
            [(length, v.remote[edge]) for edge, length in lengths.items()], case.exact.span - opens, implied=True
        )


def _units_hold_their_tasks(script: Script, case: Case, v: Variables) -> None:
    for unit, modes in v.modes.items():
        for kind in modes:
            if case.instance.room[kind] < UNBOUNDED:
                needs = [(int(case.instance.exact.memory[task]), on) for task, on in v.tasks_on(unit, kind)]
                script.weigh(needs, int(case.instance.exact.room[kind]))


def _loads_fit_their_windows(script: Script, case: Case, v: Variables) -> None:
    """What must run on a unit between two times fits between them. Order implies it, but is slow to show it."""
    for kind in np.flatnonzero(case.allowed.any(axis=0)).tolist():
        tasks = np.flatnonzero(case.allowed[:, kind])
        length, earliest, latest = (table[tasks, kind] for table in case.exact[:3])
        units = [unit for unit, modes in v.modes.items() if kind in modes]
        for begin, end in _crowded_intervals(earliest, latest, length):
            load = dict(zip(tasks.tolist(), _least_inside(earliest, latest, length, begin, end).tolist(), strict=True))
            for unit in units:
                script.weigh([(load[task], on) for task, on in v.tasks_on(unit, kind)], end - begin, implied=True)
            if len(units) > 1:
                room = min(len(units), case.counts[kind]) * (end - begin)
                script.weigh([(load[task], v.runs_as[task][kind]) for task in load], room, implied=True)


def _least_inside(earliest: Wholes, latest: Wholes, length: Wholes, begin: Wholes | int, end: Wholes | int) -> Wholes:
    """How much of each task lies between `begin` and `end` wherever in its window it starts."""
    inside = np.minimum(earliest + length - begin, end - latest)
    return np.asarray(np.maximum(0, np.minimum(inside, np.minimum(length, np.asarray(end - begin, length.dtype)))))


def _crowded_intervals(earliest: Wholes, latest: Wholes, length: Wholes) -> list[tuple[int, ...]]:
    """The whole span, and the few intervals that the tasks fill most densely."""
    begins, ends = (np.unique(times) for times in (earliest, latest + length))
    pairs = np.array(np.meshgrid(begins[:: len(begins) // 40 + 1], ends[:: len(ends) // 40 + 1])).reshape(2, -1).T
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    inside = _least_inside(earliest, latest, length, pairs[:, :1], pairs[:, 1:])
    densest = np.argsort(-inside.sum(axis=1) / (pairs[:, 1] - pairs[:, 0]), kind="stable")[:CROWDED_INTERVALS]
    return sorted({*map(tuple, pairs[densest].tolist()), (int(begins[0]), int(ends[-1]))})


def _twin_units_fill_in_order(script: Script, case: Case, v: Variables) -> None:
    """Units that can be swapped can be renumbered by the first task that each runs, so only that numbering is kept.

    Any order of the tasks will do for that. Those with the least freedom come first, since proofs turn on them.
    """
    order = np.argsort(case.closes - case.opens - case.instance.duration.min(axis=1), kind="stable").tolist()
    for twins in v.twins:
        for earlier, later in pairwise(twins):
            begun = "false"
            for task in order:
                if later in v.on[task]:
                    script.require(negated(v.on[task][later]), begun)
                    begun = script.any_of(f"begun{earlier}_{task}", [begun, v.on[task][earlier]])


def _units_keep_to_their_counts(script: Script, case: Case, v: Variables) -> None:
    for kind, count in enumerate(case.counts):
        script.weigh([(1, literal) for (_, mode), literal in v.used.items() if mode == kind], count)


def _objectives_keep_to_their_caps(script: Script, case: Case, v: Variables) -> None:
    for index, objective in enumerate(HOMES):
        if (cap := case.instance.exact_cap(index, case.caps[index])) < math.inf:
            objective.constrain(script, case.instance, v, int(cap))


RULES = (
    _tasks_take_their_time,
    _edges_wait_for_their_data,
    _units_run_one_task_at_a_time,
    _the_bus_carries_one_transfer_at_a_time,
    _units_hold_their_tasks,
    _loads_fit_their_windows,
    _twin_units_fill_in_order,
    _units_keep_to_their_counts,
    _objectives_keep_to_their_caps,
)
