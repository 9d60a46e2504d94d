"""`kneetree.solve`."""

import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal

from kneetree._charts.front import percent
from kneetree._command import Command, Progress
from kneetree._errors import ProblemError
from kneetree._inputs import File, Graph, Table, problem_data, table_data
from kneetree._result import Design, Result

_OF_THE_COMMAND = ("output", "report", "json", "help")


def solve(
    problem: File | Mapping[str, Any] | Graph,
    *,
    platform: File | Mapping[str, Any] | None = None,
    processors: int | None = None,
    objectives: Sequence[str] | None = None,
    limits: Mapping[str, float] | None = None,
    epsilon: float | None = None,
    time_limit: float | None = None,
    query_limit: int | None = None,
    metric: Literal["relative", "normalized"] | None = None,
    ranges: Mapping[str, Sequence[float]] | None = None,
    seed: int | None = None,
    workers: int | None = None,
    archive: str | None = None,
    strategy: str | None = None,
    start_from: Result | Design | Table | None = None,
    with_files: Iterable[File] = (),
    server: str | None = None,
    api_key: str | None = None,
    progress: Callable[[Progress], object] | bool | None = None,
    **reading: object,
) -> Result:
    """Find a front, and prove how much better any design could be.

    The arguments are the options of `kneetree solve`, and `reading` takes those on how a file is read, such as
    `encoding="cp1251"`. `progress` is called in this thread as the search goes on; True prints it.

    Ctrl-C returns the front so far. An infeasible problem is a result too. Bad input raises a `ProblemError`.
    """
    with Command("solve", "--json") as command:
        plain = {"processors": processors, "epsilon": epsilon, "time_limit": time_limit, "query_limit": query_limit}
        named = {"metric": metric, "seed": seed, "workers": workers, "archive": archive, "strategy": strategy}
        for name, value in (plain | named | {"server": server}).items():
            command.option(name, value)
        for name, setting in reading.items():
            if name in _OF_THE_COMMAND:
                raise ProblemError(f"{name}: is no argument of solve; the result has save() and to_dict()")
            command.option(name, *_values(setting))
        command.option("limit", *_values(limits))
        command.option("with", *(os.fspath(path) for path in with_files))
        if objectives is not None:
            command.option("objectives", ",".join(map(str, _values(objectives))))
        if ranges:
            command.option("ranges", ",".join(map(str, _values(ranges))))
        if platform is not None:
            command.option("platform", command.file("platform", platform))
        if start_from is not None:
            command.option("start_from", command.file("start_from", _starts(start_from)))
        document = command.run(
            command.file("problem", problem_data(problem)),
            progress=_Printer() if progress is True else progress or None,
            variables={"KNEETREE_API_KEY": api_key} if api_key else None,
        )
    return Result(document, understood=command.messages["read"])


def _values(value: object) -> list[object]:
    """A list repeats its option, and a dict gives `KEY=VALUE` or `KEY=LOW:HIGH` for each entry."""
    if isinstance(value, Mapping):
        return [f"{key}={':'.join(map(str, _values(entry)))}" for key, entry in value.items()]
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _starts(source: Result | Design | Table) -> object:
    if isinstance(source, Result | Design):
        return source.to_dict()
    return source if isinstance(source, Mapping) and isinstance(source.get("front"), list) else table_data(source)


class _Printer:
    """A line on standard error when there is news, and at most one a second."""

    def __init__(self) -> None:
        self._news, self._due = "", 0.0

    def __call__(self, progress: Progress) -> None:
        if progress.bound is not None and progress.elapsed >= self._due:
            news = f"bound {percent(progress.bound)}, designs {progress.points:,}"
            if news != self._news:
                self._news, self._due = news, progress.elapsed + 1
                print(f"{progress.elapsed:6.1f} s  {news}", file=sys.stderr, flush=True)
