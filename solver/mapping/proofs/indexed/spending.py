"""The rows on everything but time: units in use, idling, memory, transfers and the caps on costs."""

from archive.jit import kernel
from solver.mapping.model.graph import Graph
from solver.mapping.model.grid import Floats, Integers
from solver.mapping.proofs.indexed.program import (
    COLUMNS,
    Chains,
    Program,
    add,
    add_column,
    add_finished,
    add_share,
    end_row,
    key,
)
from solver.mapping.proofs.indexed.timing import limit_running

USED, NEEDED, ENDED, AWAKE, STAYS_AWAKE, TOGETHER, REMOTE, BUDGET = range(8, 16)


@kernel
def count_units(program: Program, chains: Chains, fewest: Integers, counts: Integers) -> int:
    """A column per class for its units in use, which is at least the share of any one task. Returns the first."""
    first = int(program.size[COLUMNS])
    for kind in range(len(counts)):
        add_column(program, key(USED, kind, 0), fewest[kind], counts[kind])
        for task in range(len(chains.first) if fewest[kind] == 0 else 0):
            if chains.first[task, kind] <= chains.last[task, kind]:
                add_share(program, chains, task, kind, 1.0)
                add(program, first + kind, -1.0)
                end_row(program, key(NEEDED, task * len(counts) + kind, 0), 0.0)
    return first


@kernel
def share_units(program: Program, chains: Chains, counts: Integers, used: int, cells: int) -> None:
    """Where `used` is negative the counts stand as they are."""
    for kind in range(len(counts)):
        for cell in range(cells if counts[kind] else 0):
            limit_running(program, chains, kind, cell, used + kind if used >= 0 else -1, counts[kind])


@kernel
def keep_units_awake(
    program: Program, chains: Chains, graph: Graph, closes: Integers, counts: Integers, used: int, cells: int
) -> int:
    """As `share_units`, with a column per class and cell for the units that draw idle power. Returns the first.

    A used unit is awake until the schedule has ended, which it has only as far as every last task has finished.
    """
    ended = int(program.size[COLUMNS])
    for cell in range(cells):
        add_column(program, key(ENDED, 0, cell), 0.0, 1.0)
        for task in range(len(closes)):
            if graph.after.first[task] == graph.after.first[task + 1] and cell * chains.width < closes[task]:
                add(program, ended + cell, 1.0)
                for kind in range(len(counts)):
                    add_finished(program, chains, task, kind, cell * chains.width, -1.0)
                end_row(program, key(ENDED, task, cell), 0.0)
    for kind in range(len(counts)):
        for cell in range(cells):
            awake = add_column(program, key(AWAKE, kind, cell), 0.0, counts[kind])
            limit_running(program, chains, kind, cell, awake, 0.0)
            add(program, awake, 1.0)
            add(program, used + kind, -1.0)
            end_row(program, key(AWAKE, kind, cell), 0.0)
            add(program, used + kind, 1.0)
            add(program, awake, -1.0)
            add(program, ended + cell, -1.0 * counts[kind])
            end_row(program, key(STAYS_AWAKE, kind, cell), 0.0)
    return ended + cells


@kernel
def separate_tasks(program: Program, chains: Chains, graph: Graph) -> int:
    """A column per arc for the share in which it joins two units, as it must between classes. Returns the first."""
    first, classes = int(program.size[COLUMNS]), chains.first.shape[1]
    for arc in range(len(graph.source)):
        add_column(program, key(REMOTE, arc, 0), 0.0, 1.0)
    for arc in range(len(graph.source)):
        together = program.size[COLUMNS]
        for kind in range(classes):
            add_column(program, key(TOGETHER, arc, kind), 0.0, 1.0)
            for end in range(2):
                add(program, together + kind, 1.0)
                add_share(program, chains, graph.target[arc] if end else graph.source[arc], kind, -1.0)
                end_row(program, key(TOGETHER, arc, 2 * kind + end), 0.0)
        for kind in range(classes):
            add(program, together + kind, -1.0)
        add(program, first + arc, -1.0)
        end_row(program, key(REMOTE, arc, 0), -1.0)
    return first


@kernel
def add_budget(program: Program, number: int, columns: Integers, weights: Floats, most: float) -> None:
    for index in range(len(columns)):
        add(program, columns[index], weights[index])
    end_row(program, key(BUDGET, number, 0), most)
