"""What the service takes in, and how it refuses the rest."""

import json

import pytest

from app.api.routes.submissions import WARNINGS_BYTES, warnings_header
from tests.jobs.client import TINY, TINY_FRONT, faults, points
from tests.jobs.fixtures import embedded_only

pytestmark = embedded_only

DOT = b"digraph pair { a [weight=4]; b [weight=4]; a -> b [weight=0] }"
PLATFORM = json.dumps({"processors": TINY["processors"]})
CYCLE = [{"from": "a", "to": "b"}, {"from": "b", "to": "a"}]


@pytest.mark.parametrize(
    ("body", "place", "cause"),
    [
        ({"problem": TINY | {"edges": CYCLE}}, "problem.edges", "a -> b -> a"),
        ({"problem": TINY | {"edges": [{"from": "a", "to": "bb"}]}}, "problem.edges[0].to", 'did you mean "b"'),
        ({"problem": TINY | {"tasks": [{"id": "a", "work": -1}]}}, "problem.tasks[0].work", "negative"),
        ({"problem": TINY, "options": {"epsilonn": 1}}, "options.epsilonn", 'did you mean "epsilon"'),
        ({"problem": TINY, "option": {}}, "option", 'did you mean "options"'),
        ({"options": {}}, "problem", "required"),
        (TINY, "body", '{"problem"'),
        ([], "body", '{"problem"'),
        (b'{"problem": ', "body: line 1, column 13", "broken JSON"),
        (b'{"problem": NaN}', "body: problem", "finite"),
        (b'{"problem": 1, "problem": 2}', "body: problem", "repeated"),
        (b'{"\\ud800": 1}', "\\ud800", "unknown key"),
        pytest.param(b"[" * 100_000, "body", "deep", id="deep"),
    ],
)
def test_bad_json_is_refused_with_place_and_cause_and_makes_no_job(client, body, place, cause):
    newest = [job["id"] for job in client.read("/v1/jobs", limit=1)["jobs"]]
    content = body if isinstance(body, bytes) else json.dumps(body)

    response = client.post("/v1/jobs", content=content, headers={"Content-Type": "application/json"})

    assert cause in faults(response, 422)[place]
    assert [job["id"] for job in client.read("/v1/jobs", limit=1)["jobs"]] == newest


@pytest.mark.parametrize("platform", [("platform.json", PLATFORM), (None, PLATFORM)], ids=["upload", "text"])
def test_a_form_takes_a_file_with_a_platform_and_options(client, platform):
    files = {"file": ("pair.dot", DOT), "platform": platform, "options": (None, '{"epsilon": 0}')}
    path = client.post("/v1/jobs", files=files).raise_for_status().headers["Location"]

    assert client.finished(path)["name"] == "pair"
    assert points(client.read(f"{path}/result")) == TINY_FRONT


def test_a_readers_warnings_lead_the_result_once_and_come_with_a_conversion(client):
    form = {"files": {"file": ("pair.dot", DOT)}, "data": {"processors": "2", "reading": '{"decimal": "comma"}'}}
    warnings = json.loads(client.post("/v1/convert", **form).headers["Kneetree-Warnings"])
    path = client.post("/v1/jobs", **form).headers["Location"]
    client.finished(path)
    client.post(f"{path}/resume").raise_for_status()
    client.finished(path)

    assert "--decimal" in warnings[0]
    assert client.read(f"{path}/result")["warnings"] == warnings


@pytest.mark.parametrize("limits", ['{"makespan": 9}', "makespan=9"])
def test_a_form_takes_limits_a_name_columns_and_further_files(client, limits):
    files = [
        ("file", ("tasks.csv", b"task,Foo,Bar\na,1,2\nb,3,4\n")),
        ("with", ("links.csv", b"from,to\na,b\n")),
        ("with", ("board.csv", b"processor,speed\nbig,2\n")),
    ]
    fields = {"limits": limits, "name": "May", "reading": '{"column": {"work": "Bar"}}'}
    answer = client.post("/v1/convert", files=files, data=fields).raise_for_status()

    assert answer.json() == {
        "name": "May",
        "tasks": [{"id": "a", "work": 2}, {"id": "b", "work": 4}],
        "edges": [{"from": "a", "to": "b", "data": 0}],
        "processors": [{"id": "big", "speed": 2}],
        "limits": {"makespan": 9},
    }
    assert json.loads(answer.headers["Kneetree-Understood"])[0].startswith("2 tasks and 1 edge")
    assert '--column work="Bar"' in faults(client.post("/v1/convert", files=files), 422)["reading.column"]


def test_convert_takes_each_named_platform_and_gives_a_problem_that_can_be_submitted(client):
    names = [entry["name"] for entry in client.read("/v1/platforms")]
    assert names
    for name in names:
        fields = {"platform": name, "objectives": "cost, makespan", "processors": ""}
        problem = client.post("/v1/convert", files={"file": DOT}, data=fields).raise_for_status().json()
        assert (problem["objectives"], len(problem["tasks"])) == (["cost", "makespan"], 2)
    client.submit(problem)


def test_a_platform_is_never_a_path_on_the_server(client, tmp_path):
    (tmp_path / "platform.json").write_text(PLATFORM)
    response = client.post("/v1/convert", files={"file": DOT}, data={"platform": str(tmp_path / "platform.json")})
    assert "no platform" in faults(response, 422)["platform"]


@pytest.mark.parametrize(
    ("fields", "place"),
    [
        ({}, "platform"),
        ({"processors": "two"}, "processors"),
        ({"processors": ["1", "2"]}, "processors"),
        ({"procesors": "2"}, "procesors"),
        ({"platform": '{"processors": []}'}, "platform: processors"),
        ({"processors": "2", "options": '{"seed": -1}'}, "options.seed"),
        ({"processors": "2", "reading": '{"format": "doc"}'}, "reading.format"),
    ],
)
def test_a_bad_field_is_named(client, fields, place):
    assert list(faults(client.post("/v1/jobs", files={"file": DOT}, data=fields), 422)) == [place]


def test_a_body_that_is_no_form_or_has_no_file_is_refused(client):
    broken = {"Content-Type": "multipart/form-data; boundary=x"}
    assert "body" in faults(client.post("/v1/jobs", content=b"not a form", headers=broken), 422)
    assert "file" in faults(client.post("/v1/jobs", files={"processors": (None, "2")}), 422)
    assert "Content-Type" in faults(client.post("/v1/convert", json=TINY), 415)
    assert "Content-Type" in faults(client.post("/v1/jobs", content=DOT, headers={"Content-Type": "text/plain"}), 415)


def test_every_example_is_served_and_accepted(client):
    names = [entry["name"] for entry in client.read("/v1/examples")]
    assert names
    for name in names:
        client.delete(client.submit(client.read(f"/v1/examples/{name}"))).raise_for_status()
    faults(client.get("/v1/examples/none"), 404)


def test_the_service_goes_on_when_a_reader_is_killed(shared, client):
    client.submit()
    for reader in shared.server.children_running("app.api.intake.reading"):
        reader.kill()
    assert client.post("/v1/jobs", json={"problem": TINY}).status_code in (202, 503)
    assert client.finished(client.submit())["stopped"] == "converged"


def test_unknown_routes_and_methods_are_problems_too(client):
    faults(client.get("/v1/nothing"), 404)
    faults(client.get("/v1/jobs/%00"), 404)
    faults(client.put("/v1/jobs"), 405)


def test_the_warnings_header_is_ascii_and_bounded(client):
    header = warnings_header(["Ω\r\n\x7f" * 20] * 100)
    assert header.isascii() and header.isprintable()
    assert len(header) < WARNINGS_BYTES + 100
    assert json.loads(header)[-1].startswith(f"{101 - len(json.loads(header))} more")
