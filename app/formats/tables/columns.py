"""Decides which column of a task table holds what."""

import re
from collections import Counter
from dataclasses import dataclass, field

from app.formats.draft import Draft
from app.formats.settings import ReadSettings
from app.formats.tables.header import ROLES, Row, heading
from app.formats.tables.numbers import readings
from app.formats.tables.references import BLANKS
from app.formats.tables.units import without_unit
from app.formats.values import keyword, listing
from solver.errors import InputError, quote, suggestion

CANNOT_RUN = BLANKS | {"x", "inf", "∞"}

_SETTINGS = {"work": "work_field", "data": "data_field", "predecessors": "predecessor_field"}
_UNIT = re.compile(r" ?[(\[](?:[mµun]?s|sec|cycles)[)\]]$")
_MEASURE = r"work|time|duration|runtime|wcet|power"
_PER_PROCESSOR = re.compile(
    rf"(?P<a>{_MEASURE})(?:\s+on\s+|[\s:._/@(\[-]+)(?P<first>.+?)[)\]]?|(?P<last>.+?)[\s:._/-]+(?P<b>{_MEASURE})",
    re.IGNORECASE,
)


@dataclass
class Columns:
    single: dict[str, int] = field(default_factory=dict)
    """By role."""
    work: dict[str, int] = field(default_factory=dict)
    """By processor."""
    power: dict[str, int] = field(default_factory=dict)
    lists: dict[str, list[int]] = field(default_factory=dict)
    """The columns of `predecessors` and of `successors`, in that order. Each may be spread over several."""

    def listing_tasks(self) -> list[int]:
        return [index for indices in self.lists.values() for index in indices]


def named_columns(settings: ReadSettings) -> dict[str, str]:
    """By role, the headings that the user chose."""
    given = {role: getattr(settings, setting) for role, setting in _SETTINGS.items()}
    return {role: title for role, title in given.items() if title is not None}


def find_columns(header: Row, rows: list[Row], draft: Draft) -> Columns:
    place, titles = header
    columns = Columns()
    named = [keyword(title) for title in titles if title]
    if len(set(named)) < len(named):
        repeated = next(title for title, count in Counter(named).items() if count > 1)
        raise InputError.at(place, f"the column {quote(repeated)} is repeated; keep one")
    known = sorted((ROLES[heading(title)], index) for index, title in enumerate(titles) if heading(title) in ROLES)
    for (role, _), index in known:
        columns.single.setdefault(role, index)
    columns.single.pop("remark", None)
    timed = [index for (role, _), index in known if role == "work"]
    by_processor = len(timed) > 1 and len({heading(titles[index]) for index in timed}) == 1
    if by_processor:
        del columns.single["work"]
    for role, given in named_columns(draft.settings).items():
        if keyword(given) not in named:
            raise InputError.at(f"reading.{_SETTINGS[role]}", f"no column {quote(given)}{suggestion(given, titles)}")
        columns.single[role] = [keyword(title) for title in titles].index(keyword(given))
    for role in ("predecessors", "successors"):
        if role in columns.single:
            stems = [keyword(title).rstrip("0123456789") for title in titles]
            columns.lists[role] = [index for index, stem in enumerate(stems) if stem == stems[columns.single[role]]]
    if len(naming := [index for (role, _), index in known if role == "id"]) > 1:
        columns.single["id"] = _most_referred_to(naming[:10], rows, columns)
    if "id" not in columns.single:
        if 0 in columns.single.values():
            raise InputError.at(place, 'no column names the tasks; head one "id" or "task"')
        columns.single["id"] = 0
        draft.warn(f'no column is headed "id" or "task", so the first, {quote(titles[0])}, names the tasks')
    if "work" not in columns.single:
        spoken_for = {index for (role, _), index in known if role != "work"} | set(columns.single.values())
        _find_processors(
            titles, rows, [index for index in range(len(titles)) if index not in spoken_for], columns, draft
        )
    if not ("work" in columns.single or columns.work or draft.settings.default_work is not None):
        cause = 'no column holds the work; head one "work", name it with --work-field, or set --default-work'
        raise InputError.at(place, cause)
    _warn_of_the_rest(titles, rows, columns, draft)
    return columns


def _most_referred_to(naming: list[int], rows: list[Row], columns: Columns) -> int:
    """A table may have both numbers and names. The ids are those that its edges use."""
    text = ",".join(cells[index] for _, cells in rows for index in columns.listing_tasks())
    used = {*map(str.strip, re.split(r"[,;|:(\n]", text))} - {""}
    return max(naming, key=lambda index: len(used.intersection(cells[index] for _, cells in rows)))


def _find_processors(titles: list[str], rows: list[Row], free: list[int], columns: Columns, draft: Draft) -> None:
    """Columns such as `work on dsp`, if there are any; else every other column that is mostly numbers."""
    numeric = [index for index in free if titles[index] and _holds_numbers(rows, index)]
    for index in numeric:
        if match := _PER_PROCESSOR.fullmatch(titles[index][:200]):
            kind = columns.power if (match["a"] or match["b"]).lower() == "power" else columns.work
            name = match["first"] or match["last"]
            if kind.setdefault(name, index) != index:
                raise InputError.at("", f"two columns give the same value for {quote(name)}; keep one")
    if not columns.work:
        powers = set(columns.power.values())
        plain = [index for index in numeric if index not in powers]
        plain = [index for index in plain if heading(titles[index]) not in ("cost", "price")] or plain
        columns.work = {_UNIT.sub("", titles[index]) or titles[index]: index for index in plain}
    columns.power = {name: index for name, index in columns.power.items() if name in columns.work}
    if len(columns.work) == 1 and not columns.power:
        columns.single["work"] = columns.work.popitem()[1]
        draft.warn(
            f"the column {quote(titles[columns.single['work']])} is read as the work; --work-field names another"
        )


def _holds_numbers(rows: list[Row], index: int) -> bool:
    filled = [cells[index] for _, cells in rows if cells[index].lower() not in CANNOT_RUN][:200]
    return 0 < len(filled) <= 2 * sum(bool(readings(without_unit(cell)[0])) for cell in filled)


def _warn_of_the_rest(titles: list[str], rows: list[Row], columns: Columns, draft: Draft) -> None:
    used = {*columns.single.values(), *columns.work.values(), *columns.power.values(), *columns.listing_tasks()}
    rest = [index for index in range(len(titles)) if index not in used and any(cells[index] for _, cells in rows)]
    if rest:
        draft.warn(f"these columns are ignored: {listing(titles[index] or f'column {index + 1}' for index in rest)}")
    if not columns.lists:
        draft.warn('no column is headed "predecessors", so the tasks are independent; --predecessor-field names one')
