"""Units of time in a task table: in a heading, in a row under the header, or after each number."""

import re
from collections.abc import Iterable

from app.formats.draft import Draft
from app.formats.tables.header import Row
from app.formats.tables.numbers import readings
from solver.errors import InputError, quote

_SPELLINGS = {
    "ns": "ns nsec nanosecond nanoseconds",
    "us": "us µs μs usec microsecond microseconds",
    "ms": "ms msec millisecond milliseconds",
    "s": "s sec secs second seconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "days": "d day days",
    "weeks": "wk wks week weeks",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_IN_HEADING = re.compile(r"[(\[]\s*+(\w+)\s*+[)\]]$|[ _](ns|us|ms|s|sec|seconds)$")
_AFTER_NUMBER = re.compile(r"(.*\d)\s*+([^\W\d]++)")


def is_units_row(row: Row) -> bool:
    """No task has a unit of time where its work belongs, and neither a name nor any number."""
    cells = row[1]
    return not (cells[0] or re.search(r"\d", "".join(cells))) and any(map(_bare_unit, cells))


def without_unit(cell: str) -> tuple[str, str | None]:
    """`2.5 ms` is the number `2.5` and the unit `ms`."""
    match = _AFTER_NUMBER.fullmatch(cell) if len(cell) <= 200 and cell[-1:].isalpha() else None
    return (match[1], unit) if match and (unit := _bare_unit(match[2])) else (cell, None)


def strip_time_units(header: Row, units: Row | None, rows: list[Row], columns: Iterable[int], draft: Draft) -> None:
    """Leaves plain numbers in `columns`, which hold times. A problem has one unit of time, so two are refused."""
    found: dict[str, tuple[str, str]] = {}
    dropped = units is not None
    for index in sorted(columns):
        title = header[1][index]
        if (match := _IN_HEADING.search(title[-40:])) and (unit := _bare_unit(match[1] or match[2])):
            found.setdefault(unit, (header[0], title))
        if units and (unit := _bare_unit(units[1][index])):
            found.setdefault(unit, (units[0], units[1][index]))
        for place, cells in rows:
            number, unit = without_unit(cells[index])
            if unit and readings(number):
                found.setdefault(unit, (place, cells[index]))
                cells[index], dropped = number, True
    if len(found) > 1:
        (earlier, one), (place, other), *_ = found.values()
        cause = f"{quote(other)} is in another unit of time than {quote(one)} on {earlier}; give all times in one unit"
        raise InputError.at(place, cause)
    if dropped:
        draft.warn("the units beside the numbers are dropped" + "".join(f"; all times are in {unit}" for unit in found))


def _bare_unit(text: str) -> str | None:
    return _UNITS.get(text.strip("()[]").lower())
