"""Kernels that time a candidate. With a period, they run it a few times over, each time after the run before."""

from archive.jit import inner_kernel
from solver.mapping.model.instance import MAKESPAN, PERIOD
from solver.mapping.search.arrays import Choices, Model
from solver.mapping.search.wide.arrays import Board, Rules

MOST_RUNS = 4
NOBODY = -1
NEARLY = 0.97
"""Of the aim. What lasts longer counts as crowded, which guides the search where the longest does not change."""


@inner_kernel
def time_candidate(model: Model, rules: Rules, choices: Choices, board: Board, aim: float) -> tuple[int, float]:
    """Returns by how much deadlines are missed, and by how much the resources are held for longer than `aim`.

    The period is one that these times have, so the order's least is no longer.
    """
    tasks, overdue, excess = len(choices.unit), 0, 0.0
    for item in range(len(board.floor)):
        board.floor[item] = model.release[item] if item < tasks else 0
    pace = aim
    for resource in range(len(board.load)):
        pace = max(pace, board.load[resource])
    for _ in range(MOST_RUNS if rules.periodic else 1):
        overdue = _run(model, rules, choices, board)
        if rules.periodic:
            excess = _hold_back(rules, board, pace, aim)
            if board.costs[PERIOD] <= pace:
                break
    return overdue, excess


@inner_kernel
def _run(model: Model, rules: Rules, choices: Choices, board: Board) -> int:
    """A transfer takes its links when its target's turn comes, or with tokens right after its source."""
    tasks, makespan, overdue = len(choices.unit), 0, 0
    for resource in range(len(board.free)):
        board.free[resource], board.opener[resource] = 0, NOBODY
    for task in choices.order:
        unit, start = choices.unit[task], board.floor[task]
        for arc in range(model.before.first[task], model.before.first[task + 1]):
            edge = model.before.arc[arc]
            start = max(start, _send(rules, board, edge, tasks) + rules.lag[edge])
        if board.length[task] > 0:
            start = max(start, board.free[unit])
            board.free[unit] = start + board.length[task]
            if board.opener[unit] == NOBODY:
                board.opener[unit] = task
        board.start[task], finish = start, start + board.length[task]
        makespan, overdue = max(makespan, finish), overdue + max(0, finish - model.deadline[task])
        for index in range(rules.first_carried[task], rules.first_carried[task + 1]):
            _send(rules, board, rules.carried[index], tasks)
    board.costs[MAKESPAN] = makespan
    return overdue


@inner_kernel
def _send(rules: Rules, board: Board, edge: int, tasks: int) -> int:
    item, source = tasks + edge, rules.source[edge]
    start, length = max(board.floor[item], board.start[source] + board.length[source]), board.length[item]
    hops = board.hops[edge] if length > 0 else 0
    for hop in range(hops):
        start = max(start, board.free[board.path[edge, hop]])
    for hop in range(hops):
        resource = board.path[edge, hop]
        board.free[resource] = start + length
        if board.opener[resource] == NOBODY:
            board.opener[resource] = item
    board.start[item] = start
    return int(start + length)


@inner_kernel
def _hold_back(rules: Rules, board: Board, pace: float, aim: float) -> float:
    """Find the period of these times, and delay what would have to wait for an iteration `pace` earlier."""
    tasks, period, excess = len(board.setting), 0.0, 0.0
    for resource in range(len(board.free)):
        item = board.opener[resource]
        if item != NOBODY:
            span = board.free[resource] - board.start[item]
            period, excess = max(period, span), excess + max(0.0, span - NEARLY * aim)
            board.floor[item] = max(board.floor[item], int(board.free[resource] - pace))
    for edge in rules.carried:
        due, target = board.start[tasks + edge] + board.length[tasks + edge] + rules.lag[edge], rules.target[edge]
        period = max(period, (due - board.start[target]) / rules.tokens[edge])
        board.floor[target] = max(board.floor[target], int(max(0.0, due - rules.tokens[edge] * pace)))
    board.costs[PERIOD] = period
    return excess
