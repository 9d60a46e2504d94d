"""Branch and bound on the time-indexed relaxation, for cases that it does not refute whole."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solver.mapping.proofs.case import Case, narrowed
from solver.mapping.proofs.heads import NEVER
from solver.mapping.proofs.indexed.relaxation import WIDTHS
from solver.mapping.proofs.indexed.solving import OVERHEAD, Solution, solve

STEPS_PER_NODE = 160
CELLS_PER_TASK = 6
"""Finer cells cost each node more than they save in nodes."""


def tightened(solution: Solution) -> Case | None:
    """The case without the starts that the multipliers refute; None if no design is left.

    Forcing a task onto a label raises the certificate by that label's price. If that makes it positive, no design
    starts the task there, nor between two such labels, where prices are linear.
    """
    case, chains = solution.relaxation.case, solution.relaxation.chains
    task, kind, start = solution.labels()
    alive = np.flatnonzero(solution.state.price[: len(task)] + solution.certificate <= 0)
    chain = task[alive], kind[alive]
    earliest, latest = np.full_like(case.earliest, NEVER), np.full_like(case.latest, -1)
    np.minimum.at(earliest, chain, np.where(alive > chains.first[chain], start[alive - 1] + 1, start[alive]))
    following = start[np.minimum(alive + 1, len(start) - 1)]
    np.maximum.at(latest, chain, np.where(alive < chains.last[chain], following - 1, start[alive]))
    return narrowed(replace(case, earliest=earliest, latest=latest))


def branch(root: Solution, effort: float) -> tuple[Solution | None, float]:
    """Split depth first, the likelier half first. Gives a solution that stands, if any does, and the effort spent."""
    case = root.relaxation.case
    length = case.instance.duration.min(axis=1, where=case.allowed, initial=case.span).mean()
    widest = max(length / CELLS_PER_TASK, root.relaxation.chains.width)
    spent, width = 0.0, max(width for width in WIDTHS if width <= widest)
    waiting = [(part, root) for part in split(root)]
    while waiting:
        part, parent = waiting.pop()
        if spent > effort:
            return parent, spent
        if (narrow := narrowed(part)) is None:
            continue
        solution = solve(narrow, width, STEPS_PER_NODE, parent if parent.relaxation.chains.width == width else None)
        spent += solution.effort + OVERHEAD
        if not solution.refuted:
            parts = list(split(solution))
            if len(parts) == 1:
                return solution, spent
            waiting += [(part, solution) for part in parts]
    return None, spent


def split(solution: Solution) -> Iterator[Case]:
    """Cases that together hold every design of the solution's, the likelier last. Just one if it is integral."""
    case = tightened(solution)
    if case is not None:
        yield from _split_units(case, solution) or _split_task(case, solution) or [case]


def _split_units(case: Case, solution: Solution) -> list[Case]:
    if (first := solution.relaxation.used) < 0:
        return []
    used = solution.state.primal[first : first + len(case.counts)].clip(case.fewest, case.counts)
    kind = int(np.argmax(np.abs(used - used.round())))
    if abs(used[kind] - round(used[kind])) < 0.1:
        return []
    below = int(used[kind])
    fewer = replace(case, counts=(*case.counts[:kind], below, *case.counts[kind + 1 :]))
    more = replace(case, fewest=(*case.fewest[:kind], below + 1, *case.fewest[kind + 1 :]))
    return [fewer, more] if used[kind] - below > 0.5 else [more, fewer]


def _split_task(case: Case, solution: Solution) -> list[Case]:
    """By class, for the long and hurried task that is most divided; when none is, by start."""
    shares, mean = solution.guide()
    duration = case.instance.duration
    divided = np.minimum(shares, 1 - shares) * case.allowed * (case.allowed.sum(axis=1) > 1)[:, None]
    stakes = divided * (shares * duration).sum(axis=1)[:, None]
    tasks, _, starts = solution.labels()
    spread = np.bincount(tasks, solution.weights() * np.abs(starts - mean[tasks]))
    window = np.maximum(1, case.closes - case.opens)
    tight = (shares * duration).sum(axis=1) / window
    stakes = np.where(divided > 0.08, stakes * tight[:, None], -1)
    task, kind = np.unravel_index(np.argmax(stakes), stakes.shape)
    if stakes[task, kind] >= 0:
        on, off = case.latest.copy(), case.latest.copy()
        on[task], off[task, kind] = np.where(np.arange(len(case.counts)) == kind, on[task], -1), -1
        halves = [replace(case, latest=off), replace(case, latest=on)]
        return halves if shares[task, kind] > 0.5 else halves[::-1]
    last_start = case.latest.max(axis=1, where=case.allowed, initial=0)
    spread *= (case.opens <= mean) & (mean < last_start) & (spread > 0.2 * solution.relaxation.chains.width)
    if not spread.any():
        return []
    task = np.argmax(spread * tight**2)
    latest, earliest = case.latest.copy(), case.earliest.copy()
    latest[task], earliest[task] = latest[task].clip(max=int(mean[task])), earliest[task].clip(min=int(mean[task]) + 1)
    return [replace(case, earliest=earliest), replace(case, latest=latest)]
