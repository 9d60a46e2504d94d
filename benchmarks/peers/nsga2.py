"""NSGA-II from pymoo on the compiled decoder: one island per core, credited with every undominated design it meets."""

import time

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.pm import PM

from benchmarks.peers.decoder import Decoder
from benchmarks.peers.model import Model, Report
from benchmarks.peers.portfolio import run_portfolio

POPULATION = 200


def prepare(model: Model) -> None:
    decoder = Decoder(model)
    genomes = decoder.sample(2, np.random.default_rng(0))
    decoder.costs(genomes)
    decoder.design(genomes[0])


def run(model: Model, seconds: float, cores: int, report: Report) -> None:
    deadline = time.monotonic() + seconds
    run_portfolio(lambda seed: _evolve(model, deadline, seed, report), cores, deadline)


class _Mapping(Problem):
    def __init__(self, model: Model, report: Report) -> None:
        self.decoder, self._report = Decoder(model), report
        self._front = np.empty((0, len(model.objectives)), dtype=np.int64)
        super().__init__(n_var=self.decoder.genes, n_obj=len(model.objectives), xl=0.0, xu=1.0)

    def _evaluate(self, genomes, out, *args, **kwargs) -> None:
        costs = self.decoder.costs(genomes)
        out["F"] = costs.astype(np.float64)
        both = np.concatenate([self._front, costs])
        kept = moocore.is_nondominated(both)
        for genome in genomes[kept[len(self._front) :]]:
            self._report.design(self.decoder.design(genome))
        self._front = both[kept]


def _evolve(model: Model, deadline: float, seed: int, report: Report) -> None:
    problem = _Mapping(model, report)
    # Genes stand for choices, so they are swapped whole and mutated in long steps.
    algorithm = NSGA2(
        pop_size=POPULATION,
        sampling=problem.decoder.sample(5 * POPULATION, np.random.default_rng(seed)),
        crossover=UniformCrossover(prob=0.9),
        mutation=PM(prob=1.0, prob_var=min(2 / problem.n_var, 0.5), eta=2),
        eliminate_duplicates=False,
    )
    algorithm.setup(problem, termination=NoTermination(), seed=seed)
    while time.monotonic() < deadline:
        algorithm.next()
