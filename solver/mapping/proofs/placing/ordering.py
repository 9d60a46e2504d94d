"""Whether the placed tasks can be ordered: by a list schedule, and where that fails, by a pair to branch on."""

from archive.jit import inner_kernel, kernel
from solver.mapping.model.grid import Integers
from solver.mapping.proofs.heads import NEVER
from solver.mapping.proofs.placing.arrays import FREE, Node, Units, Work

ORDERED, IMPOSSIBLE = -1, -2


@inner_kernel
def conflict(work: Work, units: Units, node: Node, head: Integers, tail: Integers, latest: float) -> tuple[int, int]:
    """Two tasks of one unit whose order is open and made the schedule late; else `ORDERED` or `IMPOSSIBLE`, twice.

    No task may finish after `latest`. One that is not placed takes its least length and no unit.
    Schrage's rule picks the next task.
    """
    graph, waiting = work.graph, _begin(work, node)
    for _ in range(len(node.place)):
        if waiting == 0:
            return IMPOSSIBLE, IMPOSSIBLE  # the decisions form a cycle
        chosen, start = 0, NEVER
        for index in range(waiting):
            task = node.ready[index]
            begin = (
                max(node.start[task], node.free[node.place[task]]) if _blocks(units, node, task) else node.start[task]
            )
            if begin < start or (begin == start and node.closes[task] > node.closes[node.ready[chosen]]):
                chosen, start = index, begin
        task, waiting = node.ready[chosen], waiting - 1
        node.ready[chosen], unit = node.ready[waiting], node.place[task]
        if start > node.start[task]:
            node.start[task], node.cause[task] = start, node.last[unit]
        length, rest = _least_length(units, node, head, tail, task)
        if start + rest > units.span or start + length > latest:
            return _open_pair(units, node, task)
        if _blocks(units, node, task):
            node.free[unit], node.last[unit] = start + length, task
            for position in range(node.blocking[unit]):
                if node.decided[task, node.members[unit, position]]:
                    waiting = _arrive(node, task, node.members[unit, position], start + length, waiting)
        for position in range(graph.after.first[task], graph.after.first[task + 1]):
            target = graph.after.task[position]
            apart = unit != FREE and node.place[target] != FREE and node.place[target] != unit
            waiting = _arrive(
                node, task, target, start + length + apart * graph.delay[graph.after.arc[position]], waiting
            )
    return ORDERED, ORDERED


@inner_kernel
def _begin(work: Work, node: Node) -> int:
    waiting, first = 0, work.graph.before.first
    for unit in range(len(node.free)):
        node.free[unit] = 0
    for task in range(len(node.place)):
        node.start[task], node.cause[task], node.missing[task] = node.opens[task], -1, first[task + 1] - first[task]
        for position in range(0 if node.place[task] == FREE else node.blocking[node.place[task]]):
            node.missing[task] += node.decided[node.members[node.place[task], position], task]
        if node.missing[task] == 0:
            node.ready[waiting], waiting = task, waiting + 1
    return waiting


@inner_kernel
def _blocks(units: Units, node: Node, task: int) -> bool:
    return bool(node.place[task] != FREE and units.length[task, node.place[task]] > 0)


@inner_kernel
def _least_length(units: Units, node: Node, head: Integers, tail: Integers, task: int) -> tuple[int, int]:
    """Alone, and with the tail."""
    length, rest, place = NEVER, NEVER, node.place[task]
    for unit in range(max(0, place), head.shape[1] if place == FREE else place + 1):
        if head[task, unit] < NEVER:
            length, rest = min(length, units.length[task, unit]), min(rest, units.length[task, unit] + tail[task, unit])
    return length, rest


@kernel
def _arrive(node: Node, source: int, target: int, time: int, waiting: int) -> int:
    if time > node.start[target]:
        node.start[target], node.cause[target] = time, source
    node.missing[target] -= 1
    if node.missing[target] > 0:
        return waiting
    node.ready[waiting] = target
    return waiting + 1


@inner_kernel
def _open_pair(units: Units, node: Node, task: int) -> tuple[int, int]:
    """The longest on the chain that made the task late. Without any, every link is forced, and so is the lateness."""
    first, second, longest = IMPOSSIBLE, IMPOSSIBLE, 0
    while node.cause[task] >= 0:
        before, unit = node.cause[task], node.place[task]
        if not node.precedes[before, task] and min(units.length[before, unit], units.length[task, unit]) > longest:
            first, second, longest = before, task, min(units.length[before, unit], units.length[task, unit])
        task = before
    return first, second
