"""An ε-constraint sweep on OR-Tools CP-SAT: minimise the makespan under caps on the other objectives.

A lower bound under some caps refutes a box, so the sweep earns a bound just as Kneetree does. It is given the best
chance at one: list schedules as hints, each cap placed in the widest gap that is left instead of on a fixed grid, no
proof finer than that gap needs, and a time limit that grows where it was too short.
"""

import math
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from operator import le

import moocore
import numpy as np
from ortools.sat.python import cp_model

from benchmarks.peers.cpsat_model import Formulation
from benchmarks.peers.decoder import Decoder
from benchmarks.peers.model import Design, Model, Report
from benchmarks.peers.nsga2 import prepare
from solver.front.knees import Knee, KneeTree
from solver.front.metrics import UNBOUNDED, Point, RelativeMetric

__all__ = ["prepare", "run"]

_LIST_SCHEDULES = 500
_SECONDS_PER_TASK = 0.01
_SEPARATE_UP_TO = 50
"""Tasks. Small models run one to a core; large ones share the cores, which turns on neighbourhood search."""


def run(model: Model, seconds: float, cores: int, report: Report) -> None:
    sweep = _Sweep(model, time.monotonic() + seconds, report)
    threads = cores if len(model.work) <= _SEPARATE_UP_TO else 1
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(sweep.work, [cores // threads] * threads))


class _Collector(cp_model.CpSolverSolutionCallback):
    def __init__(self, sweep: "_Sweep") -> None:
        super().__init__()
        self._sweep = sweep

    def on_solution_callback(self) -> None:
        self._sweep.add_design(self._sweep.formulation.design(self))


class _Sweep:
    def __init__(self, model: Model, deadline: float, report: Report) -> None:
        self._model, self._deadline, self._report = model, deadline, report
        self._ceilings = [model.ceilings()[objective] for objective in model.objectives]
        self._metric = RelativeMetric()
        self._tree = KneeTree(self._metric, len(model.objectives))
        self._designs: dict[Point, Design] = {}
        self._attempts: Counter[Point] = Counter()
        self._spent, self._solved = [0.0, 0.0], [0, 0]
        self._confirming = False
        self._lock = threading.Lock()
        self._add_list_schedules()
        for corner in model.plain_refutations():
            self._refute(corner)
        self.formulation = Formulation(model)

    def work(self, workers: int) -> None:
        while time.monotonic() < self._deadline:
            with self._lock:
                knees = self._tree.knees(beyond=0)
                if not knees:
                    return
                knee = max(knees, key=lambda knee: knee.distance / (1 + self._attempts[knee.point]))
                attempt = self._attempts[knee.point]
                self._attempts[knee.point] += 1
            self._solve(knee, attempt, workers)

    def add_design(self, design: Design) -> None:
        costs = self._model.costs(design)
        with self._lock:
            if not any(all(map(le, known, costs)) for known in self._designs):
                self._designs = {known: old for known, old in self._designs.items() if not all(map(le, costs, known))}
                self._designs[costs] = design
                self._tree.add_design(costs)
                self._report.design(design)

    def _refute(self, corner: Point) -> None:
        with self._lock:
            if self._tree.refute(corner):
                self._report.refuted(corner)

    def _solve(self, knee: Knee, attempt: int, workers: int) -> None:
        caps = self._caps(knee, attempt)
        with self._lock:
            best = min((costs for costs in self._designs if all(map(le, costs[1:], caps))), default=None)
            hint = self._designs.get(best)
        highs = [best[0] if best else self._ceilings[0], *map(min, caps, self._ceilings[1:])]
        restricted = self.formulation.restricted(dict(zip(self._model.objectives, highs, strict=True)), hint)
        solver = self._solver(knee, attempt, workers)
        status = solver.solve(restricted, _Collector(self))
        if status == cp_model.MODEL_INVALID or (status == cp_model.INFEASIBLE and best):
            raise RuntimeError(f"CP-SAT answers {solver.status_name(status)} on a model with a solution")
        least = UNBOUNDED if status == cp_model.INFEASIBLE else math.ceil(solver.best_objective_bound - 1e-6)
        self._refute((least, *(min(cap + 1, UNBOUNDED) for cap in caps)))
        self._confirming = best is not None and least == best[0]
        self._spent[solver.parameters.linearization_level] += solver.wall_time
        self._solved[solver.parameters.linearization_level] += status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)

    def _caps(self, knee: Knee, attempt: int) -> list[int]:
        """Halfway across the gap; or just below its design, while solves only confirm what is known or keep failing."""
        reach = self._metric.midpoint(knee.point, knee.distance)
        if (attempt % 4 >= 2 or self._confirming) and knee.distance < 1:
            reach = self._metric.reach(knee.point, math.nextafter(knee.distance, 0))
        return [cap if cap < top else UNBOUNDED for cap, top in zip(reach[1:], self._ceilings[1:], strict=True)]

    def _solver(self, knee: Knee, attempt: int, workers: int) -> cp_model.CpSolver:
        solver = cp_model.CpSolver()
        budget = _SECONDS_PER_TASK * len(self._model.work) * 2**attempt
        solver.parameters.max_time_in_seconds = max(min(budget, self._deadline - time.monotonic()), 0)
        solver.parameters.relative_gap_limit = knee.distance / 4
        solver.parameters.num_workers = workers
        solver.parameters.random_seed = attempt
        # The LP helps on some problems and is a heavy drag on others. Try first what has paid, then the other.
        levels = sorted((0, 1), key=lambda level: self._spent[level] / (1 + self._solved[level]))
        solver.parameters.linearization_level = levels[attempt % 2]
        # Many short solves: a long presolve would take most of each.
        solver.parameters.max_presolve_iterations = 1
        solver.parameters.cp_model_probing_level = 0
        solver.parameters.symmetry_level = 0
        return solver

    def _add_list_schedules(self) -> None:
        decoder = Decoder(self._model)
        genomes = decoder.sample(_LIST_SCHEDULES, np.random.default_rng(0))
        for genome in genomes[moocore.is_nondominated(decoder.costs(genomes))]:
            self.add_design(decoder.design(genome))
