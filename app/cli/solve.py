"""`kneetree solve`."""

import json

import typer

from app.cli import parameters as declared
from app.cli.terminal import NO_FRONT, print_document, refusals, tell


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
    server: declared.Server = None,
    as_json: declared.Json = False,
    output: declared.Output = None,
    report: declared.Report = None,
) -> None:
    """Find a front of schedules, and prove how much better any design could be.

    Ctrl-C stops the search and gives the result so far. Each option has a variable, such as KNEETREE_TIME_LIMIT.
    """
    from app.cli.display import show_front
    from app.cli.inputs import doubts, load_options, load_problem
    from app.cli.outputs import check_targets, save_result
    from app.cli.running import run

    with refusals():
        problem, warnings = load_problem(context)
        options = load_options(context, problem)
        check_targets({"--output": output, "--report": report}, [file, context.params["platform"]])
        tell("warning", [*warnings, *doubts(options)])
        result, failure = run(problem, options, server)
    failures = [failure] if failure else []
    if result is not None:
        tell("warning", result["warnings"])
        result["warnings"] = [*warnings, *result["warnings"]]
        failures += save_result(result, output, report)
        if as_json:
            print_document(json.dumps(result))
        else:
            show_front(result)
    tell("error", failures)
    if failures or not (result and result["front"]):
        raise typer.Exit(NO_FRONT)
