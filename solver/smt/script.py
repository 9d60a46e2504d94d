"""SMT-LIB text, which Z3 reads several times faster than it builds terms. It holds no name of a user's."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal

TRUE, FALSE = "true", "false"
LARGEST_WEIGHT = 2**30
"""Z3's pseudo-Boolean rows work in 32 bits, so the weights of a row add up to less than this."""

Weighted = Sequence[tuple[int, str]]


def negated(literal: str) -> str:
    return {TRUE: FALSE, FALSE: TRUE}.get(literal) or f"(not {literal})"


def number(value: int) -> str:
    # Python refuses to write an integer of thousands of digits, but not a decimal.
    digits = str(abs(value)) if value.bit_length() < 1000 else str(Decimal(abs(value)))
    return f"(- {digits}.0)" if value < 0 else f"{digits}.0"


def total(terms: Iterable[str]) -> str:
    listed = list(terms)
    return f"(+ {' '.join(listed)})" if len(listed) > 1 else listed[0] if listed else "0.0"


def when(literal: str, value: str) -> str:
    return f"(ite {literal} {value} 0.0)"


def after(later: str, earlier: str, gap: int = 0) -> str:
    """A difference constraint: `later` is at least `gap` after `earlier`."""
    return f"(>= (- {later} {earlier}) {number(gap)})"


class Script:
    """With `standard`, the text uses nothing of Z3's own, so that any solver for linear real arithmetic reads it."""

    def __init__(self, standard: bool = False) -> None:
        self.standard = standard
        self.differences_only = True
        self._lines: list[str] = []

    def text(self) -> str:
        return "\n".join(self._lines)

    def declare(self, name: str, sort: str = "Bool") -> str:
        self._lines.append(f"(declare-const {name} {sort})")
        return name

    def require(self, *alternatives: str) -> None:
        """At least one of them holds."""
        if TRUE not in alternatives:
            kept = [literal for literal in alternatives if literal != FALSE] or [FALSE]
            self._lines.append(f"(assert (or {' '.join(kept)}))" if len(kept) > 1 else f"(assert {kept[0]})")

    def any_of(self, name: str, literals: Iterable[str]) -> str:
        """A literal that holds exactly when one of `literals` does."""
        kept = [literal for literal in literals if literal != FALSE]
        if len(kept) < 2 or TRUE in kept:
            return TRUE if TRUE in kept else kept[0] if kept else FALSE
        self.require(f"(= {self.declare(name)} (or {' '.join(kept)}))")
        return name

    def exactly_one(self, literals: Sequence[str]) -> None:
        self.require(*literals)
        if len(literals) > 8:
            self.weigh([(1, literal) for literal in literals], 1)
            return
        for index, literal in enumerate(literals):
            for other in literals[:index]:
                self.require(negated(literal), negated(other))

    def linear(self, terms: Iterable[str], most: int) -> None:
        self.differences_only = False
        self.require(f"(<= {total(terms)} {number(most)})")

    def weigh(self, terms: Weighted, most: int, implied: bool = False) -> None:
        """The non-negative weights of the literals that hold add up to at most `most`.

        A row that is `implied` by other rules may be weakened to fit Z3's integers, and loses nothing by it.
        """
        most -= sum(weight for weight, literal in terms if literal == TRUE)
        terms = [(weight, literal) for weight, literal in terms if weight and literal not in (TRUE, FALSE)]
        heaviest = sum(min(weight, most + 1) for weight, _ in terms)
        if most < 0:
            self.require(FALSE)
        if most < 0 or heaviest <= most:
            return
        terms = [(min(weight, most + 1), literal) for weight, literal in terms]
        common = math.gcd(*(weight for weight, _ in terms))
        divisor = common * (heaviest // common // LARGEST_WEIGHT + 1)
        if self.standard or (divisor > common and not implied):
            self.linear((when(literal, number(weight // common)) for weight, literal in terms), most // common)
        # Rounding every weight down can only lower a sum, so what met the row still meets it.
        scaled = [(weight // divisor, literal) for weight, literal in terms if weight >= divisor]
        if scaled and not self.standard:
            weights, literals = " ".join(str(weight) for weight, _ in scaled), " ".join(name for _, name in scaled)
            self.require(f"((_ pble {most // divisor} {weights}) {literals})")
