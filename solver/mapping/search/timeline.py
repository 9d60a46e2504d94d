"""Kernels that put tasks and transfers into the gaps of units and of the bus."""

from archive.jit import inner_kernel, kernel
from solver.mapping.search.arrays import Choices, Model, Timeline

NOTHING = -1


@kernel
def connection(model: Model, source: int, target: int) -> int:
    if model.between.shape[0] == 0:
        return 1 if source != target else 0
    return int(model.between[source, target])


@inner_kernel
def first_gap(line: Timeline, resource: int, ready: int, length: int) -> tuple[int, int]:
    """The earliest start from `ready` on at which `length` fits, and the item that would follow."""
    item = line.last[resource]
    if length == 0 or item == NOTHING:
        return ready, NOTHING
    start, follower = max(ready, line.finish[item]), NOTHING
    while item != NOTHING and line.start[item] >= ready + length:
        earlier = line.previous[item]
        opens = ready if earlier == NOTHING else max(ready, line.finish[earlier])
        if opens + length <= line.start[item]:
            start, follower = opens, item
        item = earlier
    return start, follower


@inner_kernel
def occupy(line: Timeline, resource: int, item: int, ready: int, length: int) -> int:
    """Put `item` into the first gap that fits it, and return when it finishes."""
    start, follower = first_gap(line, resource, ready, length)
    line.start[item], line.finish[item] = start, start + length
    if length > 0 and follower == NOTHING:
        line.previous[item], line.last[resource] = line.last[resource], item
    elif length > 0:
        line.previous[item], line.previous[follower] = line.previous[follower], item
    return start + length


@inner_kernel
def gather_inputs(model: Model, choices: Choices, line: Timeline, task: int) -> int:
    """Send the task's inputs to its unit, and return when it can start."""
    ready, unit = int(model.release[task]), choices.unit[task]
    for arc in range(model.before.first[task], model.before.first[task + 1]):
        source, edge = model.before.task[arc], model.before.arc[arc]
        delay = max(0, model.delay[edge, connection(model, choices.unit[source], unit)])
        if model.shared:
            ready = max(ready, occupy(line, len(line.last) - 1, len(choices.unit) + edge, line.finish[source], delay))
        else:
            ready = max(ready, line.finish[source] + delay)
    return ready
