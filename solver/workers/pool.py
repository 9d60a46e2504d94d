"""Worker processes, kept warm from one job to the next. Z3 only polls for a time-out, so any of them can be killed."""

import socket
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from solver.workers import processes

GRACE = 0.15
"""Seconds that a worker has to finish a query that is no longer wanted."""


class Lost:
    """The worker's process has ended."""


class Worker:
    """It sends one message when it has started, and one for each message that it gets."""

    def __init__(self, module: str) -> None:
        """The `main` of `module` calls `serve`."""
        self.module = module
        ours, theirs = socket.socketpair()
        with theirs:
            self.process = processes.spawn(module, [theirs.fileno()])
        self.connection: Connection[object, object] = Connection(ours.detach())
        self.busy = True
        self.starting = True

    def send(self, message: object) -> None:
        self.busy = True
        with suppress(ConnectionError):  # `receive` reports it
            self.connection.send(message)

    def receive(self) -> Any:
        try:
            message = self.connection.recv()
        except (EOFError, OSError):
            return Lost()
        if isinstance(message, Exception):
            raise message
        self.busy = self.starting = False
        return message

    def kill(self) -> None:
        processes.kill(self.process)
        self.connection.close()


def ready(workers: Iterable[Worker], seconds: float | None) -> list[Worker]:
    """Those that have a message, as soon as one has."""
    by_connection: dict[object, Worker] = {worker.connection: worker for worker in workers}
    return [by_connection[each] for each in wait([worker.connection for worker in by_connection.values()], seconds)]


_spare: dict[str, list[Worker]] = {}
_lock = threading.Lock()


@contextmanager
def reserve(module: str, count: int) -> Iterator[list[Worker]]:
    """The caller may replace workers in the list; what it holds at the end is kept for the next job."""
    with _lock:
        spare = _spare.setdefault(module, [])
        workers = [spare.pop() for _ in range(min(count, len(spare)))]
    workers += [Worker(module) for _ in range(count - len(workers))]
    try:
        yield workers
    finally:
        deadline = time.monotonic() + GRACE
        for worker in workers:
            with suppress(RuntimeError):
                if worker.busy and not worker.starting and ready([worker], max(0, deadline - time.monotonic())):
                    worker.receive()
            if worker.process.poll() is None and (worker.starting or not worker.busy):
                with _lock:
                    spare.append(worker)
            else:
                worker.kill()
