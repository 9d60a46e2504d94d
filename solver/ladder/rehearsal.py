"""Calls every kernel once on a small problem, which compiles it or loads it from the cache."""

import numpy as np

from archive import choice, jit
from archive.bdd_walk import empty_flat
from solver.bounds.case import narrowed, plain_case
from solver.front.metrics import UNBOUNDED
from solver.instance import build_instance
from solver.ladder.equipment import Equipment
from solver.lp import prover
from solver.search.round import Round
from solver.validation import parse_problem

_PROBLEM = {
    "tasks": [{"id": "a", "work": 2}, {"id": "b", "work": 3}],
    "edges": [{"from": "a", "to": "b", "data": 1}],
    "processors": [{"id": "core", "count": 2, "power": 2, "idle_power": 1}],
    "objectives": ["makespan", "energy", "traffic"],
}


def rehearse(archives: bool = False) -> None:
    jit.activate()
    kit = Equipment(build_instance(parse_problem(_PROBLEM)), frozenset())
    for caps in (9, 99, UNBOUNDED, UNBOUNDED, 1), (9, *[UNBOUNDED] * 4):
        case = plain_case(kit.instance, kit.graph, caps, (2,))
        solution = prover.solve(narrowed(case) or case, width=1, steps=1)
    search = Round(kit.searcher.bench, caps, np.ones(5, int).tolist(), empty_flat(3), seed=0)
    _, choices = search.construct([(2,)], 0, solution.guide())
    search.anneal(choices, steps=1, warmth=1)
    search.anneal_windows(choices, size=2, windows=1, steps=1)
    if archives:
        choice.exercise()
