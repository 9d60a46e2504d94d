"""The `auto` strategy: a query is split into configurations, and is refuted once all of them are."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.front.metrics import UNBOUNDED
from solver.mapping.model.graph import relaxed_graph
from solver.mapping.model.instance import COST, ENERGY, MAKESPAN, PROCESSORS, Caps, Instance
from solver.mapping.model.load import Load
from solver.mapping.proofs.case import Case, narrowed, plain_case
from solver.mapping.proofs.methods import METHODS
from solver.mapping.queries.messages import BOUNDS, Request, Response
from solver.mapping.queries.turns import Turns, WorkerState

MOST_SEPARATE = 6
"""With more configurations than this, they are first tried all together."""
MOST_CASES = 200
"""With more than this, they are only tried together."""
PLATFORM = COST, PROCESSORS
"""The objectives that a configuration settles."""


class Ladder:
    def __init__(self, instance: Instance, without: frozenset[str] = frozenset()) -> None:
        self._instance, self._state = instance, WorkerState(instance, without)
        self._graph, self._load = relaxed_graph(instance), Load(instance)

    def answer(self, request: Request) -> Response:
        self._state.facts.extend(request.facts)
        self._state.known = request.known or self._state.known
        turns = Turns(self._state, request)
        turns.response.refuted_by = self._refute(request.caps, turns)
        return turns.response

    def _refute(self, caps: Caps, turns: Turns) -> str | None:
        """The dearest method that the proof needed, or None if the box still stands."""
        state = self._state
        plain = plain_case(self._instance, self._graph, caps, state.configurations.loosest(caps))
        if (whole := self._narrow(plain, turns)) is None:
            # Heads and tails know nothing of energy.
            self._note_box(plain, UNBOUNDED, BOUNDS, turns)
            return BOUNDS
        if (listed := state.configurations.maximal(caps)) is None:
            table = np.array([whole.counts])
            if not self._open_unlisted(whole, turns):
                return BOUNDS
        elif not len(
            table := self._drop_overloaded(np.array(listed, np.int64).reshape(-1, len(whole.counts)), whole, turns)
        ):
            return BOUNDS
        if len(standing := table[state.facts.too_little(table, caps)[0] < caps[ENERGY]]):
            if listed is not None:
                turns.open = list(
                    map(tuple, standing[np.argsort(-standing @ self._load.price, kind="stable")].tolist())
                )
            self._refute_open(whole, listed is not None, turns)
        # Any design lies on one of the configurations, so the least energy that is refuted for each is for all.
        energies, methods = state.facts.too_little(table, caps)
        dearest = next((method.name for method in reversed(METHODS) if method.name in methods), BOUNDS)
        self._note_box(whole, int(energies.min()), dearest, turns)
        return dearest if energies.min() >= caps[ENERGY] else None

    def _open_unlisted(self, whole: Case, turns: Turns) -> bool:
        """With too many configurations to list, the best that money buys stands for all. False if that is too slow."""
        bought = self._load.best_buy(whole.counts, whole.caps[COST])
        wishes = np.repeat(np.arange(len(bought)), bought.astype(np.int64)).tolist()
        turns.open.append(
            self._state.configurations.fill(sorted(wishes, key=lambda k: -self._load.price[k]), whole.caps)
        )
        return len(self._drop_overloaded(bought[None], whole, turns)) > 0

    def _refute_open(self, whole: Case, listed: bool, turns: Turns) -> None:
        """Take the open configurations in turn until one stands."""
        if not listed or len(turns.open) > MOST_CASES:
            turns.open = turns.open[:1]
            turns.refute(whole, pooled=True)
            return
        if len(turns.open) > MOST_SEPARATE and turns.refute(whole, pooled=True):
            return
        # A configuration keeps to the caps on cost and units by itself, so its proof holds without them.
        free = tuple(UNBOUNDED if objective in PLATFORM else cap for objective, cap in enumerate(whole.caps))
        while turns.open and not turns.found():
            part = replace(whole, caps=free, counts=turns.open[0])
            if (case := self._narrow(part, turns)) is None:
                turns.note_fact(part, UNBOUNDED, BOUNDS)
            elif not turns.refute(case, pooled=False):
                break
            turns.open.pop(0)

    def _narrow(self, case: Case, turns: Turns) -> Case | None:
        if BOUNDS in self._state.without:
            return case if case.allowed.any(axis=1).all() else None
        with turns.response.tally.timing(BOUNDS):
            narrow = narrowed(case)
        turns.response.tally.count(BOUNDS, "unknown" if narrow else "unsat")
        return narrow

    def _drop_overloaded(self, table: NDArray[Any], whole: Case, turns: Turns) -> NDArray[Any]:
        if BOUNDS in self._state.without or not len(table):
            return table
        too_short = self._load.too_short(table)
        if MAKESPAN in self._instance.objectives:
            others = (cap if objective in PLATFORM else UNBOUNDED for objective, cap in enumerate(whole.caps))
            turns.response.boxes.append(((int(too_short.min()), *tuple(others)[1:]), BOUNDS))
        return np.asarray(table[too_short < whole.span])

    def _note_box(self, whole: Case, energy: int, method: str, turns: Turns) -> None:
        """The request's box is empty with this cap on energy. Where that is no objective, a box has no such side."""
        if ENERGY in self._instance.objectives and energy >= 0:
            turns.response.boxes.append((whole.with_energy(energy).caps, method))
