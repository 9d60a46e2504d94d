"""Finds the rows of a task table that are no tasks: totals and other statistics, headings and notes.

Only a row that takes part in no edge can be one, so a task that is called `sum` stays.
"""

import re
import statistics
from bisect import bisect_left
from collections.abc import Callable, Sequence

from app.formats.draft import Draft
from app.formats.tables.cells import Cells
from app.formats.tables.header import Row
from app.formats.tables.references import BLANKS, mentioned
from app.formats.tables.survey import Columns
from app.formats.values import listing

_TOTAL = (
    r"total[seit]?|totaa?l|totales|totais|totaux|gesamt\w*|insgesamt|summe|итого|всего|разом|razem|ogółem|łącznie"
    r"|celkem|spolu|összesen|yhteensä|toplam|ukupno|skupaj|kokku|kopā|σύνολο|jumlah|jumla|tổng|合计|总计|合計|總計|総計"
    r"|합계|총계|รวม|المجموع|الإجمالي|סה.?כ|कुल|i alt|critical path|makespan"
)
_SUBTOTAL = re.compile(
    r"\b(?:sub.?total\w*|subtotaal|sous.total|zwischensumme|teilsumme|teilergebnis|delsumma?|mezisoučet|подытог)\b"
    r"|小计|小計|소계"
)
_FILLER = r"grand|overall|project|duration|time|work|effort|hours|days|length|all|of|tasks"
_FILLER += r"|général|general|geral|ms|us|s|h|\d+"
_PLAIN_TOTAL = re.compile(rf"(?:(?:{_FILLER})\W*)*+(?:{_TOTAL})(?:\W+(?:{_FILLER}))*\W*")
_ANY_TOTAL = re.compile(
    rf"\b(?:{_TOTAL}|sums?|summa|suma|somme|somma|soma|som|сумма|součet|overall|combined|all|ergebnis)\b|[σ∑]|合计|合計"
)
_STATISTICS: dict[str, Callable[[Sequence[float]], float]] = {
    r"average|avg|mean|mittelwert|durchschnitt|moyenne|promedio|m[eé]dia": statistics.fmean,
    r"gemiddelde|średnia|среднее|平均|ø": statistics.fmean,
    r"median": statistics.median,
    r"min|minimum|shortest": min,
    r"max|maximum|longest": max,
    r"count|anzahl": len,
    r"std\w*|standard deviation": lambda values: statistics.stdev(values) if len(values) > 1 else 0,
}
_HEADING = re.compile(r"(?i)(?:phase|stage|section|part|sprint|group)\W+\w.*|[-=*\[].*[-=*\]]|.*:|\w[\w ]*: .*")
_MOST_STATISTICS = 20
_TOLERANCE = 1e-9


def without_totals(rows: list[Row], columns: Columns, cells: Cells, draft: Draft) -> list[Row]:
    listing_tasks = [*columns.listing_tasks(), *filter(None, [columns.single.get("parent")])]
    named = {name for index in listing_tasks for cell in {row.cells[index] for row in rows} for name in mentioned(cell)}
    alone = [
        position
        for position, row in enumerate(rows)
        if all(row.cells[index].lower() in BLANKS for index in listing_tasks)
        and not any(row.cells[index].casefold() in named for index in columns.naming)
    ]
    ids = [row.cells[columns.single["id"]] for row in rows]
    if len(rows) > 1 and all(map(str.isdigit, ids[:-1])) and _PLAIN_TOTAL.fullmatch(ids[-1][:200].lower()):
        alone.append(len(rows) - 1)  # it may have summed the numbers of the predecessors too
    labels = {position: _label(rows[position], columns) for position in alone}
    notes = _notes(rows, labels, columns, draft)
    labels = {position: label for position, label in labels.items() if position not in notes}
    suspects = {position for position, label in labels.items() if _is_suspect(label)}
    if len(rows) - 1 in labels and len(rows) > 3 and named:
        suspects.add(len(rows) - 1)
    sums = _Sums(rows, labels, suspects, notes, columns, cells).find(draft) if suspects and len(rows) > 1 else set()
    for found, what in ((sums, "a sum or another statistic"), (notes, "a heading or a note")):
        if found:
            names = listing(_label(rows[position], columns) or rows[position].place for position in sorted(found))
            draft.warn(f"each of these rows is taken for {what} and not for a task: {names}")
    return [row for position, row in enumerate(rows) if position not in sums and position not in notes]


def _label(row: Row, columns: Columns) -> str:
    """The row's name and not its number. One without a name may have its label in any column."""
    names = [row.cells[index] for index in columns.naming]
    texts = (cell for cell in (*names, *(() if any(names) else row.cells)) if cell and not cell[0].isdigit())
    return next(texts, row.cells[columns.single["id"]])


def _is_suspect(label: str) -> bool:
    text = label[:200].lower().replace("_", " ")
    return not text or bool(_ANY_TOTAL.search(text) or _SUBTOTAL.search(text) or _statistic(text))


def _statistic(text: str) -> Callable[[Sequence[float]], float] | None:
    return next((compute for words, compute in _STATISTICS.items() if re.search(rf"\b(?:{words})\b", text)), None)


def _notes(rows: list[Row], labels: dict[int, str], columns: Columns, draft: Draft) -> set[int]:
    """A lone text that reads like no task's name. A task whose work was forgotten is still an error."""
    if draft.settings.default_work is not None and not columns.timing():
        return set()
    last = max((position for position, row in enumerate(rows) if sum(map(bool, row.cells)) > 1), default=len(rows))
    found = set()
    for position, label in labels.items():
        row = rows[position]
        if sum(map(bool, row.cells)) == 1 and label and not any(row.cells[index] for index in columns.timing()):
            footnote = position > last and (len(label.split()) > 3 or (row.after_gap and " " in label))
            spacer = label.isdigit() and len(columns.naming) > 1  # a planner numbers its empty rows too
            if footnote or spacer or not row.cells[columns.single["id"]] or _HEADING.fullmatch(label[:200]):
                found.add(position)
    return found


class _Sums:
    """Tests each suspect against the rows that it might sum up, in every column of work that it fills."""

    def __init__(
        self,
        rows: list[Row],
        labels: dict[int, str],
        suspects: set[int],
        notes: set[int],
        columns: Columns,
        cells: Cells,
    ) -> None:
        self._rows, self._labels, self._suspects, self._notes = rows, labels, sorted(suspects), notes
        self._times = [[cells.rough_time(row, index) for row in rows] for index in columns.timing()]
        self._has_id = [bool(row.cells[columns.single["id"]]) for row in rows]
        self._dropped: set[int] = set()

    def find(self, draft: Draft) -> set[int]:
        doubtful = []
        fitting = [self._fitting(times) for times in self._times]
        trailing = self._trailing()
        for count, position in enumerate(self._suspects):
            label = self._labels[position]
            text = label[:200].lower().replace("_", " ")
            filled = [column for column, times in enumerate(self._times) if times[position] is not None]
            adds_up = bool(filled) and all(position in fitting[column] for column in filled)
            if not _is_suspect(label):  # the last row, under a word that we do not know
                certain = adds_up and (len(filled) > 1 or not self._has_id[position])
                doubtful += [label] * (adds_up and not certain)
            elif (compute := _statistic(text)) and not adds_up:
                certain = position in trailing and len(self._suspects) - count <= _MOST_STATISTICS
                certain = certain and bool(filled) and all(self._is(compute, one, position) for one in filled)
            else:
                plain = _PLAIN_TOTAL.fullmatch(text) and (position in trailing or not self._has_id[position])
                certain = adds_up or bool(plain or _SUBTOTAL.search(text))
                doubtful += [label] * (not certain and bool(label))
            if certain:
                self._dropped.add(position)
        if doubtful:
            draft.warn(f"these rows are read as tasks; put # before any that is a total: {listing(doubtful)}")
        return self._dropped

    def _trailing(self) -> set[int]:
        """The suspects below the last task."""
        named = {position for position in self._suspects if _is_suspect(self._labels[position])}
        last = max(set(range(len(self._rows))) - self._notes - named, default=len(self._rows))
        return {position for position in named if position > last}

    def _fitting(self, times: list[float | None]) -> set[int]:
        """The suspects that equal the sum of the tasks back to an earlier total or heading, or on to the next."""
        suspects, found = set(self._suspects), set()
        for order in (range(len(times)), range(len(times) - 1, -1, -1)):
            marks, total, tasks = [0.0], 0.0, 0
            for position in order:
                value = times[position]
                if position in suspects and value and tasks:
                    near = bisect_left(marks, total - value - _TOLERANCE * value)
                    if near < len(marks) and abs(marks[near] - (total - value)) <= _TOLERANCE * total:
                        found.add(position)
                if (
                    position in found
                    or position in self._notes
                    or (position in suspects and self._is_sum_by_name(position))
                ):
                    marks.append(total)
                else:
                    total, tasks = total + (value or 0), tasks + 1
        return found

    def _is_sum_by_name(self, position: int) -> bool:
        text = self._labels[position][:200].lower()
        return bool(_PLAIN_TOTAL.fullmatch(text) or _SUBTOTAL.search(text))

    def _is(self, compute: Callable[[Sequence[float]], float], column: int, position: int) -> bool:
        """To the digits that a sheet would show. Under a total, a statistic's name is enough."""
        if position - 1 in self._dropped:
            return True
        times = self._times[column]
        above = [time for index, time in enumerate(times[:position]) if time is not None and index not in self._dropped]
        return len(above) > 1 and abs(compute(above) - (times[position] or 0)) <= 0.01 * compute(above)
