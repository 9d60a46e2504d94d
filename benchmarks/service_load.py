"""The loads of `benchmarks.service`. The clients use bare sockets, since a full one would cost more than the server."""

import asyncio
import json
import random
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from typing import NamedTuple

from app.jobs.processes.parent import memory_of
from app.settings import MEGABYTE
from tests.jobs.client import TINY, Client, wait_for
from tests.jobs.deployment import Deployment

POLL_PAUSE = 0.1
MOST_POLLS = 5000
WARM_UP_SECONDS = 5
"""For every job process to start, which would otherwise look like a leak."""


class Row(NamedTuple):
    measure: str
    target: str
    value: str


def _request(path: str, version: str = "1.1") -> bytes:
    return f"GET {path} HTTP/{version}\r\nHost: localhost\r\n\r\n".encode()


async def poll(client: Client, path: str, clients: int, seconds: float) -> list[Row]:
    async def one(pause: float, until: float) -> list[float]:
        reader, writer = await asyncio.open_connection(client.base_url.host, client.base_url.port)
        latencies: list[float] = []
        await asyncio.sleep(random.random() * pause)
        while (began := time.perf_counter()) < until and len(latencies) < MOST_POLLS:
            writer.write(_request(path))
            head = await reader.readuntil(b"\r\n\r\n")
            assert head.startswith(b"HTTP/1.1 200"), head
            await reader.readexactly(int(head.partition(b"content-length: ")[2].split()[0]))
            latencies.append(time.perf_counter() - began)
            await asyncio.sleep(pause)
        writer.close()
        return latencies

    rows = []
    for pause, pace in ((POLL_PAUSE, "each 10 times a second"), (0, "with no pause")):
        until = time.perf_counter() + seconds
        latencies = [one for some in await asyncio.gather(*(one(pause, until) for _ in range(clients))) for one in some]
        p99 = statistics.quantiles(latencies, n=100)[-1] * 1000
        value = f"{p99:.0f} ms at {len(latencies) / seconds:,.0f} a second"
        rows.append(Row(f"p99 of polls by {clients} clients, {pace}, all cores solving", "under 25 ms", value))
    return rows


async def follow_streams(client: Client, path: str, streams: int) -> list[Row]:
    """The delay runs from when the solver reached a bound, by the result's history, until a stream has it or less."""

    async def one() -> list[tuple[float, float]]:
        reader, writer = await asyncio.open_connection(client.base_url.host, client.base_url.port)
        writer.write(_request(f"{path}/events", "1.0"))
        assert (await reader.readline()).startswith(b"HTTP/1.1 200")
        opened.append(time.time())
        seen = []
        async for line in reader:
            if line.startswith(b"data: ") and (bound := json.loads(line[6:])["bound"]) is not None:
                seen.append((time.time(), bound))
        writer.close()
        return seen

    opened: list[float] = []
    sightings = await asyncio.wait_for(asyncio.gather(*(one() for _ in range(streams))), 120)
    # The search begins a little after this, so the delays are if anything overstated.
    start = datetime.fromisoformat(client.read(path)["started_at"]).timestamp()
    delays = [
        next(when for when, bound in seen if bound <= moment["bound"]) - start - moment["elapsed"]
        for moment in client.read(f"{path}/outline")["history"]
        if start + moment["elapsed"] > max(opened)
        for seen in sightings
    ]
    value = f"{max(delays):.2f} s over {len(delays) // streams} bounds"
    return [Row(f"Longest delay of a new bound to any of {streams} streams", "under 1 s", value)]


def submit_tiny_jobs(deployment: Deployment, count: int) -> list[Row]:
    client = deployment.client

    def run_batch(size: int) -> None:
        with ThreadPoolExecutor(4) as threads:
            paths = list(threads.map(lambda seed: client.submit(TINY, seed=seed), range(size)))
        client.finished(paths[-1])
        wait_for(lambda: not any(client.read("/v1/jobs", status=status)["jobs"] for status in ("queued", "running")))
        ends = {(job["stopped"], job["points"]) for job in client.read("/v1/jobs", limit=size)["jobs"]}
        assert ends == {("converged", 3)}, ends

    warm = time.monotonic() + WARM_UP_SECONDS
    while time.monotonic() < warm:
        run_batch(20)
    before, began = _megabytes(deployment), time.monotonic()
    run_batch(count)
    rate = count / (time.monotonic() - began)
    memory = f"{before:,.0f} MB, {_megabytes(deployment):,.0f} MB"
    return [
        Row(f"{count} tiny jobs, submitted and solved", "10 a second", f"{rate:.0f} a second"),
        Row("Memory of all processes before and after them", "flat", memory),
    ]


def _megabytes(deployment: Deployment) -> float:
    return sum(memory_of(program.process.pid) for program in deployment.programs) / MEGABYTE
