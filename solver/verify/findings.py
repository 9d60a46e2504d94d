"""What came of proving a result's boxes again."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

PLAIN = "plain"
"""Z3 on the whole problem, with no other method's help."""


@dataclass
class Findings:
    """Each box, by its index in `refuted`, is in exactly one of the three."""

    proved: dict[int, str] = field(default_factory=dict)
    """`PLAIN`, or the dearest method that was needed."""
    false: dict[int, dict[str, Any]] = field(default_factory=dict)
    """A design in the box, which the checker has passed."""
    open: set[int] = field(default_factory=set)

    def by_method(self) -> dict[str, int]:
        return dict(Counter(self.proved.values()).most_common())
