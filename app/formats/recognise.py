"""Tells a file's format from its content. The file's name only breaks a tie."""

import re
from pathlib import PurePath

from app.formats.instances import asp_dse
from app.formats.settings import FormatName
from app.formats.syntax.xml_text import Element
from app.formats.tables.header import find_sheet
from solver.errors import InputError, quote

_COMMENTS = re.compile(r"(?:\s+|#[^\n]*|//[^\n]*|/\*.*?\*/)*+", re.DOTALL)
_DOT = re.compile(r"(?:strict\s++)?(?:digraph(?![\w,;:])|graph\b[^\n{,;:]*+\s*+\{)", re.IGNORECASE)
_STG = re.compile(r"\d++(?:[^\S\n]++\d++)?[^\S\n]*+(?:#[^\n]*+)?\n(?:\s+|#[^\n]*)*+\d++[^\S\n]++\S++[^\S\n]++\d")
_SMTLIB = re.compile(r"(?:\s+|;[^\n]*)*+\(\s*+(?:set-|declare-|define-|assert|minimize|maximize|reset|push|echo)")
_YAML = re.compile(
    r"^(?:---|%YAML|[ \t]*+[\"']?(?:tasks|edges|processors|workflow|task_graph)[\"']? *+:(?:\s|$))",
    re.MULTILINE | re.IGNORECASE,
)
_BY_SUFFIX: dict[str, FormatName] = {
    ".json": "json", ".yaml": "yaml", ".yml": "yaml", ".dot": "dot", ".gv": "dot",
    ".tgff": "tgff", ".stg": "stg", ".csv": "csv", ".tsv": "csv", ".lp": "asp-dse",
    ".smt2": "smtlib", ".smt": "smtlib",
}  # fmt: skip
_BY_ROOT: dict[str, FormatName] = {"gxl": "gxl", "adag": "dax", "sdf3": "sdf3"}
_FORMATS = "a problem in JSON or YAML, DOT, GXL, TGFF, STG, WfFormat, DAX, SAGA, SDF3 and CSV (see --format)"


def is_xml(text: str) -> bool:
    return text.lstrip().startswith("<")


def text_format(text: str, filename: str | None) -> FormatName:
    """Of anything but XML. `json` and `yaml` are syntaxes here; `data_format` tells what they hold."""
    named = _BY_SUFFIX.get(PurePath(filename or "").suffix.lower())
    if _SMTLIB.match(text):
        return "smtlib"
    comments = _COMMENTS.match(text)
    start = comments.end() if comments else 0
    if text.startswith(("{", "["), start) and (text[start] == "{" or not find_sheet(text)):
        return "yaml" if named == "yaml" or (named != "json" and text.lstrip().startswith("#")) else "json"
    if _DOT.match(text, start):
        return "dot"
    if text.startswith("@", start):
        return "tgff"
    if asp_dse.SIGNATURE.search(text) and not _YAML.search(text):
        return "asp-dse"
    if _STG.match(text, start):
        return "stg"
    if _YAML.search(text) and not (named == "csv" and find_sheet(text)):
        return "yaml"
    if find_sheet(text):
        return "csv"
    if named:
        return named
    first = quote(text.strip()[:100].partition("\n")[0])
    raise InputError.at(
        "",
        f"the format of a file that begins {first} is not recognised; Kneetree reads {_FORMATS}",
    )


def xml_format(root: Element) -> FormatName:
    if root.tag not in _BY_ROOT:
        raise InputError.at(root.place, f"XML that begins with {quote(root.tag)} is not GXL, Pegasus DAX or SDF3")
    return _BY_ROOT[root.tag]


def data_format(data: object) -> FormatName:
    keys = {key.lower() for key in data} if isinstance(data, dict) else set()
    if "workflow" in keys and "tasks" not in keys:
        return "wfformat"
    if "task_graph" in keys or ({"tasks", "dependencies"} <= keys and not keys & {"processors", "edges"}):
        return "saga"
    return "json"
