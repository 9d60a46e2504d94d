"""A server without keys: whom it answers, and whether it is as its description says."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.jobs.client import TINY, faults
from tests.jobs.fixtures import embedded_only

pytestmark = embedded_only

CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
)


@pytest.mark.parametrize(
    "header",
    [
        {"Origin": "https://foreign.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "foreign.example"},
        {"Host": "localhost.foreign.example:8000"},
    ],
    ids=str,
)
def test_a_foreign_page_can_neither_submit_nor_read(client, header):
    for response in (
        client.post("/v1/jobs", json={"problem": TINY}, headers=header),
        client.get("/v1/jobs", headers=header),
    ):
        assert list(faults(response, 403)) == list(header)
        assert "access-control-allow-origin" not in response.headers


@pytest.mark.parametrize("host", ["localhost:8000", "127.0.0.1:9", "[::1]:8000", "LOCALHOST"])
def test_the_servers_own_page_may_read(client, host):
    assert client.get("/v1/jobs", headers={"Host": host, "Origin": f"http://{host}"}).status_code == 200


def test_metrics_count_requests_by_route(client):
    client.finished(client.submit())
    metrics = client.get("/metrics").text
    assert 'kneetree_http_requests_total{method="GET",route="/v1/jobs/{id}",status="200"}' in metrics
    assert "kneetree_database_up 1.0" in metrics


def test_schemathesis_finds_no_server_error_and_no_mismatch(client, tmp_path):
    path = client.submit()
    job, design = client.finished(path), client.read(f"{path}/outline")["front"][0]
    known = f'[parameters]\n"path.id" = "{job["id"]}"\n"path.design_id" = {design["id"]}\n'
    command = [Path(sys.executable).parent / "schemathesis", "run", f"{client.base_url}/openapi.json", "--no-color"]
    command += ["--seed=1", "--max-examples=12", f"--checks={','.join(CHECKS)}", "--phases=examples,fuzzing"]
    command += ["--suppress-health-check=all", "--generation-database=none"]
    # First what reads, on a job that exists and has ended; then what writes, on ids of its own making.
    for configuration, selection in ((known, "--include-method=GET"), ("", "--exclude-method=GET")):
        (tmp_path / "schemathesis.toml").write_text(configuration)
        run = subprocess.run([*command, selection], cwd=tmp_path, capture_output=True, text=True)
        assert run.returncode == 0, run.stdout + run.stderr
