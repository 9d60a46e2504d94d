"""Worker processes, kept warm from one job to the next. Z3 only polls for a time-out, so any of them can be killed."""

import socket
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait

from solver import processes
from solver.ladder.messages import Assignment, Request, Response

GRACE = 0.15
"""Seconds that a worker has to finish a query that is no longer wanted."""


class Lost:
    """The worker's process has ended."""


class Worker:
    """It sends one message when it has started, and one for each message that it gets."""

    def __init__(self) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            self.process = processes.spawn("solver.ladder.worker", [theirs.fileno()])
        self.connection: Connection[object, object] = Connection(ours.detach())
        self.busy = True
        self.starting = True

    def send(self, message: Assignment | Request) -> None:
        self.busy = True
        with suppress(ConnectionError):  # `receive` reports it
            self.connection.send(message)

    def receive(self) -> Response | Lost | None:
        try:
            message = self.connection.recv()
        except (EOFError, OSError):
            return Lost()
        if isinstance(message, Exception):
            raise message
        self.busy = self.starting = False
        return message if isinstance(message, Response) else None

    def kill(self) -> None:
        processes.kill(self.process)
        self.connection.close()


def ready(workers: Iterable[Worker], seconds: float | None) -> list[Worker]:
    """Those that have a message, as soon as one has."""
    by_connection: dict[object, Worker] = {worker.connection: worker for worker in workers}
    return [by_connection[each] for each in wait([worker.connection for worker in by_connection.values()], seconds)]


_spare: list[Worker] = []
_lock = threading.Lock()


@contextmanager
def hire(count: int) -> Iterator[list[Worker]]:
    """The caller may replace workers in the list; what it holds at the end is kept for the next job."""
    with _lock:
        crew = [_spare.pop() for _ in range(min(count, len(_spare)))]
    crew += [Worker() for _ in range(count - len(crew))]
    try:
        yield crew
    finally:
        deadline = time.monotonic() + GRACE
        for worker in crew:
            with suppress(RuntimeError):
                if worker.busy and not worker.starting and ready([worker], max(0, deadline - time.monotonic())):
                    worker.receive()
            if worker.process.poll() is None and (worker.starting or not worker.busy):
                with _lock:
                    _spare.append(worker)
            else:
                worker.kill()
