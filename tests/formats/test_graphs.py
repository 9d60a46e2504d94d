"""DOT and GXL."""

import pytest

from tests.formats.reading import data, read, refusal, sample, warned, work


def test_chains_subgraphs_and_defaults_follow_the_dot_language():
    reading = read("""
        /* a comment */ # and another
        STRICT DiGraph "one" + "two" {
          rankdir=LR
          early [WEIGHT=9]
          NODE [weight=1]; edge [Weight=2]
          subgraph cluster { node [Weight=5] edge [Weight=7] a -> b }
          early -> {c d} -> e:port:n [color=red]
          subgraph cluster { f } -> e [Weight=1e+3]
          c, d [label=<<b>x</b>>] [Weight="2.5"]
          a -> b [Weight=8]
          "say \\"hi\\"" -> 7
        }""")
    assert reading.problem.name == "onetwo"
    assert work(reading) == {"early": 9, "a": 5, "b": 5, "c": 2.5, "d": 2.5, "e": 1, "f": 5, 'say "hi"': 1, "7": 1}
    assert data(reading) == {
        ("a", "b"): 8,
        **dict.fromkeys([("early", "c"), ("early", "d"), ("c", "e"), ("d", "e"), ('say "hi"', "7")], 2),
        **dict.fromkeys([("a", "e"), ("b", "e"), ("f", "e")], 1000),
    }
    assert len(reading.problem.edges) == 9
    assert reading.warnings == []


def test_daggen_sizes_are_work_and_data():
    reading = read('// made\ndigraph G {\n 1 [size="4000", alpha="0.1"]\n 1 -> 2 [size ="80"]\n 2 [size="5"]\n}')
    assert (work(reading), data(reading)) == ({"1": 4000, "2": 5}, {("1", "2"): 80})
    assert warned(reading, "alpha") and warned(reading, "--bandwidth")


def test_task_fields_come_from_attributes():
    (task,) = read("digraph { a [work=1, Deadline=9, release=2, memory=3, power=4] }").problem.tasks
    assert (task.deadline, task.release, task.memory, task.power) == (9, 2, 3, 4)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("a -> b", "each task has work 1"),
        ("a -> b", "data 0 is assumed for 1 edge"),
        ("a -> b [label=4]", "labels are numbers"),
        ("a -> b; a -> b", "more than once"),
        ("a -> b [dir=both]", '"dir"'),
        ("a [Weight=1]; a [Weight=2]", "given twice"),
        ("a [Weight=1, time=2]", "--work-field"),
        ('a [Weight=1, "Start time"=2]', "ignored"),
    ],
)
def test_what_is_assumed_is_a_warning(body, words):
    assert warned(read(f"digraph {{ {body} }}"), words)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("digraph {\na [Weight=1]\na -> tpyo }", 'line 3: task "tpyo" has no work'),
        ("digraph {\na [Weight=-1] }", 'line 2: the weight of "a" must not be negative'),
        ("digraph { a [Weight=inf] }", "finite number"),
        ("digraph { a [Weight=1e99] }", "line 1: the work must be 0 or lie between"),
        ("digraph { a [ticks=3] }", "--work-field"),
        ("digraph { a -> b -> c -> a }", "cycle: a -> b -> c -> a"),
        ("graph { a -- b }", "undirected"),
        ("digraph { a -- b }", "write ->"),
        ("digraph { task-1 }", "in quotes"),
        ("digraph { a [Weight=1,5] }", 'expected "="'),
        ('digraph {\n\n"a }', "line 3: broken DOT: a quotation"),
        ("digraph { a", "closing bracket is missing"),
        ("digraph {}", "no tasks"),
        ("digraph a { x } digraph b { y }", "--graph"),
        ("digraph " + "{" * 500, "nested more than"),
        ("digraph { subgraph s {" + " ".join(map(str, range(1000))) + "} -> subgraph s }", "more than 200,000 edges"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_dot_is_refused_with_place_and_cause(text, words):
    assert words in refusal(text)


def test_options_settle_what_a_graph_leaves_open():
    text = "digraph one { x } digraph two { a [ticks=3]; a -> b [words=6] }"
    reading = read(text, graph="two", work_field="Ticks", data_field="words", default_work=2)
    assert (work(reading), data(reading)) == ({"a": 3, "b": 2}, {("a", "b"): 6})
    assert warned(reading, "default work", '"b"')


def test_a_recorded_number_of_processors_is_used_unless_another_is_given():
    count = '<graph id="diamond"><attr name="Number of Processors"><int>3</int></attr>'
    for text in (
        sample("diamond.gxl").replace('<graph id="diamond">', count),
        'digraph { TargetSystem="Homogeneous-3" a }',
    ):
        assert read(text, processors=None).problem.processors[0].count == 3
        assert read(text, processors=5).problem.processors[0].count == 5


def test_gxl_names_match_in_any_case():
    text = sample("diamond.gxl")
    assert read(text.replace("Weight", "WEIGHT").replace("node", "Node")).problem == read(text).problem


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('to="send"', 'to="sned"', 'line 11: no task "sned"; did you mean "send"?'),
        ('id="send"', 'id="read"', 'line 8: "read" is repeated'),
        ('id="diamond"', 'edgemode="undirected"', "undirected"),
        ('id="send"', "", "line 8: <node> needs the attribute id"),
        ("<int>1</int></attr>", "<int>1</int></attr><graph/>", "nested graphs"),
    ],
)
def test_bad_gxl_is_refused_with_place_and_cause(old, new, words):
    assert words in refusal(sample("diamond.gxl").replace(old, new))


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ('TargetSystem="Heterogeneous-4-2"', "but not its speeds"),
        ("graph [Deadline=9, rankdir=LR]", 'graph attributes are ignored: "deadline"'),
        ("a -> b [style=invis]", "invisible edge"),
    ],
)
def test_what_a_graph_says_beyond_its_tasks_is_not_lost_in_silence(statement, words):
    assert warned(read(f"digraph {{ node [Weight=1]; a; b; {statement} }}"), words)
