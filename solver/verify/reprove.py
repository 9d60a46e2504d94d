"""Proves each refuted box again, in worker processes that know only the problem and the box."""

import time
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, field

from solver import kernels
from solver.ladder.messages import Assignment, Fact, Request, Response, Rung
from solver.ladder.pool import Lost, Worker, hire, ready
from solver.options import Strategy
from solver.snapshot import Document
from solver.verify.boxes import Boxes

PLAIN_SHARE, LONGEST_PLAIN_TURN = 0.1, 0.25
"""The plain model's turns together take this share of the budget at most, and each this many nominal seconds."""
FIRST_EFFORT, GROWTH = 0.05, 3
PLAIN = "plain"
"""The full model with no other rung's help. In the ladder it leans on the cheaper ones."""


@dataclass
class Findings:
    """Each box, by its index in `refuted`, is in exactly one of the three."""

    proved: dict[int, str] = field(default_factory=dict)
    """`PLAIN`, or the dearest rung that the ladder needed."""
    false: dict[int, Document] = field(default_factory=dict)
    """A design in the box, which the checker has passed."""
    open: set[int] = field(default_factory=set)

    def by_rung(self) -> dict[str, int]:
        counts = Counter(self.proved.values())
        return {str(rung): counts[rung] for rung in (PLAIN, *Rung) if counts[rung]}


@dataclass
class _Turn:
    box: int
    strategy: Strategy
    effort: float
    seed: int = 0
    facts: list[Fact] = field(default_factory=list)
    """The parts of this same box that its earlier turns refuted."""


def reprove(
    boxes: Boxes, seconds: float, workers: int = 1, observe: Callable[[Findings], None] = lambda _: None
) -> Findings:
    """The boxes take turns, so that a hard one starves no other. After `seconds`, busy workers are killed."""
    deadline = time.monotonic() + seconds
    kernels.compile_in_background()
    rota = _Rota(boxes, seconds)
    with hire(min(workers, len(rota.waiting))) as crew:
        turns: dict[Worker, _Turn] = {}
        while rota.findings.open and (left := deadline - time.monotonic()) > 0:
            for worker in crew:
                if not worker.busy and rota.waiting:
                    # Each assignment makes the worker start afresh, with a new ladder or model.
                    turns[worker] = rota.waiting.popleft()
                    worker.send(Assignment(boxes.instance, turns[worker].strategy, None, frozenset()))
            for worker in ready([worker for worker in crew if worker.busy], min(left, 1)):
                message, turn = worker.receive(), turns.get(worker)
                if isinstance(message, Lost):
                    worker.kill()
                    crew[crew.index(worker)] = Worker()
                if turn and message is None:
                    worker.send(rota.request(turn))
                elif turn:
                    rota.record(turns.pop(worker), message if isinstance(message, Response) else Response())
                    observe(rota.findings)
    return rota.findings


class _Rota:
    """First a short turn of the plain full model, which rests on the least code; then longer ones of the ladder."""

    def __init__(self, boxes: Boxes, seconds: float) -> None:
        self._boxes, self._longest = boxes, seconds
        self.findings, self.waiting = Findings(), deque[_Turn]()
        plain = min(LONGEST_PLAIN_TURN, PLAIN_SHARE * seconds / max(1, len(boxes.caps)))
        for box, caps in enumerate(boxes.caps):
            self.findings.open.add(box)
            if min(caps) >= 0 and boxes.effort_to_build(box) <= plain:
                self.waiting.append(_Turn(box, "paper", plain))
            else:
                self._climb(_Turn(box, "auto", FIRST_EFFORT))

    def request(self, turn: _Turn) -> Request:
        caps = self._boxes.caps[turn.box]
        return Request(
            caps=caps,
            aim=caps,
            nearest=None,
            effort=turn.effort,
            seed=turn.seed,
            known=None,
            front=None,
            facts=turn.facts,
        )

    def record(self, turn: _Turn, response: Response) -> None:
        box, findings = turn.box, self.findings
        if inside := [design for design in response.designs if design.keeps_to(self._boxes.caps[box])]:
            findings.false[box] = self._boxes.checked(inside[0])
        elif response.refuted_by:
            findings.proved[box] = PLAIN if turn.strategy == "paper" else response.refuted_by
        else:
            effort = FIRST_EFFORT if turn.strategy == "paper" else min(self._longest, turn.effort * GROWTH)
            self._climb(_Turn(box, "auto", effort, turn.seed + 1, turn.facts + response.facts))
            return
        findings.open.remove(box)

    def _climb(self, turn: _Turn) -> None:
        """A job applies the closed forms once, before any query, so the ladder does not know them."""
        if self._boxes.below_closed_forms(turn.box):
            self.findings.proved[turn.box] = Rung.BOUNDS
            self.findings.open.remove(turn.box)
        else:
            self.waiting.append(turn)
