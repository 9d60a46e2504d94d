"""A graph with free-form attributes, as DOT, GXL, GraphML and NetworkX have."""

from dataclasses import dataclass, field

Attributes = dict[str, str]
"""By `keyword`, so in any letter case."""

MOST_ATTRIBUTES = 200
TIME_NAMES = ("runtime", "duration", "exectime", "executiontime", "wcet")
WORK_NAMES = ("work", *TIME_NAMES, "weight", "time", "cost", "computation", "size")
DATA_NAMES = ("data", "datasize", "volume", "bytes", "communication", "comm", "weight", "cost", "size", "delay", "time")


@dataclass(slots=True)
class Node:
    attributes: Attributes
    place: str
    own: Attributes | None = None
    """Those of `attributes` that are not defaults."""


@dataclass(slots=True)
class Arc:
    source: str
    target: str
    attributes: Attributes
    place: str


@dataclass
class Group:
    """A subgraph."""

    name: str = ""
    label: str = ""
    members: dict[str, None] = field(default_factory=dict)


@dataclass
class Graph:
    name: str | None
    attributes: Attributes = field(default_factory=dict)
    nodes: dict[str, Node] = field(default_factory=dict)
    arcs: list[Arc] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list)
    restated: dict[str, set[str]] = field(default_factory=dict)
    """By node, the attributes that were given two values."""
    undirected: str | None = None
    """The place of the first edge without a direction."""

    def describe(self, name: str, attributes: Attributes, place: str) -> None:
        node = self.nodes[name]
        if node.own is None:
            node.place, node.own = place, attributes
        else:
            if changed := {key for key, value in attributes.items() if node.own.get(key, value) != value}:
                self.restated.setdefault(name, set()).update(changed)
            node.own = node.own | attributes
        node.attributes = node.attributes | attributes if node.attributes else attributes
