"""What a supervisor and its job process say to each other, beside the settings and each `Attempt`."""

from enum import Enum, auto
from typing import NamedTuple


class Word(Enum):
    STOP = auto()
    """To the process: save and give up the present attempt."""
    READY = auto()
    """From the process: it has no attempt, and can take one."""
    SEARCHING = auto()
    SEARCHED = auto()
    """The search has returned, and its result is being saved."""


class Crash(NamedTuple):
    cause: str
