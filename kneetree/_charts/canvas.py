"""SVG elements in which any text stays text, and the axes that the charts share."""

import html
import math
import re
from collections.abc import Iterable, Sequence

INK, MUTED, GRID, ACCENT, AMBER = "#161c28", "#586276", "#dde1e9", "#2459d6", "#c98200"
LETTER_WIDTH = 6.8
"""Of the average letter, in pixels."""

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def escaped(text: object) -> str:
    return html.escape(_NOT_IN_XML.sub("\ufffd", str(text)))


def element(tag: str, content: str = "", **attributes: object) -> str:
    """`content` is markup. `stroke_width` becomes `stroke-width`."""
    pairs = ((name.replace("_", "-"), round(v, 2) if isinstance(v, float) else v) for name, v in attributes.items())
    opening = tag + "".join(f' {name}="{escaped(value)}"' for name, value in pairs)
    return f"<{opening}>{content}</{tag}>" if content else f"<{opening}/>"


def label(text: str, x: float, y: float, anchor: str = "middle", fill: str = MUTED, **attributes: object) -> str:
    return element("text", escaped(text), x=x, y=y, text_anchor=anchor, fill=fill, **attributes)


def tooltip(text: str) -> str:
    return element("title", escaped(text))


def shortened(text: str, width: float) -> str:
    most = int(width / LETTER_WIDTH)
    return text if len(text) <= most else text[: most - 1] + "…" if most > 2 else ""


def figure(value: float) -> str:
    return f"{value:.0f}" if 1e5 <= abs(value) < 1e12 else f"{value:.6g}"


def picture(width: float, height: float, title: str, caption: str, parts: Iterable[str]) -> str:
    head = [
        tooltip(title),
        element("rect", width=width, height=height, fill="#ffffff"),
        label(shortened(title, width / 1.3), 16, 24, "start", INK, font_size=15, font_weight=600),
        label(shortened(caption, width), 16, 43, "start"),
    ]
    frame = {"width": width, "height": height, "viewBox": f"0 0 {width} {height}", "role": "img"}
    body = "\n".join([*head, *parts])
    return element("svg", body, xmlns="http://www.w3.org/2000/svg", font_family="sans-serif", font_size=12, **frame)


class Axis:
    """Maps values onto the pixels from `first` to `last`, with a `margin` that is a share of their span."""

    def __init__(self, values: Sequence[float], first: float, last: float, margin: float = 0.06) -> None:
        low, high = float(min(values)), float(max(values))
        room = margin * (high - low) if high > low else abs(low) / 10 or 1
        self.low, self.high = max(0, low - room) if low >= 0 else low - room, high + room
        self._first, self._last, self._whole = first, last, all(value == int(value) for value in values)

    def at(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low)
        return self._first + min(1, max(0, share)) * (self._last - self._first)

    def ticks(self, most: int = 6) -> list[float]:
        least = max((self.high - self.low) / most, self._whole)
        power = 10.0 ** math.floor(math.log10(least))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
        return [step * count for count in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]
