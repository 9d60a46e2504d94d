"""The least period at which some waits can all be kept: a maximum cycle ratio, by Newton's method from below."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from solver.mapping.model.grid import Steps

Wait = tuple[int, int, int, int]
"""Event `b` starts at least `gap` less `tokens` periods after event `a`, as `(a, b, gap, tokens)`."""


class Repeating(NamedTuple):
    period: Fraction
    start: list[Fraction]
    """The earliest for each event at that period."""


def least_period(
    release: Sequence[int], waits: Sequence[Wait], latest: Mapping[int, Steps], floor: int = 0
) -> Repeating | None:
    """From `floor` on; None if no period lets each event start by its `latest`.

    The waits without tokens must form no cycle, and it is quickest with them in the order of time.
    Each round raises the period to one that a cycle or a path needs.
    """
    period = Fraction(floor)
    while True:
        start, cause, needed = _relax(release, waits, period)
        for event, most in latest.items() if needed is None else ():
            if start[event] > most * period.denominator:
                tokens, walker = 0, event
                while (wait := cause[walker]) is not None:
                    walker, tokens = wait[0], tokens + wait[3]
                if not tokens:
                    return None
                needed = max(needed or period, period + (Fraction(start[event], period.denominator) - most) / tokens)
        if needed is None:
            return Repeating(period, [Fraction(time, period.denominator) for time in start])
        period = needed


def _relax(
    release: Sequence[int], waits: Sequence[Wait], period: Fraction
) -> tuple[list[int], list[Wait | None], Fraction | None]:
    """The longest paths times the period's denominator, the wait that sets each, and a gaining cycle's ratio."""
    scale = period.denominator
    start, cause = [time * scale for time in release], list[Wait | None]([None] * len(release))
    steps = [(wait[0], wait[1], wait[2] * scale - wait[3] * period.numerator, wait) for wait in waits]
    while True:
        changed = False
        for before, after, gap, wait in steps:
            if start[before] + gap > start[after]:
                start[after], cause[after], changed = start[before] + gap, wait, True
        if not changed:
            return start, cause, None
        if (ratio := _steepest_cycle(cause)) is not None:
            return start, cause, ratio


def _steepest_cycle(cause: Sequence[Wait | None]) -> Fraction | None:
    seen, ratios = [-1] * len(cause), []
    for first in range(len(cause)):
        event = first
        while seen[event] < 0 and (wait := cause[event]) is not None:
            seen[event], event = first, wait[0]
        if seen[event] == first:
            gap, tokens, closing = 0, 0, event
            while (wait := cause[event]) is not None:
                event, gap, tokens = wait[0], gap + wait[2], tokens + wait[3]
                if event == closing:
                    break
            ratios.append(Fraction(gap, tokens))
    return max(ratios, default=None)
