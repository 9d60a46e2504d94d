"""Turns a problem into an instance. Nothing after this reads the problem."""

from graphlib import TopologicalSorter

import numpy as np

from solver.fields import OBJECTIVES
from solver.mapping.model.instance import Instance, Names
from solver.mapping.model.quantities import quantify
from solver.mapping.model.routes import connect
from solver.problem import Problem


def build_instance(problem: Problem) -> Instance:
    """Raises an `InputError` if the problem's numbers cannot be solved accurately."""
    order = _topological_order(problem)
    tasks = [problem.tasks[index] for index in order]
    number = {task.id: index for index, task in enumerate(tasks)}
    processors = _merge_processors(problem)
    # Without a topology, units beyond one per task are never needed.
    most = len(tasks) if problem.network.links is None else None
    units = [
        (merged, origin)
        for merged, members in enumerate(processors)
        for origin in [(member, unit) for member in members for unit in range(problem.processors[member].count)][:most]
    ]
    named = [(problem.processors[member].id, unit) for _, (member, unit) in units]
    connections = connect(problem.network, named, len(problem.edges))
    leaders = [problem.processors[members[0]] for members in processors]
    classes = [(merged, mode) for merged, leader in enumerate(leaders) for mode in leader.full_modes()]
    numbers = quantify(
        problem, tasks, [(leaders[merged].id, mode) for merged, mode in classes], connections, len(units)
    )
    modes = [[mode.id for mode in processor.full_modes()] for processor in problem.processors]
    return Instance(
        objectives=tuple(OBJECTIVES.index(name) for name in problem.chosen_objectives()),
        names=Names([task.id for task in tasks], named, [modes[member] for _, (member, _) in units]),
        source=np.array([number[edge.source] for edge in problem.edges], np.int64),
        target=np.array([number[edge.target] for edge in problem.edges], np.int64),
        between=connections.between,
        shared=problem.network.shared,
        class_processor=np.array([merged for merged, _ in classes], np.int64),
        unit_processor=np.array([merged for merged, _ in units], np.int64),
        **numbers,
    )


def _topological_order(problem: Problem) -> list[int]:
    index = {task.id: position for position, task in enumerate(problem.tasks)}
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(len(index)), ()))
    for edge in problem.edges:
        sorter.add(index[edge.target], index[edge.source])
    return list(sorter.static_order())


def _merge_processors(problem: Problem) -> list[list[int]]:
    """The problem's processors in groups that have the same modes and that every task treats alike."""
    mentions: dict[str, list[tuple[int, int, float]]] = {}
    for index, task in enumerate(problem.tasks):
        for field, value in enumerate((task.work, task.power)):
            for key, amount in value.items() if isinstance(value, dict) else ():
                mentions.setdefault(key, []).append((index, field, amount))
    groups: dict[object, list[int]] = {}
    for index, processor in enumerate(problem.processors):
        modes = tuple(
            (*mode.model_dump(exclude={"id"}).values(), *mentions.get(f"{processor.id}/{mode.id}", ()))
            for mode in processor.full_modes()
        )
        groups.setdefault((modes, tuple(mentions.get(processor.id, ()))), []).append(index)
    return list(groups.values())
