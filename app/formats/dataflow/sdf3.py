"""SDF3's XML for synchronous and cyclo-static dataflow graphs. One iteration becomes the task graph."""

from collections import Counter

from app.formats.dataflow.unfolding import Channel, unfold
from app.formats.draft import Draft
from app.formats.syntax.xml_text import Element
from app.formats.values import Number, amount, counted, listing, whole
from solver.errors import InputError, quote, suggestion

Ports = dict[str, tuple[str, list[int]]]
"""By name, a port's direction and its rate in each phase."""
Times = dict[str, list[Number]]
"""By processor type, the time of each phase. Default types come first."""


def read_sdf3(root: Element, draft: Draft) -> None:
    graphs = list(root.below("sdf", "csdf"))
    if len(graphs) != 1:
        raise InputError.at(root.place, f"an SDF3 file must hold one <sdf> or <csdf> graph, not {len(graphs)}")
    draft.name = graphs[0].get("name")
    actors = _by_name(graphs[0].all("actor"), "name")
    ports = {name: _ports(actor) for name, actor in actors.items()}
    times = {name: _times(element) for name, element in _by_name(list(root.below("actorproperties")), "actor").items()}
    sizes = _token_sizes(root)
    channels = [_channel(element, ports, sizes) for element in graphs[0].all("channel")]
    phases = {name: _phases(actors[name], ports[name], times.get(name, {})) for name in actors}
    firings, edges = unfold(phases, channels, draft.limits)

    def task(actor: str, firing: int) -> str:
        return actor if firings[actor] == 1 else f"{actor}#{firing}"

    for name, actor in actors.items():
        for firing in range(firings[name]):
            work = {kind: values[firing % len(values)] for kind, values in times.get(name, {}).items()}
            draft.add_task(actor.place, task(name, firing), work or None)
    for (source, target), data in edges.items():
        draft.add_edge(graphs[0].place, task(*source), task(*target), data)
    listed = [times[name] for name in actors if times.get(name)]
    usual = Counter(next(iter(kinds)) for kinds in listed)
    draft.types = sorted({kind: None for kinds in listed for kind in kinds}, key=lambda kind: -usual[kind])
    _warn(root, channels, sizes, draft)


def _by_name(elements: list[Element], attribute: str) -> dict[str, Element]:
    found: dict[str, Element] = {}
    for element in elements:
        if found.setdefault(name := element.need(attribute), element) is not element:
            raise InputError.at(element.place, f"{quote(name)} is repeated; it is also at {found[name].place}")
    return found


def _ports(actor: Element) -> Ports:
    return {
        name: (port.need("type").lower(), [whole(rate, port.place, "a rate") for rate in port.need("rate").split(",")])
        for name, port in _by_name(actor.all("port"), "name").items()
    }


def _times(properties: Element) -> Times:
    processors = _by_name(properties.all("processor"), "type")
    return {
        kind: [amount(value, time.place, "the execution time") for value in time.need("time").split(",")]
        for kind in sorted(processors, key=lambda kind: (processors[kind].get("default") or "").lower() != "true")
        for time in processors[kind].all("executiontime")
    }


def _phases(actor: Element, ports: Ports, times: Times) -> int:
    lengths = {len(rates) for _, rates in ports.values()} | {len(values) for values in times.values()}
    if len(lengths - {1}) > 1:
        raise InputError.at(actor.place, "the rates and times of this actor have different numbers of phases")
    return max(lengths, default=1)


def _token_sizes(root: Element) -> dict[str, Number]:
    return {
        properties.need("channel"): amount(size.get("sz"), size.place, "the token size")
        for properties in root.below("channelproperties")
        for size in properties.all("tokensize")
    }


def _channel(element: Element, ports: dict[str, Ports], sizes: dict[str, Number]) -> Channel:
    def end(side: str, direction: str) -> tuple[str, list[int]]:
        actor, port = element.need(side + "Actor"), element.need(side + "Port")
        if actor not in ports:
            raise InputError.at(element.place, f"no actor {quote(actor)}{suggestion(actor, ports)}")
        if port not in ports[actor] or ports[actor][port][0] != direction:
            raise InputError.at(element.place, f'actor {quote(actor)} has no "{direction}" port {quote(port)}')
        return actor, ports[actor][port][1]

    name = element.get("name") or element.place
    tokens = whole(element.get("initialTokens") or 0, element.place, "initialTokens")
    return Channel(element.place, name, *end("src", "out"), *end("dst", "in"), tokens, sizes.get(name, 0))


def _warn(root: Element, channels: list[Channel], sizes: dict[str, Number], draft: Draft) -> None:
    draft.warn(
        f"one iteration is unfolded into {counted(len(draft.tasks), 'task')}; iterations do not overlap, and initial "
        "tokens are taken to be wherever they are needed"
    )
    if unsized := [channel.name for channel in channels if channel.name not in sizes]:
        draft.warn(
            f"data 0 is assumed for {counted(len(unsized), 'channel')} without a token size: {listing(unsized, 3)}"
        )
    dropped = {
        "throughput": "throughput constraints",
        "statesize": "state sizes",
        "buffersize": "buffer sizes",
        "bandwidth": "channel bandwidths",
        "latency": "latency constraints",
        "architecturegraph": "the architecture graph",
        "mapping": "the mapping",
    }
    if found := {dropped[element.tag]: None for element in root.below(*dropped)}:
        draft.warn(f"ignored: {', '.join(found)}")
    draft.network_note = "a bandwidth of 1 unit of token size per unit of time is assumed; --bandwidth changes it"
