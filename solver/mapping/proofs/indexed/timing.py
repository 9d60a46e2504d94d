"""The rows on time: each task starts once, after its inputs, on a class that has a unit free."""

from typing import NamedTuple

from archive.jit import inner_kernel, kernel
from solver.mapping.model.graph import Graph, Side
from solver.mapping.model.grid import Integers
from solver.mapping.proofs.indexed.program import (
    COLUMNS,
    Chains,
    Program,
    add,
    add_column,
    add_finished,
    add_share,
    add_started,
    edges_passed,
    end_row,
    key,
)

CHAIN, ONCE, CAPACITY, EARLY, WAIT, FOLLOWERS, LEADERS = range(7)
MOST_RIVALS = 8
"""Arcs of one task that share a row; leaving some out only weakens it."""


class Shortcuts(NamedTuple):
    """By arc and class, a column per cell: the share in which the target has started before a transfer could arrive.

    That happens only if both tasks are on one unit. `delay` is the arc's, rounded down to whole cells.
    """

    delay: Integers
    column: Integers
    first_cell: Integers
    end_cell: Integers


@kernel
def lay_chains(program: Program, chains: Chains, earliest: Integers, latest: Integers) -> None:
    """Shares only grow with time, and each task's add up to one. These rows come first."""
    tasks, classes = earliest.shape
    for task in range(tasks):
        for kind in range(classes):
            chains.first[task, kind] = program.size[COLUMNS]
            start, duration, width = earliest[task, kind], chains.duration[task, kind], chains.width
            while start <= latest[task, kind]:
                name = key(CHAIN, task * classes + kind, edges_passed(width, duration, start))
                column = add_column(program, name, 0.0, 1.0)
                chains.label[column] = start
                if column > chains.first[task, kind]:
                    add(program, column - 1, 1.0)
                    add(program, column, -1.0)
                    end_row(program, name, 0.0)
                step = min(width - start % width, width - (start + duration) % width)
                start += max(1, min(step, latest[task, kind] - start))
            chains.last[task, kind] = program.size[COLUMNS] - 1
        for side in range(2):
            for kind in range(classes):
                add_share(program, chains, task, kind, 6.0 * side - 3.0)
            end_row(program, key(ONCE, task, side), 6.0 * side - 3.0)


@inner_kernel
def limit_running(program: Program, chains: Chains, kind: int, cell: int, column: int, most: float) -> None:
    """No more tasks run on a class at once than it has units: `most`, or the value of `column` if that is one."""
    for task in range(len(chains.first)):
        first, last, begin = chains.first[task, kind], chains.last[task, kind], cell * chains.width
        if first <= last and begin < chains.label[last] + chains.duration[task, kind]:
            add_started(program, chains, task, kind, begin, 1.0)
            add_finished(program, chains, task, kind, begin, -1.0)
    if column >= 0:
        add(program, column, -1.0)
    end_row(program, key(CAPACITY, kind, cell), most if column < 0 else 0.0)


@kernel
def wait_for_inputs(
    program: Program, chains: Chains, graph: Graph, cuts: Shortcuts, opens: Integers, closes: Integers, span: int
) -> None:
    """A target has started only as far as its source finished a delay ago, or as far as it takes a shortcut."""
    classes, width = chains.first.shape[1], chains.width
    for arc in range(len(graph.source)):
        source, target, delay = graph.source[arc], graph.target[arc], cuts.delay[arc]
        for kind in range(classes):
            _lay_shortcuts(program, chains, cuts, arc, source, target, kind, span)
        for cell in range(opens[target] // width, min(closes[source] + delay - 1, span) // width + 1):
            for kind in range(classes):
                add_started(program, chains, target, kind, cell * width, 1.0)
                add_finished(program, chains, source, kind, cell * width - delay, -1.0)
                _add_shortcut(program, cuts, arc, kind, cell, -1.0)
            end_row(program, key(WAIT, arc, cell), 0.0)


@inner_kernel
def _lay_shortcuts(
    program: Program, chains: Chains, cuts: Shortcuts, arc: int, source: int, target: int, kind: int, span: int
) -> None:
    first, last, length = chains.first[:, kind], chains.last[:, kind], chains.duration[source, kind]
    cuts.column[arc, kind], cuts.first_cell[arc, kind], cuts.end_cell[arc, kind] = program.size[COLUMNS], 0, 0
    if cuts.delay[arc] > 0 and first[source] <= last[source] and first[target] <= last[target]:
        begin = max(chains.label[first[source]] + length, chains.label[first[target]])
        final = min(chains.label[last[source]] + length, chains.label[last[target]]) + cuts.delay[arc] - 1
        cuts.first_cell[arc, kind] = begin // chains.width
        cuts.end_cell[arc, kind] = min(final, span) // chains.width + 1
        for cell in range(cuts.first_cell[arc, kind], cuts.end_cell[arc, kind]):
            add_column(program, key(EARLY, arc * chains.first.shape[1] + kind, cell), 0.0, 1.0)


@inner_kernel
def _add_shortcut(program: Program, cuts: Shortcuts, arc: int, kind: int, cell: int, sign: float) -> None:
    if cuts.first_cell[arc, kind] <= cell < cuts.end_cell[arc, kind]:
        add(program, cuts.column[arc, kind] + cell - cuts.first_cell[arc, kind], sign)


@kernel
def ration_shortcuts(program: Program, chains: Chains, arcs: Side, cuts: Shortcuts, outgoing: bool) -> None:
    """A shortcut needs its source to have finished, and its target to have started, on that class within the delay.

    Two neighbours of a task that each last at least that delay cannot both take one at the same tick: they would
    overlap on the task's unit. So such arcs share the task's one recent finish or start.
    """
    tasks, classes = chains.first.shape
    for task in range(tasks):
        for position in range(arcs.first[task], arcs.first[task + 1]):
            arc = arcs.arc[position]
            delay = cuts.delay[arc]
            rivals = max(arcs.first[task], position - MOST_RIVALS), min(arcs.first[task + 1], position + MOST_RIVALS)
            for kind in range(classes):
                shift = chains.duration[task, kind] if outgoing else 0
                for cell in range(cuts.first_cell[arc, kind], cuts.end_cell[arc, kind]):
                    _add_shortcut(program, cuts, arc, kind, cell, 1.0)
                    for other in range(rivals[0], rivals[1]):
                        shorter = min(
                            chains.duration[arcs.task[position], kind], chains.duration[arcs.task[other], kind]
                        )
                        if (cuts.delay[arcs.arc[other]], other) < (delay, position) and shorter >= delay:
                            _add_shortcut(program, cuts, arcs.arc[other], kind, cell, 1.0)
                    add_started(program, chains, task, kind, cell * chains.width - shift, -1.0)
                    add_started(program, chains, task, kind, cell * chains.width - shift - delay, 1.0)
                    end_row(program, key(FOLLOWERS if outgoing else LEADERS, arc * classes + kind, cell), 0.0)
