"""An oracle that hands queries to worker processes, and replaces those that die or overrun."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, Protocol

from solver.front.metrics import UNBOUNDED
from solver.front.oracle import Payload, Query, Reply, Unknown
from solver.front.tally import Tally
from solver.workers.pool import Lost, Worker, ready

POLL = 0.05
"""Seconds."""
MOST_LOSSES = 3
PATIENCE, PATIENCE_PER_EFFORT = 30, 100
"""Seconds, and seconds per nominal second, after which a worker counts as hung."""


class Channel(Protocol[Payload]):
    """A family's side of the talk with one worker. It knows what that worker has been told."""

    def request(self, query: Query, z3_calls: int) -> tuple[object, float]:
        """The message, and its effort in nominal seconds. The answer may call Z3 so many times."""

    def reply(self, query: Query, response: Any) -> Reply[Payload]: ...


@dataclass
class _Slot(Generic[Payload]):
    channel: Channel[Payload]
    assigned: bool = False
    query: Query | None = None
    z3_calls: int = 0
    overdue: float = 0


class WorkerOracle(Generic[Payload]):
    """Each of the first `count` workers gets `assignment` once, and then requests. Channels add to `tally`."""

    def __init__(
        self,
        workers: list[Worker],
        count: int,
        assignment: object,
        new_channel: Callable[[], Channel[Payload]],
        tally: Tally,
        query_limit: int | None,
    ) -> None:
        self._workers, self._assignment, self._new_channel, self._tally = workers, assignment, new_channel, tally
        self._slots = [_Slot(new_channel()) for _ in range(count)]
        self._last_call = None if query_limit is None else tally.z3_calls + query_limit
        self._losses = 0

    def has_room(self) -> bool:
        return self._free_slot() is not None

    def ask(self, query: Query) -> None:
        index = self._free_slot() or 0
        slot = self._slots[index]
        slot.z3_calls = self._allowance()
        message, effort = slot.channel.request(query, slot.z3_calls)
        slot.query, slot.overdue = query, time.monotonic() + PATIENCE + PATIENCE_PER_EFFORT * effort
        self._workers[index].send(message)

    def replies(self) -> list[Reply[Payload]]:
        pairs, replies = list(zip(self._workers, self._slots, strict=False)), list[Reply[Payload]]()
        for worker, slot in pairs:
            if not worker.busy and not slot.assigned:
                worker.send(self._assignment)
                slot.assigned = True
        speaking = ready([worker for worker, _ in pairs if worker.busy], POLL)
        for index, (worker, slot) in enumerate(pairs):
            message = worker.receive() if worker in speaking else None
            if isinstance(message, Lost) or (message is None and slot.query and time.monotonic() > slot.overdue):
                self._replace(index, crashed=isinstance(message, Lost))
                replies += [Reply(slot.query, Unknown())] if slot.query else []
            elif message and slot.query:
                replies.append(slot.channel.reply(slot.query, message))
                slot.query = None
        return replies

    def _free_slot(self) -> int | None:
        free = (index for index, slot in enumerate(self._slots) if slot.assigned and not self._workers[index].busy)
        return next(free, None)

    def _allowance(self) -> int:
        """One query may call Z3 several times, and a query limit holds for those calls too."""
        if self._last_call is None:
            return UNBOUNDED
        left = self._last_call - self._tally.z3_calls - sum(slot.z3_calls for slot in self._slots if slot.query)
        return -(-left // len(self._slots))

    def _replace(self, index: int, crashed: bool) -> None:
        worker = self._workers[index]
        worker.kill()
        self._losses += crashed
        if self._losses > MOST_LOSSES + len(self._workers):
            raise RuntimeError(f"workers keep dying, the last with exit status {worker.process.returncode}")
        self._workers[index], self._slots[index] = Worker(worker.module), _Slot(self._new_channel())
