"""A server with keys and with every limit set low."""

import json
import socket
from contextlib import ExitStack

import pytest

from tests.jobs.client import HARD, TINY, faults, wait_for
from tests.jobs.deployment import Deployment, new_database

KEYS = ("first-secret-key", "second-secret-key")
LIMITS = {
    "max_body_mb": 0.1,
    "max_tasks": 40,
    "max_edges": 100,
    "max_units": 10,
    "max_depth": 8,
    "max_time_limit": 600,
    "max_workers": 64,
    "max_queue": 2,
    "max_streams": 2,
}


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    settings = LIMITS | {"api_keys": ", ".join(KEYS), "concurrency": 1, "log_level": "debug"}
    with Deployment(new_database("embedded", folder), folder, **settings) as deployment:
        yield deployment.start(KEYS[0])


def test_v1_needs_a_key_and_the_rest_does_not(shared):
    stranger = shared.server.client()
    for header in ({}, {"Authorization": "Bearer wrong"}, {"Authorization": f"Basic {KEYS[0]}"}):
        for response in (stranger.get("/v1/jobs", headers=header), stranger.post("/v1/jobs", headers=header)):
            assert "Authorization" in faults(response, 401)
            assert response.headers["WWW-Authenticate"] == "Bearer"
    for path in ("/healthz", "/readyz", "/metrics", "/openapi.json", "/docs", "/"):
        assert stranger.get(path).status_code == 200


def test_a_key_sees_only_its_own_jobs(shared, client):
    other = shared.server.client(KEYS[1])
    request = {"json": {"problem": TINY}, "headers": {"Idempotency-Key": "same"}}
    path = client.post("/v1/jobs", **request).headers["Location"]

    assert other.read("/v1/jobs")["jobs"] == []
    for part in ("", "/result", "/outline", "/events", "/front.csv", "/best", "/designs/0"):
        faults(other.get(path + part), 404)
    for response in (other.post(f"{path}/cancel"), other.post(f"{path}/resume"), other.delete(path)):
        faults(response, 404)
    assert client.finished(path)["status"] == "done"
    assert other.finished(other.post("/v1/jobs", **request).headers["Location"])["id"] not in path


def test_logs_name_the_job_and_no_key_is_logged_or_stored(shared, client):
    job = client.finished(client.submit())
    client.get(f"/v1/jobs/{KEYS[0]}", params={"key": KEYS[0]})

    assert {"request", "attempt started"} <= {
        line["message"] for line in shared.server.log() if line.get("job") == job["id"]
    }
    written = b"".join(file.read_bytes() for file in shared.folder.iterdir()) + client.get("/metrics").content
    assert not [key for key in KEYS if key.encode() in written]


@pytest.mark.parametrize(
    ("problem", "options", "place", "setting"),
    [
        ({"tasks": [{"id": number, "work": 1} for number in range(41)]}, {}, "problem.tasks", "TASKS"),
        ({"edges": TINY["edges"] * 101}, {}, "problem.edges", "EDGES"),
        ({"processors": [{"id": "a", "count": 10}, {"id": "b"}]}, {}, "problem.processors", "UNITS"),
        ({"name": [[[[[[[[]]]]]]]]}, {}, "body", "DEPTH"),
        ({}, {"time_limit": 601}, "options.time_limit", "TIME_LIMIT"),
        ({}, {"workers": 65}, "options.workers", "WORKERS"),
    ],
)
def test_a_request_beyond_a_limit_is_told_which(client, problem, options, place, setting):
    response = client.post("/v1/jobs", json={"problem": TINY | problem, "options": options})
    assert f"KNEETREE_MAX_{setting}" in faults(response, 422)[place]


def test_the_limits_hold_for_files_and_for_resumes(client):
    chain = "digraph { node [weight=1]; " + " -> ".join(f"t{number}" for number in range(41)) + " }"
    response = client.post("/v1/jobs", files={"file": chain.encode()}, data={"processors": 2})
    assert "40" in " ".join(faults(response, 422).values())
    response = client.post("/v1/convert", files={"file": b"digraph { a [weight=1] }"}, data={"processors": 11})
    assert "KNEETREE_MAX_UNITS" in faults(response, 422)["processors"]
    path = client.submit()
    client.finished(path)
    assert "time_limit" in faults(client.post(f"{path}/resume", json={"time_limit": 601}), 422)


def test_a_large_body_is_refused_before_it_is_sent_or_as_soon_as_it_shows(client):
    with socket.create_connection((client.base_url.host, client.base_url.port)) as connection:
        head = f"POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {KEYS[0]}\r\n"
        connection.sendall(f"{head}Content-Length: 999999\r\n\r\n".encode())
        assert connection.recv(12) == b"HTTP/1.1 413"
    chunks = iter([b" " * 50_000] * 3 + [json.dumps({"problem": TINY}).encode()])
    assert "KNEETREE_MAX_BODY_MB" in faults(client.post("/v1/jobs", content=chunks), 413)["body"]


def test_a_full_queue_refuses_new_jobs_and_queued_ones_have_a_result(client):
    running = client.submit_hard()
    repeat = {"json": {"problem": TINY}, "headers": {"Idempotency-Key": "queued"}}
    first, second = client.post("/v1/jobs", **repeat).headers["Location"], client.submit(HARD)

    refused = client.post("/v1/jobs", json={"problem": TINY})

    assert "queue is full" in faults(refused, 429)[""]
    assert int(refused.headers["Retry-After"]) > 0
    assert client.post("/v1/jobs", **repeat).headers["Location"] == first
    blank = client.read(f"{first}/result")
    assert (blank["problem"], blank["front"], blank["bound"], blank["stopped"]) == (TINY, [], None, None)
    assert client.read(f"{first}/best")["status"] == "undecided"
    assert 'kneetree_jobs{status="queued"} 2.0' in client.get("/metrics").text
    assert client.cancel(second)["status"] == client.read(f"{second}/result")["stopped"] == "cancelled"
    client.cancel(running)
    assert client.finished(first)["stopped"] == "converged"


def test_streams_beyond_the_limit_are_refused_until_others_close(client):
    path = client.submit_hard()
    with ExitStack() as streams:
        for _ in range(2):
            streams.enter_context(client.stream("GET", f"{path}/events")).raise_for_status()
        refused = client.get(f"{path}/events")
        assert "KNEETREE_MAX_STREAMS" in faults(refused, 429)[""]
        assert "Retry-After" in refused.headers
    wait_for(lambda: "kneetree_open_streams 0.0" in client.get("/metrics").text)
    client.cancel(path)
    assert client.events(path)[-1][0] == "done"
