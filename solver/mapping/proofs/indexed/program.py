"""The columns and rows of a time-indexed program, and the kernels that write them.

Time is cut into cells of `width` ticks. Each task has a *chain* of columns for each class: one per *label*, a possible
start, holding the share of the task that runs on this class and has started by then. The labels are the ends of the
window and the starts at which the task begins or ends on a cell's edge. A row is a rule that holds at every tick,
averaged over one cell. Those averages are linear in the start between neighbouring labels, so any real start is
exactly a mixture of two labels, and wide cells round no duration.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from archive.jit import inner_kernel, kernel
from solver.mapping.model.grid import Floats, Integers

ROWS, ENTRIES, COLUMNS = range(3)


class Chains(NamedTuple):
    width: int
    first: Integers
    """[task, class]: the column of the first label. `last` is before it if the task cannot run there."""
    last: Integers
    duration: Integers
    label: Integers
    """By column."""


class Program(NamedTuple):
    """Sparse rows `sum(value * x[column]) <= limit`, over columns within `low` and `high`.

    A kernel that runs out of room goes on counting in `size`, so that the next try can have enough.
    """

    size: Integers
    row_end: NDArray[np.uint32]
    """Row `r` has the entries from `row_end[r]` up to `row_end[r + 1]`."""
    column: NDArray[np.uint32]
    value: Floats
    limit: Floats
    row_key: Integers
    """Names a row across the programs of related cases, for a warm start. So does `column_key`."""
    column_key: Integers
    low: Floats
    high: Floats


def empty_program(rows: int, entries: int, columns: int) -> Program:
    return Program(
        size=np.zeros(3, np.int64),
        row_end=np.zeros(rows + 1, np.uint32),
        column=np.empty(entries, np.uint32),
        value=np.empty(entries),
        limit=np.empty(rows),
        row_key=np.empty(rows, np.int64),
        column_key=np.empty(columns, np.int64),
        low=np.empty(columns),
        high=np.empty(columns),
    )


@inner_kernel
def key(family: int, owner: int, index: int) -> int:
    return (family << 56) + (owner << 20) + index


@inner_kernel
def edges_passed(width: int, duration: int, start: int) -> int:
    """How many starts up to this one put the task's beginning or end on a cell's edge, but for a constant."""
    return start // width + ((start + duration) // width if duration % width else 0)


@inner_kernel
def add_column(program: Program, name: int, low: float, high: float) -> int:
    column = int(program.size[COLUMNS])
    if column < len(program.low):
        program.column_key[column], program.low[column], program.high[column] = name, low, high
    program.size[COLUMNS] += 1
    return column


@kernel
def add(program: Program, column: int, value: float) -> None:
    """To the row being written. Terms of one chain that cancel are written close together, and are merged."""
    size = program.size[ENTRIES]
    if size < len(program.value) and program.size[ROWS] < len(program.limit):
        for entry in range(size - 1, max(size - 5, int(program.row_end[program.size[ROWS]]) - 1), -1):
            if program.column[entry] == column:
                program.value[entry] += value
                if program.value[entry] == 0:
                    program.column[entry], program.value[entry] = program.column[size - 1], program.value[size - 1]
                    program.size[ENTRIES] -= 1
                return
        program.column[size], program.value[size] = column, value
    program.size[ENTRIES] += 1


@inner_kernel
def end_row(program: Program, name: int, limit: float) -> None:
    row = program.size[ROWS]
    if row < len(program.limit):
        program.row_end[row + 1], program.limit[row], program.row_key[row] = program.size[ENTRIES], limit, name
    program.size[ROWS] += 1


@inner_kernel
def add_started(program: Program, chains: Chains, task: int, kind: int, begin: int, sign: float) -> None:
    """The share of the task that has started on this class, averaged over the cell's width of ticks from `begin`."""
    column, last, end = chains.first[task, kind], chains.last[task, kind], begin + chains.width
    if last < column or end <= chains.label[column]:
        return
    if begin >= chains.label[last]:
        column = last
    elif begin > chains.label[column]:
        duration = chains.duration[task, kind]
        before = edges_passed(chains.width, duration, chains.label[column])
        column += edges_passed(chains.width, duration, begin) - before
    while column <= last and chains.label[column] < end:
        until = end if column == last else min(end, chains.label[column + 1])
        add(program, column, sign * (until - max(begin, chains.label[column])) / chains.width)
        column += 1


@inner_kernel
def add_finished(program: Program, chains: Chains, task: int, kind: int, begin: int, sign: float) -> None:
    add_started(program, chains, task, kind, begin - chains.duration[task, kind], sign)


@inner_kernel
def add_share(program: Program, chains: Chains, task: int, kind: int, weight: float) -> None:
    """The share of the task that runs on this class."""
    if weight != 0 and chains.first[task, kind] <= chains.last[task, kind]:
        add(program, chains.last[task, kind], weight)
