"""A task table from a spreadsheet: an id, the work or one column for each processor, and the predecessors."""

import re
from collections.abc import Sequence
from typing import Any

from app.formats.draft import Draft, refuse_beyond
from app.formats.tables.columns import CANNOT_RUN, Columns, find_columns, named_columns
from app.formats.tables.header import Row, Sheet, find_sheet, heading
from app.formats.tables.numbers import Numbers, readings
from app.formats.tables.references import BLANKS, References
from app.formats.tables.units import is_units_row, strip_time_units
from app.formats.values import Number, counted, listing
from solver.errors import InputError, quote

_TASK_FIELDS = ("power", "memory", "release", "deadline")
_TOTALS = {"total", "totals", "sum", "grandtotal"}
_RULE = re.compile("[-–—=:]+")


def read_csv(text: str, draft: Draft) -> None:
    if (sheet := find_sheet(text, named_columns(draft.settings))) is None:
        cause = 'no header row is found; a task table needs one such as "id,work,predecessors"'
        raise InputError.at("", cause + ", or its own headings in --work-field and --predecessor-field")
    rows = _task_rows(sheet, draft)
    units_row = rows.pop(0) if rows and is_units_row(rows[0]) else None
    if not rows:
        return
    columns = find_columns(sheet.header, rows, draft)
    rows = _without_total(rows, columns, draft)
    _restore_whole_ids(rows, columns.single["id"])
    times = [index for role, index in columns.single.items() if role in ("work", "release", "deadline")]
    strip_time_units(sheet.header, units_row, rows, [*columns.work.values(), *times], draft)
    numeric = [*columns.work.values(), *columns.power.values()]
    numeric += [index for role, index in columns.single.items() if role in ("work", *_TASK_FIELDS)]
    numbers = Numbers((cells[index] for _, cells in rows for index in numeric), sheet.delimiter, draft)
    for row in rows:
        _add_task(row, columns, numbers, draft)
    _add_edges(rows, columns, numbers, draft)
    if columns.work:
        units = draft.settings.units or 1
        draft.types = list(columns.work)
        draft.processors = [{"id": name, "count": units} for name in columns.work]
        draft.processors_note = (
            f"the columns {listing(columns.work)} are read as processors, with {counted(units, 'unit')} each; --units "
            "or --platform says more about them, and --work-field takes one column as the work"
        )


def _task_rows(sheet: Sheet, draft: Draft) -> list[Row]:
    header = sheet.header[1]
    if sheet.titles > 0:
        draft.warn(f"the header is on {sheet.header[0]}, and what stands above it is ignored")
    width = max(index for index, cell in enumerate(header) if cell) + 1
    rows: list[Row] = []
    for place, cells in sheet.rows:
        if cells == header or (cells[0].startswith("#") and not any(cells[1:])) or _RULE.fullmatch("".join(cells)):
            continue
        if any(cells[width:]):
            cause = f"the row has more cells than the header; put a cell that holds {quote(sheet.delimiter)} in quotes"
            raise InputError.at(place, cause)
        refuse_beyond(len(rows), draft.limits.tasks, "tasks", place)
        refuse_beyond(len(rows) * width, 2 * draft.limits.work_entries, "cells", place)
        rows.append((place, cells[:width] + [""] * (width - len(cells))))
    del header[width:]
    return rows


def _without_total(rows: list[Row], columns: Columns, draft: Draft) -> list[Row]:
    """A last row named `Total` that takes part in no edge is the sheet's sum."""
    if len(rows) < 2 or heading(name := next(filter(None, rows[-1][1]))) not in _TOTALS:
        return rows
    if any(rows[-1][1][index] or any(name in cells[index] for _, cells in rows) for index in columns.listing_tasks()):
        return rows
    draft.warn(f"the last row, {quote(name)}, is taken for a sum and not for a task")
    return rows[:-1]


def _restore_whole_ids(rows: list[Row], index: int) -> None:
    """A data frame writes the ids 1, 2, 3 as 1.0, 2.0, 3.0."""
    if all(re.fullmatch(r"\d+\.0", cells[index]) for _, cells in rows):
        for _, cells in rows:
            cells[index] = cells[index].removesuffix(".0")


def _add_task(row: Row, columns: Columns, numbers: Numbers, draft: Draft) -> None:
    place, cells = row
    if not (name := cells[columns.single["id"]]):
        raise InputError.at(place, "the task has no id")

    def values(indices: dict[str, int], what: str, blanks: set[str]) -> dict[str, Number]:
        given = {key: cells[index] for key, index in indices.items() if cells[index].lower() not in blanks}
        return {key: numbers.read(cell, place, what + key) for key, cell in given.items()}

    single = {role: columns.single[role] for role in ("work", *_TASK_FIELDS) if role in columns.single}
    fields: dict[str, Any] = values(single, "the ", BLANKS - {"nan"})
    if power := values(columns.power, "the power on ", CANNOT_RUN):
        fields["power"] = (dict.fromkeys(columns.work, fields["power"]) if "power" in fields else {}) | power
    work = fields.pop("work", None)
    draft.add_task(place, name, values(columns.work, "the work on ", CANNOT_RUN) if columns.work else work, **fields)


def _add_edges(rows: list[Row], columns: Columns, numbers: Numbers, draft: Draft) -> None:
    references = References((task["id"] for task in draft.tasks), numbers)
    edges: dict[tuple[str, str], tuple[str, Number | None]] = {}
    for place, cells in rows:
        name = cells[columns.single["id"]]
        for position, (role, indices) in enumerate(columns.lists.items()):
            listed = [found for index in indices for found in references.read(cells[index], place)]
            given = cells[columns.single["data"]] if "data" in columns.single and position == 0 else ""
            for (other, own), shared in zip(listed, _data(given, len(listed), numbers, place), strict=True):
                ends, data = (other, name) if role == "predecessors" else (name, other), shared if own is None else own
                earlier = edges.get(ends, (place, None))[1]
                if None not in (earlier, data) and earlier != data:
                    raise InputError.at(
                        place, f"the edge from {quote(ends[0])} to {quote(ends[1])} is given two amounts"
                    )
                edges[ends] = place, earlier if data is None else data
        refuse_beyond(len(edges), draft.limits.edges, "edges", place)
    for (source, target), (place, data) in edges.items():
        draft.add_edge(place, source, target, data or 0)
    if "data" in columns.single:
        draft.warn(
            "the data column is read as the data on the edges that its row lists: one number for all, or one each"
        )


def _data(cell: str, edges: int, numbers: Numbers, place: str) -> Sequence[Number | None]:
    if not edges or cell.lower() in BLANKS:
        return [None] * edges
    parts = re.findall(r"[^\s;|]+", cell)
    if len(parts) != edges or any(part.endswith(",") for part in parts):
        listed = re.findall(r"[^\s;|,]+", cell)
        if len(listed) == edges > 1 and readings(cell) and numbers.mark != "point":
            raise InputError.at(place, f"the data {quote(cell)} could be one number or several; part them with spaces")
        parts = listed if len(listed) == edges > 1 else [cell] * edges
    return [numbers.read(part, place, "the data") for part in parts]
