"""The random kills of `benchmarks.service`: `kill -9` of servers, workers and solvers while jobs run."""

import random
import time
from collections import Counter
from contextlib import suppress

import psutil

from benchmarks.service_load import Row
from tests.jobs.checks import assert_bound_never_rose, assert_goes_on_from
from tests.jobs.client import HARD, wait_for
from tests.jobs.deployment import Deployment, is_gone

JOB_SECONDS = 1.5


def kill_at_random(deployment: Deployment, kills: int) -> list[Row]:
    """Before each kill a job is running, and what it has shown is noted. A job is lost if it ends with less."""
    deployment.settings |= {"stall_seconds": 2, "workers": 1, "concurrency": 1}
    deployment.start()
    chance = random.Random(0)
    shown: dict[str, list[dict]] = {}
    orphans = 0
    for _ in range(kills):
        path = _running_job(deployment, shown)
        time.sleep(chance.uniform(0, 0.3))
        shown[path].append(deployment.client.read(f"{path}/outline"))
        victims = _kill(deployment, chance)
        with suppress(AssertionError):
            wait_for(lambda: all(map(is_gone, victims)), 2)  # noqa: B023
        orphans += sum(not is_gone(process) for process in victims)
    ends = Counter(_end(deployment, path, outlines) for path, outlines in shown.items())
    return [
        Row(f"Jobs lost to {kills} random kills on each", "none", f"{ends['lost']} of {len(shown)}"),
        Row(
            "Jobs that ended `failed` with their result, as their solver was killed three times",
            "",
            str(ends["failed"]),
        ),
        Row("Processes that outlived a killed parent", "none", str(orphans)),
    ]


def _running_job(deployment: Deployment, shown: dict[str, list[dict]]) -> str:
    """A job that a live process is advancing."""
    client = deployment.client
    before = {job["id"]: job["elapsed"] for job in client.read("/v1/jobs", status="running")["jobs"]}

    def advancing() -> str | None:
        if not client.read("/v1/jobs", status="queued")["jobs"]:
            shown[client.submit(HARD, time_limit=JOB_SECONDS)] = []
        running = client.read("/v1/jobs", status="running")["jobs"]
        return next((job["id"] for job in running if job["elapsed"] > before.get(job["id"], 0)), None)

    return f"/v1/jobs/{wait_for(advancing)}"


def _kill(deployment: Deployment, chance: random.Random) -> list[psutil.Process]:
    """Kill one process and replace it as a service manager would. Returns those that must now be gone."""
    solvers = deployment.runner.job_processes()
    searchers = [child for solver in solvers for child in solver.children()]
    programs = list(dict.fromkeys([deployment.server, deployment.runner]))
    victim = chance.choice(chance.choice([group for group in (programs, solvers, searchers) if group]))
    if isinstance(victim, psutil.Process):
        doomed = [victim, *victim.children(recursive=True)]
        victim.kill()
        return doomed
    doomed = victim.descendants()
    victim.kill()
    if victim is deployment.runner:
        deployment.replace_runner()
    else:
        deployment.server = deployment.launch("serve")
        deployment.client = deployment.server.client()
    return doomed


def _end(deployment: Deployment, path: str, outlines: list[dict]) -> str:
    try:
        job = deployment.client.finished(path)
        last = deployment.client.read(f"{path}/outline")
        for outline in outlines:
            if outline["front"]:
                assert_goes_on_from(outline, last)
        assert_bound_never_rose(deployment.client.events(path))
    except AssertionError:
        return "lost"
    return str(job["status"])
