"""`kneetree convert`."""

import typer

from app.cli import parameters as declared
from app.cli.terminal import print_document, refusals, tell


def convert(
    context: typer.Context,
    file: declared.File,
    platform: declared.Platform = None,
    processors: declared.Processors = None,
    objectives: declared.Objectives = None,
    format: declared.Format = None,
    encoding: declared.Encoding = None,
    decimal: declared.Decimal = None,
    work_field: declared.WorkField = None,
    data_field: declared.DataField = None,
    predecessor_field: declared.PredecessorField = None,
    default_work: declared.DefaultWork = None,
    bandwidth: declared.Bandwidth = None,
    graph: declared.Graph = None,
    processor_type: declared.ProcessorType = None,
    units: declared.Units = None,
    link: declared.Link = None,
) -> None:
    """Print any supported file as a Kneetree problem in JSON."""
    from app.cli.inputs import load_problem
    from app.formats.pretty_json import pretty_json

    with refusals():
        problem, warnings = load_problem(context)
    tell("warning", warnings)
    print_document(pretty_json(problem.document()))
