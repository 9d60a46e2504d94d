"""The types of the plain dictionaries that the package returns. Their keys are those of the command's JSON."""

from typing import Any, NotRequired, TypedDict


class Placement(TypedDict):
    task: str
    processor: str
    unit: int
    mode: str
    start: float
    finish: float


Transfer = TypedDict(
    "Transfer", {"from": str, "to": str, "start": float, "finish": float, "route": NotRequired[list[str]]}
)


class Explanation(TypedDict):
    design: int
    costs: dict[str, float]
    makespan: float
    critical: list[str]
    chain: list[dict[str, Any]]
    slack: dict[str, float]
    safe_slack: dict[str, float]
    utilisation: dict[str, float]
    energy: dict[str, float]


class Score(TypedDict):
    costs: dict[str, float]
    feasible: bool
    violations: list[dict[str, str]]
    beaten_by: list[int]
    beats: list[int]
    headroom: float | None
    schedule: list[Placement]
    transfers: list[Transfer]
    warnings: list[str]
    message: str
