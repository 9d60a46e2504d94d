"""Any supported file to a trusted problem, with warnings for whatever was assumed or dropped on the way."""

import gc
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePath
from typing import Any, NamedTuple

from app.formats.dataflow.sdf3 import read_sdf3
from app.formats.draft import Draft, Entry
from app.formats.fitting import fit_platform
from app.formats.graphs.attributes import read_graphs
from app.formats.graphs.dot import parse_dot
from app.formats.graphs.gxl import read_gxl
from app.formats.graphs.saga import read_saga
from app.formats.graphs.stg import read_stg
from app.formats.native import native_problem
from app.formats.recognise import data_format, is_xml, text_format, xml_format
from app.formats.settings import FormatName, ReadSettings, SizeLimits
from app.formats.syntax.json_text import parse_json
from app.formats.syntax.text import composed, decode
from app.formats.syntax.xml_text import parse_xml
from app.formats.syntax.yaml_text import parse_yaml
from app.formats.tables.reader import read_csv
from app.formats.tgff.reader import read_tgff
from app.formats.workflows.dax import read_dax
from app.formats.workflows.wfformat import read_wfformat
from solver.errors import InputError
from solver.problem import Platform, Problem
from solver.validation import MOST_UNITS, parse_platform, parse_problem

__all__ = ["ReadSettings", "Reading", "SizeLimits", "read_platform", "read_problem"]


class Reading(NamedTuple):
    problem: Problem
    warnings: list[str]


class _Reader(NamedTuple):
    read: Callable[[Any, Draft], None]
    settings: tuple[str, ...]
    """Those that it heeds, beside the ones that apply to every format."""


_GRAPH_SETTINGS = ("work_field", "data_field", "default_work", "graph")
_TABLE_SETTINGS = ("work_field", "data_field", "predecessor_field", "decimal")
_READERS: dict[FormatName, _Reader] = {
    "dot": _Reader(lambda text, draft: read_graphs(parse_dot(text, draft.limits), draft), _GRAPH_SETTINGS),
    "gxl": _Reader(read_gxl, _GRAPH_SETTINGS),
    "tgff": _Reader(read_tgff, (*_GRAPH_SETTINGS, "processor_type", "units", "link")),
    "stg": _Reader(read_stg, ()),
    "wfformat": _Reader(read_wfformat, ("default_work",)),
    "dax": _Reader(read_dax, ("default_work",)),
    "saga": _Reader(read_saga, ("default_work",)),
    "sdf3": _Reader(read_sdf3, ("default_work", "processor_type")),
    "csv": _Reader(read_csv, (*_TABLE_SETTINGS, "default_work", "processor_type", "units")),
}


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes millions of objects that all stay alive, so the collector's passes over them are wasted."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@_collector_paused()
def read_problem(
    content: bytes,
    *,
    filename: str | None = None,
    platform: Platform | None = None,
    processors: int | None = None,
    objectives: list[str] | None = None,
    settings: ReadSettings | None = None,
    limits: SizeLimits | None = None,
) -> Reading:
    """Raises `InputError`, and nothing else, whatever `content` is."""
    if platform is not None and processors is not None:
        raise InputError.at("processors", "give either --platform or --processors, not both")
    if processors is not None and not 1 <= processors <= MOST_UNITS:
        raise InputError.at("processors", f"must be a whole number from 1 to {MOST_UNITS}")
    draft = Draft(settings or ReadSettings(), limits or SizeLimits(), [])
    text = composed(decode(content, draft.settings.encoding, draft.warnings))
    name, parsed = _parse(text, filename, draft.settings.format)
    chosen = {} if objectives is None else {"objectives": objectives}
    reader = _READERS.get(name)
    _warn_of_idle_settings(draft, name, reader.settings if reader else ())
    if reader is None:
        return Reading(parse_problem(native_problem(parsed, draft, platform, processors) | chosen), draft.warnings)
    reader.read(parsed, draft)
    draft.finish()
    hardware = fit_platform(draft, platform, processors)
    data = _title(draft.name, filename) | {"tasks": draft.tasks, "edges": draft.edges} | hardware | chosen
    try:
        return Reading(parse_problem(data), draft.warnings)
    except InputError as error:
        raise InputError([draft.locate(fault) for fault in error.faults]) from None


def read_platform(content: bytes) -> Platform:
    """JSON or YAML with `processors` and `network`. A whole problem serves too."""
    text = composed(decode(content, None, []))
    data = parse_json(text, finite=False) if re.match(r'\s*+\{\s*+"', text) else parse_yaml(text)
    if not isinstance(data, dict):
        raise InputError.at("", 'a platform is a JSON or YAML map with the keys "processors" and "network"')
    if "tasks" in data:
        data = {key: value for key, value in data.items() if key in Platform.model_fields}
    return parse_platform(data)


def _parse(text: str, filename: str | None, named: FormatName | None) -> tuple[FormatName, object]:
    """The format, and the file in the form that its reader takes."""
    if named in ("gxl", "dax", "sdf3") or (named is None and is_xml(text)):
        root = parse_xml(text)
        return named or xml_format(root), root
    syntax = text_format(text, filename) if named in (None, "wfformat", "saga") else named
    if named in ("wfformat", "saga") or syntax in ("json", "yaml"):
        data = parse_yaml(text) if syntax == "yaml" else parse_json(text, finite=False)
        return named or data_format(data), data
    return syntax or "json", text


def _warn_of_idle_settings(draft: Draft, name: FormatName, heeded: tuple[str, ...]) -> None:
    for setting, value in draft.settings:
        if value is not None and setting not in ("format", "encoding", "bandwidth", *heeded):
            draft.warn(f"--{setting.replace('_', '-')} has no effect on a file in the format {name}")


def _title(own: str | None, filename: str | None) -> Entry:
    words = (own or PurePath(filename or "").stem)[:200].split()
    name = "".join(filter(str.isprintable, " ".join(words)))
    return {"name": name} if name else {}
