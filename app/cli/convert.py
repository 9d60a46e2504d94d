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
        reading = load_problem(context)
    tell("warning", reading.warnings)
    if reading.format not in ("json", "yaml"):  # which are printed as they were read
        tell("read", reading.understood)
    print_document(pretty_json(reading.problem.document()))
