"""The best known design under caps, and what the knees prove about any better one.

Every feasible design is at or above some knee. So one that meets the caps is above a knee that meets them too: without
such a knee the caps are impossible, and the least of those knees is a floor under every design that meets the caps.
The page and the report answer the same question in `app/web/static/best.js`.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Literal

from pydantic import BaseModel, Field

from app.promise import percent
from solver.errors import Fault, InputError, quote, suggestion
from solver.fields import OBJECTIVES, TOLERANCE, Objective
from solver.snapshot import Document


class BestDesign(BaseModel):
    id: int = Field(description="Its schedule is at `/v1/jobs/{id}/designs/{design_id}`.")
    costs: dict[Objective, float]


class Best(BaseModel):
    status: Literal["found", "impossible", "undecided"] = Field(
        description="`found`: a known design meets the caps. `impossible`: it is proved that none can. "
        "`undecided`: none is known and none is ruled out."
    )
    minimize: Objective
    caps: dict[Objective, float] = Field(description="A design meets a cap when its cost is at most the cap.")
    design: BestDesign | None = Field(description="The known design that meets the caps with the least `minimize`.")
    least_possible: float | None = Field(description="No design that meets the caps has less `minimize` than this.")
    gap: float | None = Field(description="How much better any such design could be, as a share of `design`'s value.")
    message: str = Field(description="The answer as a sentence for people. Its wording may change.")


def best_design(outline: Document, minimize: str | None, caps: Mapping[str, float | str]) -> Best:
    """The answer for a result or its outline. `minimize` defaults to the first objective without a cap."""
    objectives: list[str] = outline["objectives"]
    _vet(objectives, minimize, caps)
    limits = {name: float(caps[name]) for name in objectives if name in caps}
    if minimize is None:
        minimize = next((name for name in objectives if name not in limits), objectives[0])

    def meets(costs: Mapping[str, float]) -> bool:
        return all(costs[name] <= limit * (1 + float(TOLERANCE)) for name, limit in limits.items())

    designs = [design for design in outline["front"] if meets(design["costs"])]
    design = min(designs, key=lambda one: [one["costs"][name] for name in (minimize, *objectives)], default=None)
    knees = (dict(zip(objectives, knee, strict=True)) for knee in outline["knees"])
    least = min((knee[minimize] for knee in knees if meets(knee)), default=None)
    gap = None
    if design:
        value = design["costs"][minimize]
        least = min(least or 0, value)
        gap = (value - least) / value if value else 0.0
    status = "found" if design else "impossible" if least is None else "undecided"
    answer = {"status": status, "minimize": minimize, "caps": limits, "design": design, "least_possible": least}
    return Best.model_validate(answer | {"gap": gap, "message": _message(minimize, bool(limits), least, gap)})


def _vet(objectives: Sequence[str], minimize: str | None, caps: Mapping[str, float | str]) -> None:
    faults = []
    if minimize is not None and minimize not in objectives:
        faults.append(Fault("minimize", _not_an_objective(minimize, objectives)))
    for name, cap in caps.items():
        place = quote(name).strip('"')
        if name not in objectives:
            faults.append(Fault(place, _not_an_objective(name, objectives)))
        elif not _is_amount(cap):
            faults.append(Fault(place, f"a cap must be a finite number, 0 or more, not {quote(cap)}"))
    if faults:
        raise InputError(faults)


def _is_amount(cap: float | str) -> bool:
    try:
        return 0 <= float(cap) < math.inf
    except (ValueError, OverflowError):
        return False


def _not_an_objective(name: str, objectives: Sequence[str]) -> str:
    known = ", ".join(objectives)
    if name in OBJECTIVES:
        return (
            f"this job optimised {known}, so it proves nothing about {name}; "
            f"solve again with {name} among the objectives or under limits"
        )
    hint = suggestion(name, [*objectives, "minimize"]) or f"; this job has {known}"
    return f"no objective {quote(name)}{hint}"


def _message(minimize: str, capped: bool, least: float | None, gap: float | None) -> str:
    design = "design that meets the caps" if capped else "feasible design"
    if least is None:
        return f"It is proved that there is no {design}."
    if gap is None:
        return f"No {design} has been found, but one may exist. A longer search may settle it."
    if gap == 0:
        return f"No {design} is better in {minimize} than this one."
    return f"No {design} is more than {percent(gap)} better in {minimize} than this one."
