"""One random graph, written out in every format. The readers' tests and their benchmark share it."""

import json
import random
from collections import defaultdict
from typing import NamedTuple


class Graph(NamedTuple):
    work: dict[str, int]
    data: dict[tuple[str, str], int]

    def edges_by(self, end):
        """By task, the (source, target, data) of the edges that leave it (end 0) or enter it (end 1)."""
        edges = defaultdict(list)
        for ends, data in self.data.items():
            edges[ends[end]].append((*ends, data))
        return edges


def random_graph(tasks, seed):
    """About two edges a task. The ids are 1, 2, ..., which every format can hold."""
    chance = random.Random(seed)
    work = {str(task): chance.randint(1, 99) for task in range(1, tasks + 1)}
    ends = [(chance.randint(max(1, task - 50), task - 1), task) for task in range(2, tasks + 1) for _ in range(2)]
    return Graph(work, {(str(source), str(target)): chance.randint(1, 99) for source, target in ends})


def write_json(graph):
    tasks = [{"id": task, "work": work} for task, work in graph.work.items()]
    return json.dumps({"tasks": tasks, "edges": [{"from": a, "to": b, "data": n} for (a, b), n in graph.data.items()]})


def write_yaml(graph):
    tasks = "".join(f"  - id: {task}\n    work: {work}\n" for task, work in graph.work.items())
    edges = "".join(f"  - {{from: {a}, to: {b}, data: {data}}}\n" for (a, b), data in graph.data.items())
    return f"tasks:\n{tasks}edges:\n{edges}"


def write_dot(graph):
    tasks = "".join(f"{task} [Weight={work}];\n" for task, work in graph.work.items())
    edges = "".join(f"{a} -> {b} [Weight={data}];\n" for (a, b), data in graph.data.items())
    return f"digraph {{\n{tasks}{edges}}}\n"


def write_gxl(graph):
    weight = '<attr name="Weight"><int>{}</int></attr>'.format
    tasks = "".join(f'<node id="{task}">{weight(work)}</node>\n' for task, work in graph.work.items())
    edges = "".join(f'<edge from="{a}" to="{b}">{weight(data)}</edge>\n' for (a, b), data in graph.data.items())
    return f"<gxl><graph>\n{tasks}{edges}</graph></gxl>\n"


def write_tgff(graph):
    tasks = "".join(f"TASK {task} TYPE {work}\n" for task, work in graph.work.items())
    arcs = "".join(f"ARC a FROM {a} TO {b} TYPE {data}\n" for (a, b), data in graph.data.items())
    rows = "".join(f"{kind} {kind}\n" for kind in range(100))
    return f"@TASK_GRAPH 0 {{\n{tasks}{arcs}}}\n@COMMUN_QUANT 0 {{\n{rows}}}\n@PE 0 {{\n# type exec_time\n{rows}}}\n"


def write_stg(graph):
    incoming = graph.edges_by(1)
    rows = (
        f"{task} {work} {len(incoming[task])}\n" + "".join(f"  {source} {data}\n" for source, _, data in incoming[task])
        for task, work in graph.work.items()
    )
    return f"{len(graph.work)}\n" + "".join(rows)


def write_wfformat(graph):
    outgoing, incoming = graph.edges_by(0), graph.edges_by(1)
    tasks = [
        {
            "id": task,
            "children": [b for _, b, _ in outgoing[task]],
            "inputFiles": [f"{a}-{b}" for a, b, _ in incoming[task]],
            "outputFiles": [f"{a}-{b}" for a, b, _ in outgoing[task]],
        }
        for task in graph.work
    ]
    files = [{"id": f"{a}-{b}", "sizeInBytes": data} for (a, b), data in graph.data.items()]
    runs = [{"id": task, "runtimeInSeconds": work} for task, work in graph.work.items()]
    workflow = {"specification": {"tasks": tasks, "files": files}, "execution": {"tasks": runs}}
    return json.dumps({"schemaVersion": "1.5", "workflow": workflow})


def write_dax(graph):
    sides = {"output": graph.edges_by(0), "input": graph.edges_by(1)}
    lines = ["<adag>"]
    for task, work in graph.work.items():
        uses = (f'<uses file="{a}-{b}" link="{link}" size="{n}"/>' for link in sides for a, b, n in sides[link][task])
        lines.append(f'<job id="{task}" runtime="{work}">{"".join(uses)}</job>')
    lines += [f'<child ref="{b}"><parent ref="{a}"/></child>' for a, b in graph.data]
    return "\n".join([*lines, "</adag>"])


def write_saga(graph):
    tasks = [{"name": task, "cost": work} for task, work in graph.work.items()]
    edges = [{"source": a, "target": b, "size": data} for (a, b), data in graph.data.items()]
    return json.dumps({"task_graph": {"tasks": tasks, "dependencies": edges}})


def write_sdf3(graph):
    ports = '<port name="i" type="in" rate="1"/><port name="o" type="out" rate="1"/>'
    lines = ["<sdf3><applicationGraph><sdf>", *(f'<actor name="{task}">{ports}</actor>' for task in graph.work)]
    for a, b in graph.data:
        lines.append(f'<channel name="{a}-{b}" srcActor="{a}" srcPort="o" dstActor="{b}" dstPort="i"/>')
    lines.append("</sdf><sdfProperties>")
    for task, work in graph.work.items():
        time = f'<processor type="p"><executionTime time="{work}"/></processor>'
        lines.append(f'<actorProperties actor="{task}">{time}</actorProperties>')
    for (a, b), data in graph.data.items():
        lines.append(f'<channelProperties channel="{a}-{b}"><tokenSize sz="{data}"/></channelProperties>')
    return "\n".join([*lines, "</sdfProperties></applicationGraph></sdf3>"])


def write_csv(graph):
    incoming = graph.edges_by(1)
    rows = (
        f"{task},{work},{' '.join(f'{a}:{n}' for a, _, n in incoming[task])}\n" for task, work in graph.work.items()
    )
    return "id,work,predecessors\n" + "".join(rows)


def write_graphml(graph):
    tasks = "".join(f'<node id="{task}"><data key="w">{work}</data></node>\n' for task, work in graph.work.items())
    edge = '<edge source="{}" target="{}"><data key="w">{}</data></edge>\n'.format
    edges = "".join(edge(*ends, data) for ends, data in graph.data.items())
    return f'<graphml><key id="w" attr.name="weight"/><graph>\n{tasks}{edges}</graph></graphml>\n'


def write_node_link(graph):
    nodes = [{"id": task, "weight": work} for task, work in graph.work.items()]
    links = [{"source": a, "target": b, "weight": data} for (a, b), data in graph.data.items()]
    return json.dumps({"directed": True, "nodes": nodes, "links": links})


def write_pegasus(graph):
    sides = {"output": graph.edges_by(0), "input": graph.edges_by(1)}
    lines = ['pegasus: "5.0"', "jobs:"]
    for task, work in graph.work.items():
        uses = (f"{{lfn: {a}-{b}, type: {link}, size: {n}}}" for link in sides for a, b, n in sides[link][task])
        lines.append(f"- {{id: {task}, profiles: {{pegasus: {{runtime: {work}}}}}, uses: [{', '.join(uses)}]}}")
    return "\n".join(lines)


def write_heft(graph):
    tasks = "".join(f"{task}: {work}, {2 * work}\n" for task, work in graph.work.items())
    edges = "".join(f"{index}: {a}, {b}, {data}\n" for index, ((a, b), data) in enumerate(graph.data.items()))
    return f"#tasks\n{tasks}#edges\n{edges}#end\n"


WRITERS = {
    "JSON": write_json,
    "YAML": write_yaml,
    "DOT": write_dot,
    "GXL": write_gxl,
    "TGFF": write_tgff,
    "STG": write_stg,
    "WfFormat": write_wfformat,
    "DAX": write_dax,
    "SAGA": write_saga,
    "SDF3": write_sdf3,
    "CSV": write_csv,
    "GraphML": write_graphml,
    "NetworkX": write_node_link,
    "Pegasus YAML": write_pegasus,
    "HEFT": write_heft,
}
