"""`kneetree convert`."""

import typer

from app.cli import parameters as declared
from app.cli.terminal import print_document, refusals, tell


@declared.with_reading_options
def convert(
    context: typer.Context,
    file: declared.File,
    platform: declared.Platform = None,
    processors: declared.Processors = None,
    objectives: declared.Objectives = None,
) -> None:
    """Print any supported file as a Kneetree problem in JSON."""
    from app.cli.inputs import load_problem
    from app.formats.writers.pretty_json import pretty_json

    with refusals():
        problem, warnings = load_problem(context)
    tell("warning", warnings)
    print_document(pretty_json(problem.document()))
