"""`kneetree solve`."""

import json
import os
from pathlib import Path
from typing import Annotated

import typer

from app.cli import parameters as declared
from app.cli.terminal import NO_FRONT, print_document, refusals, tell

StartFrom = Annotated[
    str | None, declared.option("start-from", "FILE", "Search", "A mapping or an earlier result, as the first designs.")
]
Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--output",
        metavar="FILE",
        help="Save the result, by suffix: .json, .csv, .xlsx, .html or .svg. Repeatable.",
        rich_help_panel="Output",
    ),
]


@declared.with_reading_options
def solve(
    context: typer.Context,
    file: declared.File,
    platform: declared.Platform = None,
    processors: declared.Processors = None,
    objectives: declared.Objectives = None,
    epsilon: declared.Epsilon = None,
    metric: declared.Metric = None,
    ranges: declared.Ranges = None,
    time_limit: declared.TimeLimit = None,
    query_limit: declared.QueryLimit = None,
    seed: declared.Seed = None,
    workers: declared.Workers = None,
    archive: declared.Archive = None,
    strategy: declared.Strategy = None,
    start_from: StartFrom = None,
    server: declared.Server = None,
    as_json: declared.Json = False,
    output: Outputs = None,
    report: declared.Report = None,
) -> None:
    """Find a front of schedules, and prove how much better any design could be.

    Ctrl-C stops the search and gives the result so far. Each option has a variable, such as KNEETREE_TIME_LIMIT.
    """
    from app.cli.decision_files import load_starts
    from app.cli.decision_views import show_conflict
    from app.cli.display import show_front
    from app.cli.inputs import doubts, load_options, load_problem
    from app.cli.outputs import check_targets, save_result
    from app.cli.running import run

    # The variable is one path, which the parser would split as a list.
    outputs = output or [Path(name) for name in [os.environ.get("KNEETREE_OUTPUT")] if name]
    with refusals():
        reading = load_problem(context)
        options = load_options(context, reading.problem)
        starts, assumed = load_starts(start_from, reading.problem) if start_from else ([], [])
        inputs = [file, context.params["platform"], *(context.params["with_files"] or ())]
        # A result may be replaced by one that goes on from it, but a mapping is the user's own work.
        inputs += [] if all("costs" in start for start in starts) else [start_from]
        check_targets([*(("--output", path) for path in outputs), ("--report", report)], inputs)
        warnings = [*reading.warnings, *assumed]
        tell("warning", [*warnings, *doubts(options)])
        tell("read", reading.understood)
        result, failure = run(reading.problem, options, server, starts)
    failures = [failure] if failure else []
    if result is not None:
        tell("warning", result["warnings"])
        result["warnings"] = [*warnings, *result["warnings"]]
        failures += save_result(result, outputs, report)
        if as_json:
            print_document(json.dumps(result))
        else:
            show_front(result)
            if result.get("conflict"):
                show_conflict(result)
    tell("error", failures)
    if failures or not (result and result["front"]):
        raise typer.Exit(NO_FRONT)
