"""The list archive: every point is compared with every other (Glasmachers 2017, section 4.1)."""

from typing import NamedTuple

from archive.base import Payload
from archive.jit import kernel
from archive.rows import Integers, at_most, copy_row, integers, write_row
from archive.stored import COVERED, StoredArchive

COMPARISONS, LENGTH = range(2)


class Rows(NamedTuple):
    rows: Integers
    evicted: Integers
    tallies: Integers


class ListArchive(StoredArchive[Rows, Payload]):
    _kernels = __name__

    def _new_store(self, capacity: int) -> Rows:
        return Rows(integers(capacity, self._dimensions + 1), integers(capacity), integers(2))


@kernel
def covers(store: Rows, point: Integers) -> bool:
    rows, length = store.rows, store.tallies[LENGTH]
    for index in range(length):
        if at_most(rows[index], point, len(point)):
            store.tallies[COMPARISONS] += index + 1
            return True
    store.tallies[COMPARISONS] += length
    return False


@kernel
def add(store: Rows, point: Integers, tag: int) -> int:
    """One pass does both tests: a point that has evicted another is dominated by none."""
    rows, length, dimensions = store.rows, store.tallies[LENGTH], len(point)
    index = evicted = 0
    while index < length:
        row = rows[index]
        if at_most(row, point, dimensions):
            store.tallies[COMPARISONS] += index + 1
            return COVERED
        if at_most(point, row, dimensions):
            store.evicted[evicted] = row[dimensions]
            evicted += 1
            length -= 1
            copy_row(rows[length], row)
        else:
            index += 1
    write_row(point, tag, rows[length])
    store.tallies[COMPARISONS] += length + evicted
    store.tallies[LENGTH] = length + 1
    return evicted
