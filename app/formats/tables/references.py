"""A cell that lists other tasks: `a, b`, `a b` or, with the data of each edge, `a:4; b(2.5)`."""

import re
from collections.abc import Iterable, Iterator

from app.formats.tables.numbers import Numbers
from app.formats.values import Number, as_number
from solver.errors import InputError, quote, suggestion

BLANKS = {"", "-", "--", "–", "—", "none", "n/a", "na", "#n/a", "null", "nan", "[]"}

_ITEM = re.compile(r"(?:\([^()]*+\)|[^,;|\n])++")
_WITH_DATA = re.compile(r"(.+?)(?::([^:()]+)|\(([^()]+)\))", re.DOTALL)
_JOINERS = ("and", "&", "+")
_LAGGED_OR_OVERLAPPING = re.compile(r"\d++(?:FS *+[+-]|SS|FF|SF)")
"""As project planners export them: `2FS` is an ordinary link from task 2, and `2SS+1 day` is not."""
_LONGEST_ITEM = 1100


class References:
    def __init__(self, names: Iterable[str], numbers: Numbers) -> None:
        self._names, self._numbers = set(names), numbers
        self._loose: dict[object, str | None] = {}
        for name in self._names:
            key = _loosely(name)
            self._loose[key] = None if key in self._loose else name

    def read(self, cell: str, place: str) -> Iterator[tuple[str, Number | None]]:
        """Each task, and the edge's data if it is given."""
        if cell in self._names:
            yield cell, None
            return
        if cell.lower() in BLANKS or (cell == "0" and self._task(cell) is None):
            return
        if self._numbers.mark == "comma" and re.search(r":\s*+\d++,\d", cell):
            cell = self._bracket_decimals(cell, place)
        listed = cell[1:-1] if cell[0] + cell[-1] == "[]" else cell
        for item in filter(None, map(str.strip, _ITEM.findall(listed))):
            if found := self._item(item, place):
                yield found
                continue
            parts = [word for word in item.split() if word in self._names or word.lower() not in _JOINERS]
            words = [self._item(word, place) for word in parts]
            if not all(words):
                if _LAGGED_OR_OVERLAPPING.match(item):
                    raise InputError.at(place, f"{quote(item)} is not a plain finish-to-start link, as an edge must be")
                name = parts[words.index(None)] if any(words) else item
                name = name.partition(":")[0] or name
                raise InputError.at(place, f"no task {quote(name)}{suggestion(name, self._names)}")
            yield from filter(None, words)

    def _bracket_decimals(self, cell: str, place: str) -> str:
        """In `a:1,5` the comma is a decimal mark, unless 5 is a task."""

        def bracket(match: re.Match[str]) -> str:
            if self._task(match[2]) is not None:
                cause = f"in {quote(cell)} a comma could be a decimal mark or part two tasks; write a(1,5) or a(1); 5"
                raise InputError.at(place, cause)
            return f"({match[1]},{match[2]})"

        return re.sub(r":\s*+(\d++),(\d++)(?![\w:(])", bracket, cell)

    def _item(self, item: str, place: str) -> tuple[str, Number | None] | None:
        if len(item) > _LONGEST_ITEM:
            return None
        if (name := self._task(item)) is not None:
            return name, None
        if item.endswith("FS") and item[:-2].isdigit() and (name := self._task(item[:-2])) is not None:
            return name, None
        match = _WITH_DATA.fullmatch(item)
        if match and (name := self._task(match[1].strip())) is not None:
            return name, self._numbers.read((match[2] or match[3]).strip(), place, "an edge's data")
        return None

    def _task(self, name: str) -> str | None:
        return name if name in self._names else self._loose.get(_loosely(name.strip("'\"")))


def _loosely(name: str) -> object:
    """A spreadsheet turns 007 into 7 or 7.0, and people vary their capitals. It counts only where one task fits."""
    value = as_number(name)
    return value if isinstance(value, int) else name.casefold()
