"""A database that is down or full gives 503, and the service recovers by itself."""

import os

import psutil
import pytest

from tests.jobs.checks import assert_goes_on_from
from tests.jobs.client import TINY, faults, wait_for
from tests.jobs.deployment import Deployment, new_database
from tests.jobs.postgres import Postgres


def assert_unavailable(client, problem=TINY):
    refused = client.post("/v1/jobs", json={"problem": problem})
    assert "down or full" in faults(refused, 503)[""]
    assert "Retry-After" in refused.headers
    faults(client.get("/readyz"), 503)
    assert client.get("/healthz").status_code == 200


def assert_recovers(client):
    wait_for(lambda: client.get("/readyz").status_code == 200)
    assert client.finished(client.submit())["stopped"] == "converged"


def test_postgres_may_be_down_at_the_start_or_during_a_job(tmp_path):
    postgres = Postgres()
    database = new_database("distributed", tmp_path, postgres)
    postgres.stop()
    with postgres, Deployment(database, tmp_path) as deployment:
        client = deployment.start().client
        assert_unavailable(client)
        postgres.start()
        assert_recovers(client)
        path = client.submit_hard()
        earlier = client.read(f"{path}/result")

        postgres.stop()
        assert_unavailable(client)
        faults(client.get(path), 503)
        assert "kneetree_database_up 0.0" in client.get("/metrics").text
        postgres.start()

        assert_recovers(client)
        back = client.read(path)
        client.until(path, lambda job: job["status"] == "running" and job["elapsed"] > back["elapsed"])
        assert_goes_on_from(earlier, client.read(f"{path}/result"))


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="only Linux can limit another process's files")
@pytest.mark.parametrize("fresh", ["embedded"], indirect=True)
def test_a_full_sqlite_file_can_still_be_read_and_takes_jobs_once_there_is_room(fresh):
    client = fresh.start().client
    path = client.submit()
    done = client.finished(path)
    large = TINY | {"tasks": [{"id": os.urandom(400).hex(), "work": 1} for _ in range(2000)], "edges": []}
    before = fresh.server.process.rlimit(psutil.RLIMIT_FSIZE)

    room = (fresh.folder / "jobs.db-wal").stat().st_size + 300_000
    fresh.server.process.rlimit(psutil.RLIMIT_FSIZE, (room, before[1]))
    assert_unavailable(client, large)
    assert client.read("/v1/jobs")["jobs"] == [done]
    fresh.server.process.rlimit(psutil.RLIMIT_FSIZE, before)

    assert_recovers(client)
