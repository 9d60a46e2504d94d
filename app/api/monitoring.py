"""Prometheus metrics, and the middleware that counts and logs requests."""

import logging
import time
from collections.abc import Mapping, Sequence
from http import HTTPMethod
from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, generate_latest
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.jobs.job import Status
from solver.workers.stamp import State

log = logging.getLogger(__name__)

_METHODS = frozenset(HTTPMethod.__members__)


class Metrics:
    """No label holds anything that a client chose, so `/metrics` can be open."""

    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self._requests = Counter(
            "kneetree_http_requests", "Requests answered.", ["method", "route", "status"], registry=registry
        )
        self._latency = Histogram(
            "kneetree_http_request_seconds", "Time until an answer begins.", ["method", "route"], registry=registry
        )
        self.streams = Gauge("kneetree_open_streams", "Event streams open on this server.", registry=registry)
        self._jobs = Gauge("kneetree_jobs", "Jobs in the database.", ["status"], registry=registry)
        self._workers = Gauge(
            "kneetree_workers", "Workers that are alive, by the state of their kernels.", ["kernels"], registry=registry
        )
        self._database_up = Gauge("kneetree_database_up", "1 if the database answered just now.", registry=registry)
        self._series: dict[tuple[str, str, int], tuple[Counter, Histogram]] = {}

    def count(self, method: str, route: str, status: int, seconds: float) -> None:
        """The series are remembered, since finding them by their labels is slow."""
        if (key := (method, route, status)) not in self._series:
            self._series[key] = self._requests.labels(*key), self._latency.labels(method, route)
        requests, latency = self._series[key]
        requests.inc()
        latency.observe(seconds)

    def render(self, counts: Mapping[Status, int] | None, workers: Sequence[State]) -> bytes:
        """`counts` is None if the database did not answer."""
        self._database_up.set(counts is not None)
        self._jobs.clear()
        for status, count in (counts or {}).items():
            self._jobs.labels(status).set(count)
        self._workers.clear()
        for state in get_args(State) if counts else ():
            self._workers.labels(state).set(workers.count(state))
        return generate_latest(self._registry)


class Monitoring:
    """Logs a route's pattern and never the address or a header, where a client might have put a key."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began = time.perf_counter()
        answered = False

        async def note_and_send(message: Message) -> None:
            nonlocal answered
            if message["type"] == "http.response.start":
                answered = True
                self._note(scope, message["status"], time.perf_counter() - began)
                if "owner" in scope:
                    message["headers"] = _with_private_headers(list(message["headers"]))
            await send(message)

        try:
            await self._app(scope, receive, note_and_send)
        except Exception:
            if scope["type"] == "http" and not answered:
                self._note(scope, 500, time.perf_counter() - began)
            raise

    def _note(self, scope: Scope, status: int, seconds: float) -> None:
        method = scope["method"] if scope["method"] in _METHODS else "other"
        route = getattr(scope.get("route"), "path", "other")
        self._metrics.count(method, route, status, seconds)
        level = logging.DEBUG if method in ("GET", "HEAD") and status < 400 else logging.INFO
        if log.isEnabledFor(level):
            fields = {"method": method, "route": route, "status": status, "seconds": round(seconds, 4)}
            log.log(
                level, "request", extra=fields | ({"job": scope["job"]} if "job" in scope and status != 404 else {})
            )


def _with_private_headers(headers: list[tuple[bytes, bytes]]) -> list[tuple[bytes, bytes]]:
    given = dict(headers)
    wanted = {b"x-content-type-options": b"nosniff", b"cache-control": b"no-store"}
    return headers + [(name, value) for name, value in wanted.items() if name not in given]
