"""The loop's side of the ladder: hands queries to workers and gathers what they found."""

import time
from dataclasses import dataclass

from archive.bdd_walk import FlatBdd
from solver.front.metrics import UNBOUNDED
from solver.front.oracle import Query, Reply, Sat, Unknown, Unsat
from solver.ladder.messages import Assignment, Request, Response
from solver.ladder.pool import Lost, Worker, ready
from solver.ledger import Ledger
from solver.schedule import Design

POLL = 0.05
MOST_LOSSES = 3
FIRST_EFFORT = 0.02
"""Nominal seconds for each rung of a first query on 30 tasks. It grows as the root of the number of tasks."""


@dataclass
class _Seat:
    """What one worker has been told."""

    assigned: bool = False
    facts: int = 0
    known: FlatBdd | None = None
    query: Query | None = None
    z3_calls: int = 0
    overdue: float = 0


class LadderOracle:
    def __init__(self, assignment: Assignment, crew: list[Worker], ledger: Ledger, seed: int) -> None:
        self._assignment, self._instance, self._crew, self._ledger = assignment, assignment.instance, crew, ledger
        # One enumeration finds every design, so a second process would only repeat it.
        self._seats = [_Seat() for _ in crew[: 1 if assignment.strategy == "enumerate" else None]]
        self._seed, self._losses = seed * 1_000_003, 0
        self._known, self._since_known = ledger.cache.flat(), 0.0

    def has_room(self) -> bool:
        return self._free_seat() is not None

    def ask(self, query: Query) -> None:
        index, instance = self._free_seat() or 0, self._instance
        seat = self._seats[index]
        effort = self._effort(query.attempt)
        self._refresh_known(effort)
        self._seed += 1
        request = Request(
            caps=instance.caps(query.corner),
            aim=instance.caps(tuple(min(UNBOUNDED, value + 1) for value in query.aim)),
            nearest=self._ledger.designs[query.nearest] if query.nearest is not None else None,
            effort=effort,
            seed=self._seed,
            known=None if seat.known is self._known else self._known,
            front=self._ledger.frontier.points if self._assignment.strategy == "enumerate" else None,
            facts=self._ledger.work.facts[seat.facts :],
            z3_calls=self._allowance(),
        )
        seat.z3_calls = request.z3_calls
        seat.facts, seat.known, seat.query = len(self._ledger.work.facts), self._known, query
        seat.overdue = time.monotonic() + 30 + 100 * effort
        self._crew[index].send(request)

    def replies(self) -> list[Reply[Design]]:
        for worker, seat in zip(self._crew, self._seats, strict=False):
            if not worker.busy and not seat.assigned:
                worker.send(self._assignment)
                seat.assigned = True
        speaking, replies = ready([worker for worker in self._crew[: len(self._seats)] if worker.busy], POLL), []
        for index, (worker, seat) in enumerate(zip(self._crew, self._seats, strict=False)):
            message = worker.receive() if worker in speaking else None
            if isinstance(message, Lost) or (message is None and seat.query and time.monotonic() > seat.overdue):
                self._replace(index, crashed=isinstance(message, Lost))
                message = Response()
            if message and seat.query:
                replies.append(self._reply(seat.query, message))
                seat.query = None
        return replies

    def _free_seat(self) -> int | None:
        free = (index for index, seat in enumerate(self._seats) if seat.assigned and not self._crew[index].busy)
        return next(free, None)

    def _allowance(self) -> int:
        """One query may call Z3 several times, and a query limit holds for those calls too."""
        if (limit := self._assignment.query_limit) is None:
            return UNBOUNDED
        left = limit - self._ledger.work.z3_calls - sum(seat.z3_calls for seat in self._seats if seat.query)
        return -(-left // len(self._seats))

    def _effort(self, attempt: int) -> float:
        if self._assignment.strategy != "auto":
            return float(0.5 * 2 ** min(attempt, 12))
        return float(FIRST_EFFORT * max(0.3, self._instance.tasks / 30) ** 0.5 * 2 ** min(attempt, 12))

    def _refresh_known(self, effort: float) -> None:
        """Flattening takes time in proportion to the BDD, and a stale copy only lets more candidates through."""
        self._since_known += effort
        if self._since_known > 1e-4 * self._ledger.cache.size:
            self._known, self._since_known = self._ledger.cache.flat(), 0.0

    def _replace(self, index: int, crashed: bool) -> None:
        worker = self._crew[index]
        worker.kill()
        self._losses += crashed
        if self._losses > MOST_LOSSES + len(self._crew):
            raise RuntimeError(f"workers keep dying, the last with exit status {worker.process.returncode}")
        self._crew[index], self._seats[index] = Worker(), _Seat()

    def _reply(self, query: Query, response: Response) -> Reply[Design]:
        instance, caps = self._instance, self._instance.caps(query.corner)
        self._ledger.work.absorb(response)
        finds = [(instance.point(design.costs), design) for design in response.designs]
        proofs = [Unsat(instance.corner(box), rung.value) for box, rung in response.boxes]
        if response.refuted_by:
            return Reply(query, Unsat(instance.corner(caps), response.refuted_by.value), finds, proofs)
        if inside := [(point, design) for point, design in finds if design.keeps_to(caps)]:
            best = min(inside, key=lambda find: self._ledger.frontier.metric.distance(query.aim, find[0]))
            return Reply(query, Sat(*best), finds, proofs)
        return Reply(query, Unknown(), finds, proofs)
