"""Markdown tables of a saved comparison."""

import statistics
from collections.abc import Callable

import moocore
import numpy as np

from benchmarks.comparison.entrant import PEERS

LABELS = {
    "kneetree": "Kneetree",
    "paper": "Kneetree, paper",
    "z3": "Z3 pareto",
    "cpsat": "CP-SAT sweep",
    "nsga2": "NSGA-II",
}
_REFERENCE = 1.1
_EARLY = 10
"""Seconds."""


def table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def final_bound(run: dict) -> float | None:
    return run["history"][-1][1] if run["history"] else None


def time_to_reach(run: dict, bound: float) -> float | None:
    return next((elapsed for elapsed, reached in run["history"] if reached <= bound + 1e-12), None)


def hypervolumes(runs: dict[str, dict]) -> dict[str, float]:
    """As shares of the hypervolume of all fronts together, which is scaled to the unit cube."""
    points = np.array([point for run in runs.values() for point in run["front"]], dtype=float)
    if not len(points):
        return dict.fromkeys(runs, 0.0)
    best = points[moocore.is_nondominated(points)]
    low, width = best.min(axis=0), np.where(np.ptp(best, axis=0) > 0, np.ptp(best, axis=0), 1)

    def volume(front) -> float:
        return moocore.hypervolume((np.array(front) - low) / width, ref=[_REFERENCE] * len(low)) if len(front) else 0.0

    return {name: volume(run["front"]) / volume(best) for name, run in runs.items()}


def render(results: dict) -> str:
    sections = {
        "Beside the CP-SAT sweep": _duel(results),
        "Bound reached (lower is better; the time is given where the front is exact)": _grid(results, _bounds),
        "Hypervolume, as a share of that of all fronts together (designs in brackets)": _grid(results, _volumes),
        "Peak memory of all processes, MB": _grid(results, _memories),
        "Kneetree's bound over time": _progress(results),
        "Time to the best peer's final bound": _race(results),
    }
    parts = [f"{results['seconds']:g} s per run on {results['cores']} cores. {results['machine']}"]
    parts += [f"**{title}**\n\n{body}" for title, body in sections.items() if body]
    notes = [
        f"{LABELS[name]} on {problem}: {run['ending']}"
        for problem, entry in results["problems"].items()
        for name, run in entry["runs"].items()
        if run["ending"] != "done"
    ]
    if notes:
        parts.append(f"Cut short, and credited with what they had found in time: {'; '.join(notes)}.")
    return "\n\n".join(parts)


def bound_at(run: dict, seconds: float) -> float:
    return min((bound for elapsed, bound in run["history"] if elapsed <= seconds), default=1.0)


def lead(front: list, over: list) -> float:
    """The largest share by which a design of `front` is better, in some objective, than the nearest of `over`."""
    if not len(over):
        return float(bool(len(front)))
    theirs = np.array(over, float)
    return max([0.0, *(((theirs - point) / np.where(theirs > 0, theirs, 1)).max(axis=1).min() for point in front)])


def _duel(results: dict) -> str:
    moments, rows, bounds = sorted({min(_EARLY, results["seconds"]), results["seconds"]}), [], []
    for problem, entry in results["problems"].items():
        if {"kneetree", "cpsat"} <= entry["runs"].keys():
            ours, theirs = entry["runs"]["kneetree"], entry["runs"]["cpsat"]
            bounds.append([bound_at(run, moment) for moment in moments for run in (ours, theirs)])
            leads = (f"{lead(one['front'], other['front']):.2%}" for one, other in ((theirs, ours), (ours, theirs)))
            rows.append(
                [problem, str(entry["tasks"]), *map(_shown, bounds[-1]), *leads, f"{ours['memory'] / 2**20:.0f}"]
            )
    header = [f"{name}, {moment:g} s" for moment in moments for name in ("Kneetree", "CP-SAT")]
    medians = ["Median", "", *(_shown(statistics.median(column)) for column in zip(*bounds, strict=True)), "", "", ""]
    return table(["Problem", "Tasks", *header, "Its lead", "Our lead", "Our MB"], [*rows, medians]) if rows else ""


def _shown(bound: float) -> str:
    return f"{bound:.4f}" if bound else "0"


def _grid(results: dict, cells: Callable[[dict], dict[str, str]]) -> str:
    rows = {problem: cells(entry["runs"]) for problem, entry in results["problems"].items()}
    names = [name for name in LABELS if any(name in row for row in rows.values())]
    lines = [[problem, *(row.get(name, "") for name in names)] for problem, row in rows.items()]
    return table(["Problem", *map(LABELS.get, names)], lines)


def _bounds(runs: dict[str, dict]) -> dict[str, str]:
    def cell(run: dict) -> str:
        bound = final_bound(run)
        return "none" if bound is None else f"{bound:.4f}" if bound else f"0 ({time_to_reach(run, 0):.1f} s)"

    return {name: cell(run) for name, run in runs.items()}


def _volumes(runs: dict[str, dict]) -> dict[str, str]:
    return {name: f"{share:.4f} ({len(runs[name]['front'])})" for name, share in hypervolumes(runs).items()}


def _memories(runs: dict[str, dict]) -> dict[str, str]:
    return {name: f"{run['memory'] / 2**20:.0f}" for name, run in runs.items()}


def _progress(results: dict) -> str:
    moments, rows = [moment for moment in (1, 5, 10, 30) if moment < results["seconds"]], []
    for problem, entry in results["problems"].items():
        if history := entry["runs"].get("kneetree", {}).get("history"):
            known = [[bound for elapsed, bound in history if elapsed <= moment] for moment in moments]
            cells = [f"{bounds[-1]:.4f}" if bounds else "none" for bounds in known]
            rows.append([problem, f"{history[0][0]:.2f} s", *cells, f"{history[-1][1]:.4f}"])
    return table(["Problem", "First bound", *(f"{moment} s" for moment in moments), "End"], rows) if rows else ""


def _race(results: dict) -> str:
    rows, ratios = [], []
    for problem, entry in results["problems"].items():
        runs = entry["runs"]
        peers = [
            (final_bound(run), run["elapsed"], name) for name, run in runs.items() if name in PEERS and run["history"]
        ]
        if peers and "kneetree" in runs:
            bound, theirs, name = min(peers)
            ours = time_to_reach(runs["kneetree"], bound)
            ratio = None if ours is None else theirs / max(ours, 0.001)
            ratios.append((entry["tasks"], ratio))
            outcome = ["not reached", ""] if ratio is None else [f"{ours:.2f} s", f"{ratio:.1f}"]
            rows.append([problem, LABELS[name], f"{bound:.4f}", f"{theirs:.1f} s", *outcome])
    if not rows:
        return ""
    groups = {"20 to 30 tasks": [r for tasks, r in ratios if 20 <= tasks <= 30], "all problems": [r for _, r in ratios]}
    means = [f"- {title}: {_mean(group)}" for title, group in groups.items() if group]
    header = ["Problem", "Best peer", "Its bound", "Its time", "Kneetree's time", "Times as fast"]
    return "\n".join([table(header, rows), "", *means])


def _mean(ratios: list[float | None]) -> str:
    reached = [ratio for ratio in ratios if ratio is not None]
    mean = f"; geometric mean on those, {statistics.geometric_mean(reached):.1f} times as fast" if reached else ""
    return f"reached on {len(reached)} of {len(ratios)}{mean}"
