"""A result as users read it, in their own units."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from solver.fields import Objective
from solver.options import MetricName, Options
from solver.problem import Problem

Stopped = Literal["converged", "time_limit", "query_limit", "cancelled", "infeasible"]

FINEST_BOUND = 1e-9
"""Where a result has a `resolution`, this counts as a bound of 0."""


class Record(BaseModel):
    """Unknown keys are passed over, since a later release may add some within one format."""

    model_config = ConfigDict(frozen=True, serialize_by_alias=True, allow_inf_nan=False)


class Placement(Record):
    task: str
    processor: str
    unit: int
    mode: str
    start: float
    finish: float


class Transfer(Record):
    source: str = Field(alias="from")
    target: str = Field(alias="to")
    start: float
    finish: float


class FrontDesign(Record):
    id: int = Field(description="Names the design within its job, also after a resume.")
    costs: dict[Objective, float]
    gap: float = Field(description="The bound over the knees that are nearest to this design; 0 if there is none.")
    headroom: float | None = Field(
        None,
        description="No design that is as good in every objective beats this one by more in any; 0 proves it "
        "Pareto-optimal. Absent from what release 0.1 stored.",
    )
    schedule: list[Placement]
    transfers: list[Transfer] = Field(description="One per edge between two units, in the order of the edges.")


class Refutation(Record):
    """No feasible design is strictly below `below` in every objective at once."""

    below: list[float | None] = Field(description="In the order of `objectives`; null stands for any value.")
    rung: str = Field(description="The method that proved it.")


class Queries(Record):
    sat: int = 0
    unsat: int = 0
    unknown: int = 0


class RungUse(Queries):
    seconds: float = 0


class CacheUse(Record):
    tests: int = 0
    hits: int = 0
    size: int = Field(0, description="Nodes of the BDD.")


class Moment(Record):
    elapsed: float
    bound: float


class Progress(Record):
    """The part of a result that is cheap to pass around."""

    stopped: Stopped | None
    bound: float | None
    points: int
    queries: Queries
    elapsed: float


class Result(Record):
    format: Literal[1]
    problem: Problem
    options: Options
    stopped: Stopped | None
    objectives: list[Objective]
    metric: MetricName
    bound: float | None = Field(description="The largest distance from a knee to its nearest design.")
    ranges: dict[Objective, tuple[float, float]]
    resolution: dict[Objective, float] | None = Field(
        None,
        description="For each objective whose proofs are rounded, their tick. Absent from what release 0.1 stored.",
    )
    front: list[FrontDesign]
    knees: list[list[float]] = Field(description="Every feasible design is at or above one of these.")
    refuted: list[Refutation] = Field(description="The maximal boxes proved empty, from which the knees follow.")
    queries: Queries = Field(description="Calls to Z3.")
    rungs: dict[str, RungUse] = Field(description="The answers and the time of each method.")
    cache: CacheUse = Field(description="The BDD nondominance cache.")
    history: list[Moment]
    elapsed: float
    warnings: list[str]
