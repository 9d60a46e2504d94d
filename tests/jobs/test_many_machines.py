"""Several servers and workers on one PostgreSQL database."""

import pytest

from tests.jobs.checks import assert_bound_never_rose
from tests.jobs.client import parse_events, wait_for

pytestmark = pytest.mark.parametrize("fresh", ["distributed"], indirect=True)


def test_any_server_serves_a_job_and_a_frozen_worker_that_wakes_cannot_overwrite_it(fresh):
    second = fresh.launch("serve")  # all three migrate at once
    frozen = fresh.start().runner
    other = second.client()
    path = fresh.client.submit_hard()

    sleepers = [frozen.process, *frozen.descendants()]
    for process in sleepers:
        process.suspend()
    try:
        fresh.server.kill()
        fresh.replace_runner()
        taken_over = other.until(path, lambda job: job["attempts"] == 2)
        other.until(path, lambda job: job["elapsed"] > taken_over["elapsed"])
        with other.stream("GET", f"{path}/events") as response:
            job = other.cancel(path)
            *_, last = parse_events(response.iter_lines())
        result = other.read(f"{path}/result")
    finally:
        for process in sleepers:
            process.resume()

    frozen.await_log("attempt ended")
    assert last[::2] == ("done", job)
    assert (other.read(path), other.read(f"{path}/result")) == (job, result)
    assert_bound_never_rose(other.events(path))

    fresh.runner.kill()
    job = other.finished(other.submit())
    assert job["stopped"] == "converged"
    wait_for(lambda: job["id"] in [line.get("job") for line in frozen.log()])
