"""A graph with free-form attributes, as DOT and GXL have, and how it becomes tasks and edges."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from app.formats.draft import Draft
from app.formats.values import amount, as_number, counted, keyword, listing
from solver.errors import InputError, quote, suggestion

Attributes = dict[str, str]
"""By `keyword`, so in any letter case."""

WORK_NAMES = ("work", "weight", "runtime", "duration", "exectime", "wcet", "time", "cost", "computation", "size")
DATA_NAMES = ("data", "weight", "datasize", "volume", "bytes", "communication", "comm", "cost", "size", "delay", "time")
TASK_FIELDS = ("power", "memory", "release", "deadline")
_ABOUT_THE_PROBLEM = ("deadline", "period", "bandwidth", "latency", "processors", "objectives")
_DRAWING = re.compile(
    r"(x|head|tail)?(label|lp|url|href|tooltip|port|clip)|label.+|font.+|.*color(scheme)?|arrow.+|shape|style|pos|width"
    r"|height|fixedsize|penwidth|margin|peripheries|group|rects|image|id|class|comment|constraint|minlen|lhead|ltail"
)


@dataclass(slots=True)
class Node:
    attributes: Attributes
    line: int
    own: Attributes | None = None
    """Those of `attributes` that are not defaults."""


@dataclass(slots=True)
class Arc:
    source: str
    target: str
    attributes: Attributes
    line: int


@dataclass
class Graph:
    name: str | None
    attributes: Attributes = field(default_factory=dict)
    nodes: dict[str, Node] = field(default_factory=dict)
    arcs: list[Arc] = field(default_factory=list)
    restated: dict[str, set[str]] = field(default_factory=dict)
    """By node, the attributes that were given two values."""

    def describe(self, name: str, attributes: Attributes, line: int) -> None:
        node = self.nodes[name]
        if node.own is None:
            node.line, node.own = line, attributes
        else:
            if changed := {key for key, value in attributes.items() if node.own.get(key, value) != value}:
                self.restated.setdefault(name, set()).update(changed)
            node.own = node.own | attributes
        node.attributes = node.attributes | attributes if node.attributes else attributes


def read_graphs(graphs: Sequence[Graph], draft: Draft) -> None:
    graph = _choose(graphs, draft.settings.graph)
    draft.name = graph.name
    _add_tasks(graph, draft)
    _add_edges(graph, draft)
    _add_processors(graph, draft)
    if dropped := [key for key in graph.attributes if key in _ABOUT_THE_PROBLEM]:
        draft.warn(f"these graph attributes are ignored: {listing(dropped)}")


def _choose(graphs: Sequence[Graph], wanted: str | None) -> Graph:
    if not graphs:
        raise InputError.at("", "the file holds no graph")
    if wanted is None and len(graphs) == 1:
        return graphs[0]
    names = [graph.name or str(index) for index, graph in enumerate(graphs)]
    for choices in (names, [str(index) for index in range(len(graphs))]):
        if wanted in choices:
            return graphs[choices.index(wanted)]
    raise InputError.at("reading.graph", f"the file's graphs are {listing(names)}; choose one with --graph")


def _names_in_use(lists: Iterable[Attributes]) -> dict[str, bool]:
    """Each attribute that has a value, and whether its first value is a number."""
    found: dict[str, bool] = {}
    for attributes in {id(one): one for one in lists}.values():
        for key, value in attributes.items():
            if value and key not in found:
                found[key] = as_number(value) is not None
    return found


def _fields(used: dict[str, bool], usual: Sequence[str], given: str | None, option: str, draft: Draft) -> list[str]:
    """The attributes to take a value from, the first that is present winning."""
    if given is not None:
        if keyword(given) not in used:
            place = "reading." + option.removeprefix("--").replace("-", "_")
            raise InputError.at(place, f"no attribute {quote(given)}{suggestion(given, used)}")
        return [keyword(given)]
    fields = [name for name in usual if name in used]
    if len(fields) > 1:
        draft.warn(
            f"each of {listing(fields)} could be meant, and the first that is present is used; {option} picks one"
        )
    return fields


def _add_tasks(graph: Graph, draft: Draft) -> None:
    used = _names_in_use(node.attributes for node in graph.nodes.values())
    fields = _fields(used, WORK_NAMES, draft.settings.work_field, "--work-field", draft)
    unweighted = not fields and draft.settings.default_work is None
    if unweighted:
        numeric = [key for key, is_number in used.items() if is_number and (key == "label" or _is_extra(key))]
        if numeric:
            cause = f"no node has a Weight or work; if one of {listing(numeric)} holds it, name that with --work-field"
            raise InputError.at("reading.work_field", cause + ", or else set --default-work")
        draft.warn("no node has a Weight or work, so each task has work 1; --work-field or --default-work changes that")
    for name, node in graph.nodes.items():
        place, given = f"line {node.line}", node.attributes
        key = next((key for key in fields if given.get(key)), None)
        work = amount(given[key], place, f"the {key} of {quote(name)}") if key else 1 if unweighted else None
        others = {key: amount(given[key], place, f"the {key}") for key in TASK_FIELDS if given.get(key)}
        draft.add_task(place, name, work, **others)
    if restated := [name for name, keys in graph.restated.items() if keys & {*fields, *TASK_FIELDS}]:
        draft.warn(f"some nodes are given twice with different values, and the last is used: {listing(restated)}")
    if ignored := [key for key in used if _is_extra(key) and key not in fields]:
        draft.warn(f"these node attributes are ignored: {listing(ignored)}")
    if fields == ["size"]:
        draft.network_note = (
            "node sizes are taken as work and edge sizes as data, at a bandwidth of 1: for operations and bytes, that "
            "is 1 GB/s beside 1 Gflop/s; --bandwidth changes it"
        )


def _is_extra(key: str) -> bool:
    return key not in TASK_FIELDS and not _DRAWING.fullmatch(key)


def _add_edges(graph: Graph, draft: Draft) -> None:
    used = _names_in_use(arc.attributes for arc in graph.arcs)
    fields = _fields(used, DATA_NAMES, draft.settings.data_field, "--data-field", draft)
    labels = [label for arc in graph.arcs if (label := arc.attributes.get("label"))]
    if not fields and labels and all(as_number(label) is not None for label in labels):
        fields = ["label"]
        draft.warn("the edges' labels are numbers and are taken as their data; --data-field names another attribute")
    bare = 0
    for arc in graph.arcs:
        place = f"line {arc.line}"
        key = next((key for key in fields if arc.attributes.get(key)), None)
        bare += key is None
        draft.add_edge(
            place, arc.source, arc.target, amount(arc.attributes[key], place, f"the edge's {key}") if key else 0
        )
    if bare:
        draft.warn(f"data 0 is assumed for {counted(bare, 'edge')} without a Weight or data")
    if ignored := [key for key in used if key not in fields and not _DRAWING.fullmatch(key)]:
        draft.warn(f"these edge attributes are ignored: {listing(ignored)}; --data-field takes one as the data")
    if unseen := sum("invis" in arc.attributes.get("style", "") for arc in graph.arcs):
        draft.warn(f"an invisible edge makes its target wait like any other ({counted(unseen, 'edge')})")
    pairs = Counter((arc.source, arc.target) for arc in graph.arcs)
    if repeated := [" -> ".join(pair) for pair, count in pairs.items() if count > 1]:
        draft.warn(f"some edges are given more than once, and each is a transfer of its own: {listing(repeated)}")


def _add_processors(graph: Graph, draft: Draft) -> None:
    """The Auckland graphs may record the machine that they were scheduled for."""
    target = graph.attributes.get("targetsystem", "")
    system = re.fullmatch(r"(?i)homogeneous-(\d+)", target)
    if target and not system:
        draft.warn(f"the file names the system {quote(target)} but not its speeds, which only --platform can give")
    count = as_number(graph.attributes.get("numberofprocessors") or (system and system[1]))
    if isinstance(count, int) and count > 0:
        draft.processors = [{"id": "cpu", "count": count}]
        draft.processors_note = f"the platform is the {counted(count, 'identical processor')} that the graph names"
