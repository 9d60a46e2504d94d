"""A compiled list scheduler that turns genes between 0 and 1 into a design.

A genome has one gene per unit (off, or its mode), one per task that bends its critical-path priority and, where energy
is an objective, one per task for the most energy per unit of work that it may spend. Each task then goes to the allowed
unit on which it ends first.
"""

import heapq
from typing import NamedTuple

import numba
import numpy as np

from benchmarks.peers.model import Design, Model

COLUMNS = ("makespan", "energy", "cost")


class Tables(NamedTuple):
    work: np.ndarray
    rank: np.ndarray
    first_input: np.ndarray
    sources: np.ndarray
    delays: np.ndarray
    first_output: np.ndarray
    targets: np.ndarray
    mode_count: np.ndarray
    speed: np.ndarray
    """By unit and mode, as are the next three."""
    power: np.ndarray
    cost: np.ndarray
    thrift: np.ndarray
    """The least gene that allows it: 0 for the least energy per unit of work."""


class Decoder:
    def __init__(self, model: Model) -> None:
        self._tables = _tables(model)
        self._columns = [COLUMNS.index(objective) for objective in model.objectives]
        self._units, self._tasks = len(model.units), len(model.work)
        self.genes = self._units + self._tasks * (2 if "energy" in model.objectives else 1)

    def costs(self, genomes: np.ndarray) -> np.ndarray:
        return _decode_all(self._tables, np.ascontiguousarray(genomes))[:, self._columns]

    def design(self, genome: np.ndarray) -> Design:
        _, units, modes, starts = _decode(self._tables, np.ascontiguousarray(genome))
        return Design(units.tolist(), np.maximum(modes, 0).tolist(), starts.tolist())

    def sample(self, count: int, random: np.random.Generator) -> np.ndarray:
        """Genomes from frugal to lavish, near the critical-path order. Uniform ones would all be alike."""
        genomes = random.random((count, self.genes))
        units, priorities = self._units, self._units + self._tasks
        for part in (slice(0, units), slice(priorities, None)):
            genomes[:, part] = genomes[:, part] * random.random((count, 1)) + random.uniform(-0.3, 1, (count, 1))
        genomes[:, :units] *= random.random((count, units)) < random.uniform(0, 1.5, (count, 1))
        genomes[:, units:priorities] = 0.5 + (genomes[:, units:priorities] - 0.5) * random.random((count, 1)) ** 2
        return genomes.clip(0, 1)


def _tables(model: Model) -> Tables:
    rank, outputs = list(model.work), [[] for _ in model.work]
    for task in reversed(model.order):
        for source, delay in model.inputs[task]:
            rank[source] = max(rank[source], model.work[source] + delay + rank[task])
            outputs[source].append(task)
    widest = max(len(unit.modes) for unit in model.units)
    modes = [unit.modes + unit.modes[:1] * (widest - len(unit.modes)) for unit in model.units]
    speed, power, cost = (np.array([[mode[field] for mode in row] for row in modes]) for field in (1, 2, 3))
    levels = np.unique(power / speed)
    return Tables(
        np.array(model.work),
        np.array(rank, dtype=np.float64),
        np.cumsum([0, *map(len, model.inputs)]),
        np.array([source for inputs in model.inputs for source, _ in inputs], dtype=np.int64),
        np.array([delay for inputs in model.inputs for _, delay in inputs], dtype=np.int64),
        np.cumsum([0, *map(len, outputs)]),
        np.array([target for targets in outputs for target in targets], dtype=np.int64),
        np.array([len(unit.modes) for unit in model.units]),
        speed,
        power,
        cost,
        np.searchsorted(levels, power / speed) / len(levels),
    )


@numba.njit(cache=True)
def _decode_all(tables, genomes):
    costs = np.empty((len(genomes), 3), dtype=np.int64)
    for row in range(len(genomes)):
        costs[row] = _decode(tables, genomes[row])[0]
    return costs


@numba.njit(cache=True)
def _choose_modes(mode_count, genome):
    """By unit its mode, or -1 if it is off. One unit is always on."""
    modes = np.empty(len(mode_count), dtype=np.int64)
    for unit, count in enumerate(mode_count):
        modes[unit] = min(int(genome[unit] * (count + 1)), count) - 1
    if modes.max() < 0:
        modes[genome[: len(modes)].argmax()] = 0
    return modes


@numba.njit(cache=True)
def _decode(tables, genome):
    work, rank, first_input, sources, delays, first_output, targets, mode_count, speed, power, cost, thrift = tables
    tasks, units = len(work), len(mode_count)
    modes = _choose_modes(mode_count, genome)
    active = np.flatnonzero(modes >= 0)
    thriftiest = min([thrift[unit, modes[unit]] for unit in active])
    urgency = -rank - 4 * work.mean() * genome[units : units + tasks]
    missing = first_input[1:] - first_input[:-1]
    ready = [(urgency[task], task) for task in range(tasks) if missing[task] == 0]
    heapq.heapify(ready)
    place, start, finish = np.zeros(tasks, np.int64), np.zeros(tasks, np.int64), np.zeros(tasks, np.int64)
    free, energy = np.zeros(units, np.int64), 0
    while ready:
        task = heapq.heappop(ready)[1]
        allowed = max(genome[units + tasks + task], thriftiest) if len(genome) > units + tasks else 1.0
        finish[task] = 2**62
        for unit in active:
            if thrift[unit, modes[unit]] <= allowed:
                begin = free[unit]
                for edge in range(first_input[task], first_input[task + 1]):
                    source = sources[edge]
                    begin = max(begin, finish[source] + (delays[edge] if place[source] != unit else 0))
                end = begin + work[task] // speed[unit, modes[unit]]
                if end < finish[task]:
                    place[task], start[task], finish[task] = unit, begin, end
        free[place[task]] = finish[task]
        energy += (finish[task] - start[task]) * power[place[task], modes[place[task]]]
        for edge in range(first_output[task], first_output[task + 1]):
            missing[targets[edge]] -= 1
            if missing[targets[edge]] == 0:
                heapq.heappush(ready, (urgency[targets[edge]], targets[edge]))
    price = sum([cost[unit, modes[unit]] for unit in active if free[unit] > 0])
    return (finish.max(), energy, price), place, modes, start
