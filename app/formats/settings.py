"""What a user can say about a file that the file does not say itself, and how much a reader may build."""

from typing import Literal, NamedTuple

from pydantic import Field

from solver.fields import Amount, Count, Model, Name, Positive

FormatName = Literal["json", "yaml", "dot", "gxl", "tgff", "stg", "wfformat", "dax", "saga", "sdf3", "csv"]
DecimalMark = Literal["point", "comma"]


class ReadSettings(Model):
    """Messages name these as the command line spells them: `work_field` is `--work-field`."""

    format: FormatName | None = Field(None, description="By default it is recognised from the content.")
    encoding: Name | None = Field(None, description="Of a file that does not declare one, such as cp1251.")
    decimal: DecimalMark | None = Field(None, description="The decimal mark of a CSV table.")
    work_field: Name | None = Field(None, description="The attribute or column that holds a task's work.")
    data_field: Name | None = Field(None, description="The attribute or column that holds an edge's data.")
    predecessor_field: Name | None = Field(None, description="The CSV column that lists a task's predecessors.")
    default_work: Amount | None = Field(None, description="The work of a task for which the file gives none.")
    bandwidth: Positive | None = Field(None, description="Replaces the network's bandwidth.")
    graph: Name | None = Field(None, description="The one graph to read from a file that holds several.")
    processor_type: Name | None = Field(None, description="Whose times to use where the platform has other names.")
    units: Count | None = Field(None, description="The units of each processor type that the file lists.")
    link: Name | None = Field(None, description="The TGFF link table to use, such as link1.")


class SizeLimits(NamedTuple):
    """A reader stops as soon as it passes these."""

    tasks: int = 200_000
    edges: int = 2_000_000
    expanded_tasks: int = 20_000
    """Tighter, for what a few lines can ask for: the firings of a dataflow graph."""
    expanded_edges: int = 200_000
    work_entries: int = 2_000_000
    """Tasks times the processor types that each names."""
