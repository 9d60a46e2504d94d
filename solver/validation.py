"""The rules that tie the parts of a problem together: known names, no cycle, a place for every task."""

from collections.abc import Iterable, Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import chain, islice

from solver.errors import MOST_FAULTS, Fault, InputError, quote, suggestion
from solver.fields import meets, validate
from solver.problem import Platform, Problem, look_up

MOST_UNITS = 65_536


def parse_problem(data: object) -> Problem:
    """A trusted problem from JSON-like data, or an `InputError`."""
    problem = validate(Problem, data)
    _refuse(chain(_platform_faults(problem), _name_faults(problem)))
    _refuse(chain(_placement_faults(problem), _cycle_faults(problem)))
    return problem


def parse_platform(data: object) -> Platform:
    platform = validate(Platform, data)
    _refuse(_platform_faults(platform))
    return platform


def _refuse(faults: Iterator[Fault]) -> None:
    if found := list(islice(faults, MOST_FAULTS)):
        raise InputError(found)


def _repeats(names: Iterable[str], place: str, key: str = ".id") -> Iterator[Fault]:
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        if first.setdefault(name, index) != index:
            yield Fault(f"{place}[{index}]{key}", f"{quote(name)} is repeated; it is also {place}[{first[name]}]")


def _platform_faults(platform: Platform | Problem) -> Iterator[Fault]:
    yield from _repeats((processor.id for processor in platform.processors), "processors")
    for index, processor in enumerate(platform.processors):
        yield from _repeats((mode.id for mode in processor.modes or []), f"processors[{index}].modes")
    if sum(processor.count for processor in platform.processors) > MOST_UNITS:
        yield Fault("processors", f"the counts add up to more than {MOST_UNITS} units")
    else:
        yield from _network_faults(platform)


def _network_faults(platform: Platform | Problem) -> Iterator[Fault]:
    network = platform.network
    if network.links is None:
        if network.switches:
            yield Fault("network.switches", "switches need network.links to join them")
        return
    if network.shared:
        yield Fault("network.shared", "a network is either one shared bus or a topology of links; remove one of them")
    ends = {processor.id for processor in platform.processors}
    for processor in platform.processors:
        for unit in (f"{processor.id}:{number}" for number in range(processor.count)):
            if unit in ends:
                yield Fault("processors", f"{quote(unit)} names both a processor and a unit; rename the processor")
            ends.add(unit)
    yield from _repeats(network.switches, "network.switches", "")
    for index, switch in enumerate(network.switches):
        if switch in ends:
            yield Fault(f"network.switches[{index}]", f"{quote(switch)} is already the name of a processor or unit")
    ends.update(network.switches)
    for index, link in enumerate(network.links):
        for key, end in (("from", link.source), ("to", link.target)):
            if end not in ends:
                cause = f"no unit, processor or switch {quote(end)}{suggestion(end, ends)}"
                yield Fault(f"network.links[{index}].{key}", cause)


def _name_faults(problem: Problem) -> Iterator[Fault]:
    yield from _repeats((task.id for task in problem.tasks), "tasks")
    yield from _repeats(problem.objectives or [], "objectives", "")
    tasks = {task.id for task in problem.tasks}
    for index, edge in enumerate(problem.edges):
        for key, end in (("from", edge.source), ("to", edge.target)):
            if end not in tasks:
                yield Fault(f"edges[{index}].{key}", f"no task {quote(end)}{suggestion(end, tasks)}")
    keys = {processor.id for processor in problem.processors}
    keys.update(f"{processor.id}/{mode.id}" for processor in problem.processors for mode in processor.full_modes())
    for index, task in enumerate(problem.tasks):
        for field, value in (("work", task.work), ("power", task.power)):
            for key in value if isinstance(value, dict) else ():
                if key not in keys:
                    cause = f"task {quote(task.id)} names {quote(key)}, which is no processor or processor/mode"
                    yield Fault(f"tasks[{index}].{field}", cause + suggestion(key, keys))


def _placement_faults(problem: Problem) -> Iterator[Fault]:
    modes = [(processor.id, mode) for processor in problem.processors for mode in processor.full_modes()]
    for index, task in enumerate(problem.tasks):
        if task.work == {}:
            yield Fault(f"tasks[{index}].work", f"task {quote(task.id)} can run nowhere: its work names no processor")
        elif task.memory and not any(
            look_up(task.work, processor, mode.id) is not None and meets(task.memory, mode.memory)
            for processor, mode in modes
        ):
            cause = f"task {quote(task.id)} can run nowhere: no processor that runs it has {task.memory} of memory"
            yield Fault(f"tasks[{index}].memory", cause)


def _cycle_faults(problem: Problem) -> Iterator[Fault]:
    sorter: TopologicalSorter[str] = TopologicalSorter({task.id: () for task in problem.tasks})
    for edge in problem.edges:
        sorter.add(edge.target, edge.source)
    try:
        sorter.prepare()
    except CycleError as error:
        path = [quote(task)[1:-1] for task in error.args[1]]
        shown = path if len(path) <= 40 else [*path[:20], "...", *path[-19:]]
        yield Fault("edges", f"the tasks form a cycle: {' -> '.join(shown)}; remove one of its edges")
