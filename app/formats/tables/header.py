"""Finds a task table's delimiter and header row, and says what each column is for."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from app.formats.values import keyword
from solver.errors import InputError

DELIMITERS = ",;\t|"
MOST_TITLE_ROWS = 50

_NAMES = {
    "id": "id taskid activityid jobid nodeid task activity job node taskname activityname name step no nr #",
    "work": "work duration runtime executiontime exectime processingtime wcet time effort cycles workload",
    "predecessors": "predecessors predecessor preds pred immediatepredecessors immediatepredecessor precededby "
    "dependson depends dependencies dependency deps dep after parents parent requires "
    "prerequisites prerequisite needs blockedby",
    "successors": "successors successor succs succ children before",
    "data": "data datasize inputdata communication comm",
    "power": "power",
    "memory": "memory mem ram",
    "release": "release releasetime earlieststart",
    "deadline": "deadline due duetime latestfinish",
    "remark": "notes note comment comments description label owner priority status start finish end total row index "
    "starttime finishtime endtime",
}
ROLES = {name: (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names.split())}
"""By heading: its role, and its rank among the headings of that role."""

_EDGE_LIST = re.compile(
    r"((?:pred|prereq|dep|succ|parent)[a-z]*?)(?:\d+|(?:task|job|activity|id|name|list)s?|activities)"
)

Row = tuple[str, list[str]]


class Sheet(NamedTuple):
    delimiter: str
    header: Row
    rows: Iterator[Row]
    titles: int
    """The rows above the header that hold something."""


def heading(cell: str) -> str:
    """`Duration (ms)` and `duration_ms` are `duration`; `Predecessor 2` and `Predecessor tasks` are `predecessor`."""
    bare = re.sub(r"\([^()]*\)|\[[^\[\]]*\]|[ _](ms|us|ns|s|sec|seconds|mb|kb)$|[.:*]", "", cell[:200].lower())
    word = keyword(bare if bare == "#" else bare.lstrip("#"))
    return match[1] if (match := _EDGE_LIST.fullmatch(word)) and match[1] in ROLES else word


def find_sheet(text: str, named: Mapping[str, str] | None = None) -> Sheet | None:
    """The header is the first row with the most headings that we know. None if no row looks like one.

    `named` gives the headings that the user chose, by role.
    """
    known = ROLES | {heading(title): (role, 0) for role, title in (named or {}).items()}
    hint = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    best = None
    for delimiter in hint[1] if hint and hint[1] in DELIMITERS else DELIMITERS:
        try:
            for index, (_, cells) in enumerate(islice(_rows(text[:200_000], delimiter), MOST_TITLE_ROWS)):
                roles = {known.get(heading(cell), ("remark",))[0] for cell in cells[:2000]} - {"remark"}
                if sum(map(bool, cells)) > 1 and roles & {"id", "predecessors", "work"}:
                    best = max(best or (0, 0, 0, ""), (len(roles), sum(map(bool, cells)), -index, delimiter))
        except InputError:
            continue  # the wrong delimiter breaks quoting; with the right one the error is met again below
    if best is None:
        return None
    above, delimiter = -best[2], best[3]
    rows = _rows(text, delimiter)
    return Sheet(delimiter, next(islice(rows, above, None)), rows, above - bool(hint))


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    """Those that hold something, with trimmed cells."""
    # Spaces after a closing quote are harmless, but strict reading, which catches an unclosed quote, refuses them.
    trimmed = re.sub(f'" ++(?=[{delimiter}\n]|\\Z)', '"', text)
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # one cell may list every other task
    reader = csv.reader(io.StringIO(trimmed), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            cells = [cell.strip() if cell.isascii() else _clean(cell) for cell in row]
            if any(cells):
                yield f"line {line}", cells
            line = reader.line_num + 1
    except csv.Error as error:
        cause = "a quotation is never closed" if "end of data" in str(error) else str(error)
        raise InputError.at(f"line {line}", f"broken CSV: {cause}") from None


def _clean(cell: str) -> str:
    """Names that look the same must match, however they were typed or pasted."""
    return re.sub("[\u200b\ufeff]", "", cell).replace("\xa0", " ").strip()
