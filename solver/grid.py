"""Puts users' numbers on an integer grid: exactly where they fit, else rounded down, which keeps bounds true."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from solver.errors import InputError

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]

MOST_TICKS = 2**50  # a count of ticks survives the trip through a JSON number
FINE = Fraction(1, 10**8)
TOLERATED = Fraction(1, 2 * 10**6)


@lru_cache(maxsize=1 << 16)
def exact(number: float) -> Fraction:
    """The decimal that the user wrote, not the binary fraction nearest to it."""
    return Fraction(number) if isinstance(number, int) else Fraction(Decimal(repr(number)))


class Amounts(NamedTuple):
    """A vector of exact rationals: unbounded integers times one factor."""

    multiples: NDArray[np.object_]
    factor: Fraction

    @classmethod
    def of(cls, numbers: Iterable[float | Fraction]) -> Self:
        ratios = [number if isinstance(number, int | Fraction) else exact(number) for number in numbers]
        denominator = math.lcm(*{ratio.denominator for ratio in ratios})
        multiples = [ratio.numerator * (denominator // ratio.denominator) for ratio in ratios]
        return cls(np.array(multiples, dtype=object), Fraction(1, denominator))

    def scaled(self, factor: Fraction) -> "Amounts":
        return Amounts(self.multiples, self.factor * factor)

    def times(self, other: "Amounts") -> "Amounts":
        return Amounts(self.multiples * other.multiples, self.factor * other.factor)

    def total(self) -> Fraction:
        return int(self.multiples.sum()) * self.factor

    def divisor(self) -> Fraction:
        return math.gcd(*self.multiples) * self.factor

    def least_positive(self) -> Fraction:
        """0 if there is none."""
        return int(min(filter(None, self.multiples), default=0)) * self.factor


class Grid(NamedTuple):
    tick: Fraction
    rounded: bool

    def count(self, number: float) -> int:
        """The whole ticks in `number`."""
        return exact(number) // self.tick

    def counts(self, amounts: Amounts) -> Integers:
        ratio = amounts.factor / self.tick
        return np.array(amounts.multiples * ratio.numerator // ratio.denominator, dtype=np.int64)

    def lengths(self, amounts: Amounts) -> Integers:
        """As `counts`, but what takes any time takes a tick, since only what takes none blocks nothing."""
        return np.maximum(self.counts(amounts), (amounts.multiples > 0).astype(np.int64))

    def value(self, ticks: int) -> int | float:
        """`ticks` in the user's unit."""
        scaled, denominator = ticks * self.tick.numerator, self.tick.denominator
        return scaled // denominator if scaled % denominator == 0 and scaled < 2**53 else scaled / denominator

    def ticks(self, value: float) -> int:
        """The inverse of `value`. A number between two ticks gives the upper one."""
        nearest = round(Fraction(value) / self.tick)
        return nearest if self.value(nearest) >= value else nearest + 1


WHOLE = Grid(Fraction(1), rounded=False)


class Rates(NamedTuple):
    """Amounts that accrue with each tick of time, for at least `ticks`. Where they fit no grid they stay fractions."""

    per_tick: Amounts
    ticks: int


def fit_grid(
    what: str, parts: Sequence[Amounts], most: float, least: float = 0, terms: int = 1, rates: Rates | None = None
) -> Grid:
    """The coarsest grid that holds `parts` exactly, or else one fine enough for sums of up to `terms` of them.

    No sum exceeds `most`, and none that is reported lies below `least`.
    """
    per_tick, in_all = ([rates.per_tick], [rates.per_tick.scaled(Fraction(rates.ticks))]) if rates else ([], [])
    divisors = [divisor for part in [*parts, *per_tick] if (divisor := part.divisor())]
    if not divisors:
        return WHOLE
    tick = Fraction(math.gcd(*(d.numerator for d in divisors)), math.lcm(*(d.denominator for d in divisors)))
    if most <= tick * MOST_TICKS:
        return Grid(tick, rounded=False)
    smallest = min(filter(None, (part.least_positive() for part in [*parts, *in_all])))
    tick = Fraction(10) ** math.floor(math.log10(smallest * FINE))
    if most > tick * MOST_TICKS:
        tick = Fraction(2) ** math.ceil(math.log2(most / MOST_TICKS))
    if tick > TOLERATED * max(smallest, Fraction(least) / terms):
        cause = (
            f"the {what} run from {float(smallest):.3g} to a possible total of {most:.3g}, too wide a range to solve "
            "to one part in a million; drop the extreme values or set the smallest to 0"
        )
        raise InputError.at("problem", cause)
    return Grid(tick, rounded=True)
