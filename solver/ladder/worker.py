"""A worker process: it takes an assignment, then answers requests one at a time."""

import sys
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Protocol

from archive import jit
from solver import kernels, processes
from solver.enumeration.enumerator import Enumerator
from solver.ladder.climb import Ladder
from solver.ladder.messages import Assignment, Request, Response
from solver.ladder.plain import PlainModel
from solver.ladder.rehearsal import rehearse


class Answerer(Protocol):
    def answer(self, request: Request) -> Response: ...


def answerer(assignment: Assignment) -> Answerer:
    if assignment.strategy == "paper":
        return PlainModel(assignment.instance)
    if assignment.strategy == "enumerate":
        return Enumerator(assignment.instance)
    return Ladder(assignment.instance, assignment.without)


def main() -> None:
    processes.end_with_parent()
    with Connection(int(sys.argv[1])) as connection, suppress(EOFError, ConnectionError):
        try:
            _serve(connection)
        except (EOFError, ConnectionError):
            raise
        except Exception:
            connection.send(RuntimeError(f"a worker failed:\n{traceback.format_exc()}"))


def _serve(connection: "Connection[object, object]") -> None:
    _load_kernels()
    connection.send(None)
    current: Answerer | None = None
    while True:
        message = connection.recv()
        if isinstance(message, Assignment):
            if message.query_limit is not None:
                kernels.compile_kernels()
            current = answerer(message)
        _load_kernels()
        connection.send(current.answer(message) if current and isinstance(message, Request) else None)


def _load_kernels() -> None:
    if not jit.is_active() and kernels.is_compiled():
        rehearse()
