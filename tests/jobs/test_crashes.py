"""Nothing is lost, on either runner, whichever process dies."""

import sqlite3
from contextlib import closing

import pytest

from tests.jobs.checks import assert_bound_never_rose, assert_goes_on_from
from tests.jobs.client import HARD, wait_for
from tests.jobs.deployment import is_gone


def test_a_job_survives_kill_and_sigterm_of_its_runner(fresh):
    path = fresh.start().client.submit_hard()
    earlier = fresh.client.read(f"{path}/result")

    solvers = fresh.runner.descendants()
    fresh.runner.kill()
    assert solvers
    wait_for(lambda: all(map(is_gone, solvers)))
    fresh.replace_runner()
    restarted = fresh.client.until(path, lambda job: job["attempts"] == 2)
    shown = fresh.client.until(path, lambda job: job["elapsed"] > restarted["elapsed"])

    solvers = fresh.runner.descendants()
    with fresh.client.stream("GET", f"{path}/events"):
        status, seconds = fresh.runner.terminate()
    assert (status, seconds < 10) == (0, True)
    wait_for(lambda: all(map(is_gone, solvers)))
    fresh.replace_runner()
    saved = fresh.client.until(path, lambda job: job["attempts"] == 3)
    assert saved["elapsed"] > shown["elapsed"]
    assert "job queued again" not in [line["message"] for line in fresh.runner.log()]  # it was handed back, not lost

    fresh.client.until(path, lambda job: job["elapsed"] > saved["elapsed"])
    fresh.client.cancel(path)
    assert_goes_on_from(earlier, fresh.client.read(f"{path}/result"))
    assert_bound_never_rose(fresh.client.events(path))


def test_a_job_whose_solver_keeps_dying_fails_after_three_attempts_and_can_be_resumed(shared, client):
    path = client.submit_hard()
    earlier = client.read(f"{path}/result")

    for attempt in (1, 2, 3):
        client.until(path, lambda job: (job["attempts"], job["status"]) == (attempt, "running"))  # noqa: B023
        processes = shared.runner.job_processes()
        solvers = [child for process in processes for child in process.children(recursive=True)]
        for process in processes:
            process.kill()
        wait_for(lambda: all(map(is_gone, solvers)))  # noqa: B023

    job = client.finished(path)
    assert (job["status"], job["attempts"], job["stopped"]) == ("failed", 3, None)
    assert "killed by signal 9" in job["error"]
    assert_goes_on_from(earlier, client.read(f"{path}/result"))
    client.post(f"{path}/resume", json={"epsilon": 1}).raise_for_status()
    assert [client.finished(path)[key] for key in ("status", "error", "attempts")] == ["done", None, 1]


def test_the_time_limit_holds_when_the_solver_hangs(shared, client):
    path = client.submit_hard(time_limit=3)
    hung = [child for process in shared.runner.job_processes() for child in (process, *process.children())]
    for process in hung:
        process.suspend()

    job = client.finished(path)

    assert (job["status"], job["stopped"], job["attempts"]) == ("done", "time_limit", 1)
    assert job["points"] > 0
    wait_for(lambda: any(map(is_gone, hung)))
    for process in shared.runner.job_processes():  # the idle ones
        for member in (process, *process.children()):
            member.resume()


@pytest.mark.parametrize("fresh", ["embedded"], indirect=True)
def test_a_solver_that_hangs_within_a_write_is_killed_to_free_its_lock(fresh):
    path = fresh.start().client.submit_hard(time_limit=3)
    (solver,) = fresh.runner.job_processes()
    with closing(sqlite3.connect(fresh.folder / "jobs.db", timeout=60)) as database:
        database.execute("BEGIN IMMEDIATE")  # held on the solver's behalf, for as long as it lives
        solver.suspend()
        wait_for(lambda: is_gone(solver))

    assert fresh.client.finished(path)["stopped"] == "time_limit"


def test_job_processes_stay_warm(shared, client):
    before = set(shared.runner.job_processes())
    client.finished(client.submit())
    warm = before | set(shared.runner.job_processes())
    for _ in range(5):
        client.finished(client.submit())
    assert warm & set(shared.runner.job_processes())
    assert len(warm | set(shared.runner.job_processes())) <= 4


@pytest.mark.parametrize("fresh", ["embedded"], indirect=True)
def test_a_job_over_its_memory_cap_fails_after_three_attempts(fresh):
    fresh.settings["job_memory_mb"] = 20
    job = fresh.start().client.finished(fresh.client.submit(HARD))
    assert (job["status"], job["attempts"]) == ("failed", 3)
    assert "memory cap of 20 MB" in job["error"]
