"""One query's climb up the ladder.

The query is split into configurations. Each is refuted by the cheapest rung that can, or else it is where search
looks for a design, after which the dear rungs have their turn.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.bounds.case import Case, plain_case
from solver.front.metrics import UNBOUNDED
from solver.instance import COST, ENERGY, MAKESPAN, PROCESSORS, TRAFFIC, Instance
from solver.ladder.equipment import Equipment
from solver.ladder.facts import RUNGS
from solver.ladder.messages import Request, Response, Rung
from solver.ladder.rungs import Rungs

MOST_SEPARATE = 6
"""With more configurations than this, a relaxation of them all together is tried first."""
MOST_CASES = 200


class Ladder:
    def __init__(self, instance: Instance, without: frozenset[Rung] = frozenset()) -> None:
        self.equipment = Equipment(instance, without)

    def answer(self, request: Request) -> Response:
        kit = self.equipment
        kit.facts.extend(request.facts)
        kit.known = request.known or kit.known
        rungs = Rungs(kit, request)
        rungs.response.refuted_by = _Climb(kit, request, rungs).refute()
        return rungs.response


class _Climb:
    def __init__(self, equipment: Equipment, request: Request, rungs: Rungs) -> None:
        self._kit, self._caps, self._rungs = equipment, request.caps, rungs

    def refute(self) -> Rung | None:
        """The dearest rung that the proof needed, or None if the box still stands."""
        kit, caps, rungs = self._kit, self._caps, self._rungs
        whole = rungs.narrow(plain_case(kit.instance, kit.graph, caps, kit.configurations.loosest(caps)))
        if whole is None:
            # Heads and tails know nothing of energy.
            rungs.note_box(UNBOUNDED, Rung.BOUNDS)
            return Rung.BOUNDS
        if (listed := kit.configurations.maximal(caps)) is None:
            return self._refute_unlisted(whole)
        table = self._drop_overloaded(np.array(listed, np.int64).reshape(-1, kit.instance.classes), whole.span)
        if not len(table):
            return Rung.BOUNDS
        standing = table[kit.facts.too_little(table, caps)[0] < caps[ENERGY]]
        rungs.open = list(map(tuple, standing[np.argsort(-standing @ kit.load.price, kind="stable")].tolist()))
        if rungs.open and (rung := self._refute_open(whole)):
            return rung
        # Any design lies on one of the configurations, so the least energy that is refuted for each is for all.
        energies, provers = kit.facts.too_little(table, caps)
        dearest: Rung = RUNGS[provers.max()]
        rungs.note_box(int(energies.min()), dearest)
        return None if rungs.open else dearest

    def _refute_unlisted(self, whole: Case) -> Rung | None:
        """With too many configurations to list, all are taken together."""
        kit, rungs = self._kit, self._rungs
        bought = kit.load.best_buy(whole.counts, self._caps[COST])
        if not len(self._drop_overloaded(bought[None], whole.span)):
            return Rung.BOUNDS
        if rungs.refute_fractionally(whole):
            return Rung.FRACTIONAL
        wishes = np.repeat(np.arange(len(bought)), bought.astype(np.int64))
        rungs.open.append(
            kit.configurations.fill(sorted(wishes.tolist(), key=lambda k: -kit.load.price[k]), self._caps)
        )
        return rungs.refute(whole)

    def _drop_overloaded(self, table: NDArray[Any], span: int) -> NDArray[Any]:
        if Rung.BOUNDS in self._kit.without or not len(table):
            return table
        too_short = self._kit.load.too_short(table)
        if MAKESPAN in self._kit.instance.objectives:
            box = int(too_short.min()), UNBOUNDED, *self._caps[COST:TRAFFIC], UNBOUNDED
            self._rungs.response.boxes.append((box, Rung.BOUNDS))
        return np.asarray(table[too_short < span])

    def _refute_open(self, whole: Case) -> Rung | None:
        """Take the open configurations in turn until one stands. Returns a rung that refutes all at once, if any."""
        rungs = self._rungs
        if rungs.refute_fractionally(whole):
            return Rung.FRACTIONAL
        if len(rungs.open) > MOST_CASES:
            return rungs.refute(whole)
        if len(rungs.open) > MOST_SEPARATE and rungs.refute_by_relaxation(whole):
            return Rung.INDEXED
        # A configuration keeps to the caps on cost and units by itself, so its proof holds without them.
        free = tuple(UNBOUNDED if objective in (COST, PROCESSORS) else cap for objective, cap in enumerate(whole.caps))
        while rungs.open:
            case = rungs.narrow(replace(whole, caps=free, counts=rungs.open[0]))
            if (rung := rungs.refute(case) if case else Rung.BOUNDS) is None:
                break
            rungs.note_fact(rungs.open.pop(0), free[ENERGY] if case else UNBOUNDED, rung)
        return None
