"""WfFormat, DAX and SAGA."""

import json

import pytest

from tests.formats.reading import data, read, refusal, sample, warned, work

DAX = """<adag>
  <job id="a" runtime="-3" cores="8">
    <uses file="raw" link="input" size="1"/><uses file="x" link="output" size="10"/>
    <uses file="y" link="OUTPUT" size="20"/><uses file="z" link="output" size="40"/>
  </job>
  <job id="b"><profile namespace="pegasus" key="runtime">2.5</profile>
    <uses name="x" link="input" size="11"/><uses name="y" link="inout"/>
  </job>
  <job id="c" runtime="0"><uses file="z" link="input" size="40"/></job>
  <child ref="b"><parent ref="a"/><parent ref="a"/></child>
  <child ref="c"><parent ref="b"/></child>
</adag>"""


def test_an_edge_carries_the_files_that_its_ends_share():
    reading = read(DAX)
    assert work(reading) == {"a": 0, "b": 2.5, "c": 0}
    assert [edge.data for edge in reading.problem.edges] == [30, 0]
    assert reading.problem.network.bandwidth == 125e6
    for words in ("negative runtime", "several cores", "writer's size", "not a child", '"raw"', "no file", "1 Gbit/s"):
        assert warned(reading, words)


def test_a_given_bandwidth_replaces_the_default_and_its_warning():
    reading = read(DAX, bandwidth=5)
    assert reading.problem.network.bandwidth == 5
    assert not warned(reading, "bandwidth")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('parent ref="b"', 'parent ref="q"', 'line 11: no task "q"'),
        (' runtime="0"', "", 'line 9: task "c" has no work or run time; give it one, or set --default-work'),
        ('runtime="0"', 'runtime="soon"', "line 9: the runtime must be a finite number"),
        ("inout", "sideways", "line 7: link must be"),
    ],
)
def test_bad_dax_is_refused_with_place_and_cause(old, new, words):
    assert words in refusal(DAX.replace(old, new))


def test_wfformat_1_4_refers_to_names_and_offers_its_machines():
    tasks = [
        {"name": "a", "id": "1", "runtimeInSeconds": 0, "files": [{"link": "output", "name": "f", "sizeInBytes": 7}]},
        {"name": "b", "id": "2", "runtimeInSeconds": 1, "parents": ["a"], "files": [{"link": "input", "name": "f"}]},
    ]
    text = json.dumps({"schemaVersion": "1.4", "workflow": {"tasks": tasks, "machines": [{"cpu": {"count": 48}}]}})
    reading = read(text, processors=None)
    assert (work(reading), data(reading)) == ({"a": 0, "b": 1}, {("a", "b"): 7})
    assert reading.problem.processors[0].count == 2
    assert warned(reading, "48 cores")


def test_bad_wfformat_is_refused_with_its_path():
    text = sample("diamond.wf15.json")
    assert 'tasks[1].parents: no task "red"' in refusal(text.replace('["read"]', '["red"]'))
    assert "tasks[1].parents: must be a list" in refusal(text.replace('["read"]', '"read"'))
    assert "--default-work" in refusal(text.replace('"execution"', '"other"'))
    assert warned(read(text.replace('"1.5"', '"2.0"')), "not known")


def saga(*links):
    document = json.loads(sample("diamond.saga.json"))
    nodes = [{"name": name, "speed": 2} for name in "ABC"]
    document["network"] = {
        "nodes": nodes,
        "edges": [dict(zip(("source", "target", "speed"), one, strict=True)) for one in links],
    }
    return json.dumps(document)


def test_equal_saga_links_are_a_uniform_network():
    reading = read(saga((*"AA", float("inf")), (*"AB", 5), (*"BA", 5), (*"AC", 5), (*"CB", 5)), processors=None)
    assert reading.problem.network.document() == {"bandwidth": 5}
    assert [(one.id, one.speed) for one in reading.problem.processors] == [("A", 2), ("B", 2), ("C", 2)]
    assert reading.warnings == []


def test_unequal_saga_links_are_a_topology():
    text = saga((*"AB", 50), (*"BA", 40), (*"CA", 5), (*"BC", 50))
    reading = read(text, processors=None)
    links = {(link.source, link.target, link.bandwidth, link.one_way) for link in reading.problem.network.links}
    assert links == {(*"AB", 50, True), (*"BA", 40, True), (*"AC", 5, False), (*"BC", 50, False)}
    assert warned(reading, "quickest route")
    assert read(text, processors=2).problem.network.document() == {"bandwidth": 5}


def test_bad_saga_links_are_refused():
    assert 'network.edges[0]: no node "Q"' in refusal(saga((*"AQ", 5)))
    assert "listed twice" in refusal(saga((*"AB", 5), (*"AB", 6)))


def test_files_of_one_name_in_different_folders_are_different_files():
    def task(name, parents, link, *files):
        listed = [{"link": link, "path": path, "name": "out.txt", "sizeInBytes": size} for path, size in files]
        return {"name": name, "parents": parents, "runtimeInSeconds": 1, "files": listed}

    tasks = [
        task("a", [], "output", ("/a/", 10), ("/a/more/", 5)),
        task("b", [], "output", ("/b/", 200)),
        task("c", ["a", "b"], "input", ("/a/", 10), ("/a/more/", 5)),
    ]
    reading = read(json.dumps({"schemaVersion": "1.4", "workflow": {"tasks": tasks}}))
    assert data(reading) == {("a", "c"): 15, ("b", "c"): 0}


def test_saga_graphs_may_be_in_node_link_form():
    def graph(ends, weights, weight):
        nodes = [{"id": name, "weight": own} for name, own in zip(ends, weights, strict=True)]
        return {"nodes": nodes, "links": [{"source": ends[0], "target": ends[1], "weight": weight}]}

    text = json.dumps({"task_graph": graph("ab", (4, 6), 2), "network": graph((0, 1), (1, 3), 5)})
    reading = read(text, processors=None)
    assert (work(reading), data(reading)) == ({"a": 4, "b": 6}, {("a", "b"): 2})
    assert [(processor.id, processor.speed) for processor in reading.problem.processors] == [("0", 1), ("1", 3)]
    assert reading.problem.network.bandwidth == 5
