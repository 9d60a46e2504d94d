"""Queries as requests to a worker, and its responses as replies to the loop."""

from dataclasses import dataclass, field

from archive.bdd_walk import FlatBdd
from solver.front.ledger import Ledger
from solver.front.metrics import UNBOUNDED
from solver.front.oracle import Query, Reply, Sat, Unknown, Unsat
from solver.mapping.model.design import Design
from solver.mapping.queries.messages import Assignment, Lesson, Request, Response

FIRST_EFFORT, TYPICAL_TASKS = 0.015, 30
"""Nominal seconds for each method in a first query on so many tasks. It grows as the root of their number."""
FIRST_PLAIN_EFFORT = 0.5
MOST_DOUBLINGS = 12
FLATTENING_PER_NODE = 1e-4
"""Nominal seconds of queries that pay for one node of a fresh copy of the BDD."""


@dataclass
class Knowledge:
    """What the workers of a job share."""

    assignment: Assignment
    ledger: Ledger[Design]
    seed: int
    known: FlatBdd
    since_known: float = 0
    facts: list[Lesson] = field(default_factory=list)


class MappingChannel:
    def __init__(self, shared: Knowledge) -> None:
        self._shared, self._ledger, self._instance = shared, shared.ledger, shared.assignment.instance
        self._facts_told = 0
        self._known_told: FlatBdd | None = None

    def request(self, query: Query, z3_calls: int) -> tuple[Request, float]:
        shared, instance, effort = self._shared, self._instance, self._effort(query.attempt)
        # A stale copy only lets more candidates through.
        shared.since_known += effort
        if shared.since_known > FLATTENING_PER_NODE * self._ledger.cache.size:
            shared.known, shared.since_known = self._ledger.cache.flat(), 0.0
        shared.seed += 1
        request = Request(
            caps=instance.caps(query.corner),
            aim=instance.caps(tuple(min(UNBOUNDED, value + 1) for value in query.aim)),
            effort=effort,
            seed=shared.seed,
            nearest=self._ledger.designs[query.nearest] if query.nearest is not None else None,
            known=None if self._known_told is shared.known else shared.known,
            front=self._ledger.frontier.points if shared.assignment.strategy == "enumerate" else None,
            facts=shared.facts[self._facts_told :],
            z3_calls=z3_calls,
            first_design=query.nearest is None,
        )
        self._facts_told, self._known_told = len(shared.facts), shared.known
        return request, effort

    def reply(self, query: Query, response: Response) -> Reply[Design]:
        instance, caps = self._instance, self._instance.caps(query.corner)
        self._ledger.tally.absorb(response.tally)
        self._shared.facts += response.facts
        finds = [(instance.point(design.costs), design) for design in response.designs]
        proofs = [Unsat(instance.corner(box), method) for box, method in response.boxes]
        if response.refuted_by:
            return Reply(query, Unsat(instance.corner(caps), response.refuted_by), finds, proofs)
        if inside := [(point, design) for point, design in finds if design.keeps_to(caps)]:
            best = min(inside, key=lambda find: self._ledger.frontier.metric.distance(query.aim, find[0]))
            return Reply(query, Sat(*best), finds, proofs)
        return Reply(query, Unknown(), finds, proofs)

    def _effort(self, attempt: int) -> float:
        first = FIRST_EFFORT * max(0.3, self._instance.tasks / TYPICAL_TASKS) ** 0.5
        if self._shared.assignment.strategy != "auto":
            first = FIRST_PLAIN_EFFORT
        return float(first * 2 ** min(attempt, MOST_DOUBLINGS))
