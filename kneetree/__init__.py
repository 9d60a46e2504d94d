"""Pareto fronts of task-graph schedules, with a proved bound on how much better any design could be.

    result = kneetree.solve("camera.json", epsilon=0)
    design = result.best("energy", makespan=60)

The work is done by the `kneetree` command in a process of its own, so this package loads only the standard library.
"""

from kneetree._command import Progress
from kneetree._errors import KneetreeError, KneetreeWarning, ProblemError
from kneetree._records import Explanation, Placement, Score, Transfer
from kneetree._result import Design, Result, load
from kneetree._solve import solve

__all__ = [
    "Design",
    "Explanation",
    "KneetreeError",
    "KneetreeWarning",
    "Placement",
    "ProblemError",
    "Progress",
    "Result",
    "Score",
    "Transfer",
    "load",
    "solve",
]
