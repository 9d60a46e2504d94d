"""The bound against time, one panel per problem."""

import math
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from benchmarks.comparison.report import LABELS

COLOURS = {"kneetree": "#0072b2", "paper": "#56b4e9", "z3": "#cc79a7", "cpsat": "#d55e00"}
_COLUMNS = 4
_EARLIEST = 0.02
_LINEAR_BELOW = 0.01


def draw(results: dict, path: Path) -> None:
    problems = results["problems"]
    columns = min(_COLUMNS, len(problems))
    rows = math.ceil(len(problems) / columns)
    figure = Figure(figsize=(max(2.7 * columns, 6), 2.1 * rows + 0.9), layout="constrained")
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for panel, (problem, entry) in zip(panels, problems.items(), strict=False):
        _frame(panel, problem, results["seconds"])
        for name in reversed(COLOURS):
            if history := entry["runs"].get(name, {}).get("history"):
                times, bounds = zip(*history, (results["seconds"], history[-1][1]), strict=True)
                panel.step(times, bounds, where="post", color=COLOURS[name], linewidth=2 if name == "kneetree" else 1.3)
    for panel in panels[len(problems) :]:
        panel.remove()
    shown = [name for name in COLOURS if any(entry["runs"].get(name, {}).get("history") for entry in problems.values())]
    lines = [Line2D([], [], color=COLOURS[name], linewidth=2, label=LABELS[name]) for name in shown]
    if lines:
        figure.legend(handles=lines, loc="outside upper center", ncols=len(lines), frameon=False)
    figure.supxlabel("Seconds", fontsize=10)
    figure.supylabel("Proved bound (lower is better)", fontsize=10)
    figure.savefig(path, dpi=130)


def _frame(panel, title: str, seconds: float) -> None:
    panel.set_title(title, fontsize=10)
    panel.set_xscale("log")
    panel.set_yscale("symlog", linthresh=_LINEAR_BELOW, linscale=0.4)
    panel.set_xticks([0.1, 1, 10, 100], ["0.1", "1", "10", "100"])
    panel.set_yticks([0, 0.01, 0.03, 0.1, 0.3, 1], ["0", "1%", "3%", "10%", "30%", "100%"])
    panel.set(xlim=(_EARLIEST, seconds), ylim=(-0.001, 1.2))
    panel.minorticks_off()
    panel.tick_params(labelsize=8, length=0)
    panel.grid(color="#e6e6e6", linewidth=0.7)
    panel.spines[["top", "right"]].set_visible(False)
