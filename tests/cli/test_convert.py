import json

import pytest

from tests.cli.commands import FORK, ROOT, kneetree
from tests.formats.reading import SAMPLES

BUILD = ROOT / "examples/build.dot"


@pytest.mark.parametrize("path", sorted(SAMPLES.iterdir()), ids=lambda path: path.name)
def test_what_is_printed_is_a_problem_that_converts_to_itself(path):
    first = kneetree("convert", path, "--processors", 2)
    assert first.status == 0
    assert kneetree("convert", "-", stdin=first.stdout) == (0, first.stdout, "")


def test_a_table_becomes_its_tasks_and_edges_with_warnings_on_standard_error():
    table = "A title\ntask;work;after\na;2;\nb;4;a:1\nc;6;a:1\nd;2;b:1 c:1\n".encode("utf-16")
    done = kneetree("convert", "-", "--processors", 2, stdin=table)
    assert done.result == FORK
    assert done.stderr.startswith("warning: the header is on line 2")


def test_a_platform_is_a_file_or_a_name(tmp_path):
    (tmp_path / "board.yaml").write_text("processors: [{id: arm, count: 3}]\nnetwork: {bandwidth: 1e3}")
    own = kneetree("convert", BUILD, "--platform", tmp_path / "board.yaml").result
    named = kneetree("convert", BUILD, "--platform", "big-little", "--objectives", "Cost, energy").result
    assert (own["processors"], own["network"]) == ([{"id": "arm", "count": 3}], {"bandwidth": 1000})
    assert [processor["id"] for processor in named["processors"]] == ["big", "little"]
    assert named["objectives"] == ["cost", "energy"]


def test_a_fault_of_the_platform_names_the_platforms_file(tmp_path):
    (tmp_path / "board.yaml").write_text("processors: [{id: arm, sped: 3}]")
    done = kneetree("convert", BUILD, "--platform", tmp_path / "board.yaml")
    assert (done.status, done.stdout) == (2, "")
    assert 'board.yaml: processors[0].sped: unknown key; did you mean "speed"?' in done.stderr


def test_processors_on_the_command_line_beat_a_platform_in_the_environment():
    done = kneetree("convert", BUILD, "--processors", 3, KNEETREE_PLATFORM="cloud")
    assert done.result["processors"] == [{"id": "cpu", "count": 3}]


def test_an_ambiguous_file_names_the_option_that_settles_it():
    arguments, table = ("convert", "-", "--processors", 1), 'id,work\na,"1,250"\n'
    refused = kneetree(*arguments, stdin=table)
    assert refused.status == 2
    assert "standard input: line 2" in refused.stderr
    assert "--decimal" in refused.stderr
    assert kneetree(*arguments, "--decimal", "comma", stdin=table).result["tasks"] == [{"id": "a", "work": 1.25}]


def test_a_name_cannot_steer_the_terminal():
    assert kneetree("convert", "no\x1b[2Jfile.json").stderr == "error: no\\x1b[2Jfile.json: no such file\n"


def test_limits_join_those_of_the_file_and_a_bad_one_names_the_option():
    problem = json.dumps(FORK | {"limits": {"cost": 3, "makespan": 99}})
    done = kneetree("convert", "-", "--limit", "makespan=12", "--limit", "Energy=1e3", stdin=problem)
    assert done.result["limits"] == {"cost": 3, "makespan": 12, "energy": 1000}
    for limit, words in (("makspan=1", 'did you mean "makespan"'), ("cost", "NAME=VALUE"), ("cost=-1", "negative")):
        refused = kneetree("convert", "-", "--limit", limit, stdin=problem)
        assert refused.status == 2 and refused.stderr.startswith("error: --limit") and words in refused.stderr


def test_columns_and_further_files_are_named_by_options_and_the_reading_is_shown(tmp_path):
    (links := tmp_path / "links.csv").write_text("from,to\na,b\n")
    arguments = ("convert", "-", "--processors", 1, "--column", "work=Bar", "--with", links)
    done = kneetree(*arguments, stdin="task,Foo,Bar\na,1,2\nb,3,4\n")
    assert [task["work"] for task in done.result["tasks"]] == [2, 4]
    assert "read: 2 tasks and 1 edge" in done.stderr and 'work from "Bar"' in done.stderr
    assert 'links.csv": line 2: no task "b"' in kneetree(*arguments, stdin="task,Foo,Bar\na,1,2\n").stderr
