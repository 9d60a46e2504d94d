"""A result and its designs."""

import copy
import json
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from kneetree._charts.gantt import gantt_svg
from kneetree._command import Command
from kneetree._errors import ProblemError
from kneetree._inputs import File, Table, table_data
from kneetree._notebook import result_html
from kneetree._records import Explanation, Placement, Score, Transfer

if TYPE_CHECKING:
    import pandas

TOLERANCE = 1e-12
"""The share by which a design may pass a cap, as with a problem's limits."""

_PLAN_KEYS = ("schedule", "transfers", "model")


@dataclass(frozen=True)
class Design:
    """A design of an SMT-LIB problem has a `model`, and an empty schedule."""

    id: int
    costs: dict[str, float]
    gap: float | None
    headroom: float | None
    """No design that is as good in every objective beats this one by more in any; 0 proves it Pareto-optimal."""
    schedule: list[Placement] = field(repr=False)
    transfers: list[Transfer] = field(repr=False)
    model: dict[str, Any] | None = field(repr=False)
    _entry: dict[str, Any] = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        return copy.deepcopy(self._entry)

    def to_pandas(self) -> "pandas.DataFrame":
        """A row for each task, or for each constant of a model."""
        if self.model is not None:
            return _frame([{"constant": name, "value": value} for name, value in self.model.items()], None)
        return _frame(self.schedule, list(Placement.__annotations__))

    def _repr_svg_(self) -> str | None:
        return gantt_svg(self._entry, f"Design {self.id}") if self.schedule else None


class Result:
    """A front, and what is proved of it. `kneetree.solve` and `kneetree.load` make one."""

    def __init__(self, document: dict[str, Any], understood: Sequence[str] = ()) -> None:
        self._document = document
        self.stopped: str | None = document["stopped"]
        self.bound: float | None = document["bound"]
        """No design is better than its nearest one on the front by more than this share, in any objective."""
        self.objectives: list[str] = list(document["objectives"])
        self.senses: dict[str, Literal["min", "max"]] = {
            name: document.get("senses", {}).get(name, "min") for name in self.objectives
        }
        self.front: list[Design] = [self._design(entry) for entry in document["front"]]
        self.knees: list[list[float | None]] = document["knees"]
        self.problem: dict[str, Any] = document["problem"]
        self.conflict: list[str] | None = document.get("conflict")
        """Of an infeasible problem: the paths of rules that cannot all hold."""
        self.conflict_minimal: bool | None = document.get("conflict_minimal")
        self.elapsed: float = document["elapsed"]
        self.warnings: list[str] = list(document["warnings"])
        self.understood: list[str] = list(understood)
        """How the input was read. A saved result does not keep it."""

    def _design(self, entry: dict[str, Any]) -> Design:
        costs = {name: +entry["costs"][name] for name in self.objectives}
        plan = entry.get("schedule", []), entry.get("transfers", []), entry.get("model")
        return Design(entry["id"], costs, entry["gap"], entry.get("headroom"), *plan, entry)

    def best(
        self, objective: str | None = None, caps: Mapping[str, float] | None = None, /, **more: float
    ) -> Design | None:
        """The design that is best in `objective` among those that meet the caps; None if none on the front does.

        `objective` defaults to the first without a cap. On a maximized objective, a cap means "at least".
        """
        limits = {**(caps or {}), **more}
        if objective is None:
            objective = next((name for name in self.objectives if name not in limits), self.objectives[0])
        for name in (objective, *limits):
            if name not in self.objectives:
                raise ProblemError(f"no objective {name!r}; this result has {', '.join(self.objectives)}")
        signs = {name: -1 if sense == "max" else 1 for name, sense in self.senses.items()}
        most = {name: signs[name] * (cap := _cap(name, given)) + TOLERANCE * abs(cap) for name, given in limits.items()}
        fitting = (one for one in self.front if all(signs[name] * one.costs[name] <= most[name] for name in most))
        order = (objective, *self.objectives)
        return min(fitting, key=lambda one: [signs[name] * one.costs[name] for name in order], default=None)

    def pick(self, designs: int) -> "Result":
        """At most that many designs, chosen for the least bound, with the bound that holds for them alone."""
        with Command("pick", "--json") as command:
            command.option("designs", designs)
            return Result(command.run(command.file("result", self._document)), self.understood)

    def explain(self, design: Design | int) -> Explanation:
        """Its critical chain, each task's slack, each unit's utilisation, and the parts of its energy."""
        with Command("explain", "--json") as command:
            explanation: Explanation = command.run(self._file_with(command, design))
        return explanation

    def score(self, mapping: Table) -> Score:
        """How your own mapping compares. It is a file, a data frame, a list of rows, or a dict from task to unit."""
        with Command("score", "--json") as command:
            score: Score = command.run(self._file_with(command, None), command.file("mapping", table_data(mapping)))
        return score

    def export(self, design: Design | int, path: File) -> None:
        """Write a schedule by the path's suffix: `.csv`, `.xlsx`, `.svg` or `.trace.json`."""
        with Command("export") as command:
            command.option("output", os.fspath(path))
            command.run(self._file_with(command, design))

    def save(self, path: File) -> None:
        """Write the result by the path's suffix: `.json`, `.csv`, `.xlsx`, `.html` or `.svg`."""
        with Command("export", "--front") as command:
            command.option("output", os.fspath(path))
            command.run(command.file("result", self._document))

    def to_dict(self) -> dict[str, Any]:
        """As `kneetree solve --json` prints it."""
        return dict(json.loads(json.dumps(self._document)))

    def to_pandas(self) -> "pandas.DataFrame":
        """A row for each design: its id, its costs, `gap` and `headroom`."""
        rows = [[one.id, *one.costs.values(), one.gap, one.headroom] for one in self.front]
        return _frame(rows, ["design", *self.objectives, "gap", "headroom"])

    def _file_with(self, command: Command, design: Design | int | None) -> str:
        """Only that design keeps its schedule, since all of them can run to many megabytes."""
        if isinstance(design, Design) and (design.id, design.costs) not in [(one.id, one.costs) for one in self.front]:
            raise ProblemError(f"design: design {design.id} is of another result")
        wanted = design.id if isinstance(design, Design) else design
        command.option("design", wanted)
        front = [
            {key: value for key, value in entry.items() if entry["id"] == wanted or key not in _PLAN_KEYS}
            for entry in self._document["front"]
        ]
        return command.file("result", self._document | {"front": front})

    def __repr__(self) -> str:
        return f"<Result: {len(self.front)} on the front, bound {self.bound}, stopped {self.stopped}>"

    def _repr_html_(self) -> str:
        return result_html(self._document)


def load(path: File) -> Result:
    """A result that was saved as JSON. Its claims are taken on trust; `kneetree verify` checks them."""
    try:
        document = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise ProblemError(f"{path}: cannot be read: {(error.strerror or 'unknown cause').lower()}") from None
    except (ValueError, RecursionError) as error:
        raise ProblemError(f"{path}: is not JSON: {error}") from None
    try:
        if document["format"] == 1:
            return Result(document)
    except (LookupError, TypeError, AttributeError):
        raise ProblemError(f"{path}: this is not a result; make one with kneetree.solve(...).save(path)") from None
    raise ProblemError(f"{path}: format: this release reads format 1, not {document['format']!r}")


def _cap(name: str, given: float) -> float:
    try:
        cap = float(given)
    except (TypeError, ValueError, OverflowError):
        cap = math.nan
    if not math.isfinite(cap):
        raise ProblemError(f"{name}: a cap must be a finite number, not {given!r}")
    return cap


def _frame(rows: Sequence[Any], columns: list[str] | None) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_pandas() needs pandas; install it with `pip install pandas`") from error
    return pandas.DataFrame(rows, columns=columns)
