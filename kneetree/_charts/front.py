"""A front as scatter plots: the first objective against each of the others."""

import math
from collections.abc import Iterator, Mapping
from decimal import ROUND_CEILING, Context, Decimal
from typing import Any

from kneetree._charts.canvas import ACCENT, AMBER, GRID, INK, Axis, element, figure, label, picture, shortened, tooltip

PANEL_WIDTH, PANEL_HEIGHT, TOP = 560, 340, 52
LEFT, BELOW, GAP = 84, 48, 20
MOST_LABELS = 20


def front_svg(result: Mapping[str, Any]) -> str:
    """Takes a result or its outline."""
    names = result["objectives"]
    others = (names[1:] or [None]) if result["front"] else []
    columns = 2 if len(others) > 1 else 1
    parts = [
        part
        for at, name in enumerate(others)
        for part in _panel(result, name, at % columns * PANEL_WIDTH, TOP + at // columns * PANEL_HEIGHT)
    ]
    title = result.get("problem", {}).get("name") or "Front"
    height = TOP + math.ceil(len(others) / columns) * PANEL_HEIGHT + 8
    caption = summary(result) + (". No design is better than the amber line" if len(names) == 2 and others else "")
    return picture(columns * PANEL_WIDTH, height, title, caption, parts)


def summary(result: Mapping[str, Any]) -> str:
    count, bound = len(result["front"]), result["bound"]
    if not count:
        return f"No design ({result['stopped'] or 'unfinished'})"
    proved = "no bound proved" if bound is None else f"bound {percent(bound)}"
    return f"{count:,} design{'s' * (count != 1)}, {proved}"


def percent(share: float) -> str:
    """Rounded up, so that it never claims more than is proved."""
    return f"{Context(prec=3, rounding=ROUND_CEILING).multiply(Decimal(repr(share)), 100).normalize():f}%"


def _panel(result: Mapping[str, Any], up: str | None, x: float, y: float) -> Iterator[str]:
    front, across = result["front"], result["objectives"][0]
    left, right, top, bottom = x + LEFT, x + PANEL_WIDTH - GAP, y + GAP, y + PANEL_HEIGHT - BELOW
    points = [(design["costs"][across], 0 if up is None else design["costs"][up]) for design in front]
    xs, ys = Axis([point[0] for point in points], left, right), Axis([point[1] for point in points], bottom, top)
    for tick in xs.ticks():
        yield element("line", x1=xs.at(tick), x2=xs.at(tick), y1=top, y2=bottom, stroke=GRID)
        yield label(figure(tick), xs.at(tick), bottom + 16)
    yield label(_axis_name(result, across), (left + right) / 2, bottom + 36, fill=INK)
    if up is not None:
        for tick in ys.ticks():
            yield element("line", x1=left, x2=right, y1=ys.at(tick), y2=ys.at(tick), stroke=GRID)
            yield label(figure(tick), left - 6, ys.at(tick) + 4, "end")
        yield label(_axis_name(result, up), -(top + bottom) / 2, x + 20, fill=INK, transform="rotate(-90)")
    if len(result["objectives"]) == 2:
        yield _staircase(result, xs, ys)
    few = len(front) <= MOST_LABELS
    for design, (first, second) in zip(front, points, strict=True):
        costs = ", ".join(f"{name} {figure(cost)}" for name, cost in design["costs"].items())
        note = tooltip(f"design {design['id']}: {costs}")
        yield element("circle", note, cx=xs.at(first), cy=ys.at(second), r=4 if few else 2.5, fill=ACCENT)
        if few:
            yield label(str(design["id"]), xs.at(first) + 6, ys.at(second) - 6, "start")


def _axis_name(result: Mapping[str, Any], name: str) -> str:
    return shortened(name, 200) + (" (more is better)" if result.get("senses", {}).get(name) == "max" else "")


def _staircase(result: Mapping[str, Any], xs: Axis, ys: Axis) -> str:
    """The edge of what the knees leave possible."""
    across, up = (-1 if result.get("senses", {}).get(name) == "max" else 1 for name in result["objectives"])
    corners = sorted(
        [-math.inf if value is None else sign * value for sign, value in zip((across, up), knee, strict=True)]
        for knee in result["knees"]
    )
    steps = "".join(f"H{xs.at(across * first):.1f}V{ys.at(up * second):.1f}" for first, second in corners)
    begin = f"M{xs.at(across * corners[0][0]):.1f} {ys.at(up * math.inf):.1f}"
    return element("path", d=f"{begin}{steps}H{xs.at(across * math.inf):.1f}", fill="none", stroke=AMBER)
