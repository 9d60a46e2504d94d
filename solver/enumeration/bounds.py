"""Lower bounds on the costs of every design that completes a partial assignment.

Each bound rests on sums of non-negative weights of the literals that hold, so it can only grow with a decision.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import chain

from solver.bounds.case import Case
from solver.front.metrics import Point
from solver.instance import COST, ENERGY, MAKESPAN, PROCESSORS, TRAFFIC
from solver.routes import LOCAL
from solver.smt.script import FALSE, TRUE
from solver.smt.variables import Variables

NET, IDLE = 5, 6
"""Two sums beside those of the objectives: energy net of the idling that tasks displace, and the rate of idling."""

Sums = tuple[int, ...]


class CostBounds:
    """A task that draws less than the idle power *lowers* the energy of a schedule of given length.

    So energy is never taken as what is placed so far plus the idling that is left. It is the greater of two bounds:
    tasks and transfers with no idling at all; and their net energy, where an open task counts with its least, which
    may be negative, plus the used units' idling over the whole makespan. The second is exact once all is decided.
    """

    def __init__(self, case: Case, variables: Variables) -> None:
        self._instance = instance = case.instance
        self.objectives = instance.objectives
        self.scale = math.lcm(*(rate.denominator for rate in instance.idle))
        """`NET` and `IDLE` are multiplied by this, which makes them whole."""
        self._idle = [int(rate * self.scale) for rate in instance.idle]
        self.weights: dict[str, list[int]] = {}
        """By literal, what it adds to each sum. The makespan is the greatest of its weights, not their total."""
        self._least = [case.least_makespan, 0, 0, 0, 0, 0, 0]
        self.idling = ENERGY in instance.objectives and any(self._idle)
        needed = {*instance.objectives, *((NET, IDLE) if self.idling else ())}
        for literal, index, weight in chain(self._tasks(variables), self._units(variables), self._edges(variables)):
            if literal == TRUE:
                self._least[index] += weight
            elif weight and index in needed and literal != FALSE:
                self.weights.setdefault(literal, [0] * len(self._least))[index] += weight
        self.least: Sums = tuple(self._least)
        """The sums before any decision."""

    def add_threshold(self, literal: str, makespan: int) -> None:
        """`literal` says that the makespan is at least this."""
        self.weights[literal] = [makespan] + [0] * (len(self.least) - 1)

    def grown(self, sums: Sums, literal: str) -> Sums:
        """The sums once `literal` holds too."""
        time, energy, cost, units, traffic, net, idle = self.weights[literal]
        return (
            max(sums[MAKESPAN], time),
            sums[ENERGY] + energy,
            sums[COST] + cost,
            sums[PROCESSORS] + units,
            sums[TRAFFIC] + traffic,
            sums[NET] + net,
            sums[IDLE] + idle,
        )

    def point(self, sums: Sums) -> Point:
        """The bound in each chosen objective."""
        if self.idling:
            energy = max(sums[ENERGY], (sums[NET] + sums[IDLE] * sums[MAKESPAN]) // self.scale)
            sums = (sums[MAKESPAN], energy, *sums[COST:])
        return tuple([sums[objective] for objective in self.objectives])

    def reasons(self, held: Sequence[str], sums: Sums, target: Point) -> set[str]:
        """Few of the literals `held`, which gave `sums`, that are enough to raise the bounds to `target`."""
        needs = dict(zip(self.objectives, target, strict=True))
        if needs.get(ENERGY, 0) > sums[ENERGY]:
            needs[NET] = needs.pop(ENERGY) * self.scale - sums[IDLE] * sums[MAKESPAN]
            needs[IDLE], needs[MAKESPAN] = sums[IDLE], sums[MAKESPAN]
        chosen: set[str] = set()
        weights = self.weights
        if (makespan := needs.pop(MAKESPAN, 0)) > self.least[MAKESPAN]:
            enough = (literal for literal in held if weights[literal][MAKESPAN] >= makespan)
            chosen.add(min(enough, key=lambda literal: weights[literal][MAKESPAN]))
        for index, need in needs.items():
            missing = need - self.least[index] - sum(weights[literal][index] for literal in chosen)
            for weight, literal in sorted([(weights[one][index], one) for one in held if one not in chosen])[::-1]:
                if missing <= 0:
                    break
                chosen.add(literal)
                missing -= weight
        return chosen

    def _tasks(self, variables: Variables) -> Iterator[tuple[str, int, int]]:
        """Each task counts with its cheapest class from the start, and a class's literal adds the difference."""
        for task, classes in enumerate(variables.runs_as):
            energy, duration = self._instance.energy[task].tolist(), self._instance.duration[task].tolist()
            gross = {kind: energy[kind] for kind in classes}
            net = {kind: energy[kind] * self.scale - self._idle[kind] * duration[kind] for kind in classes}
            for index, amounts in ((ENERGY, gross), (NET, net)):
                least = min(amounts.values(), default=0)
                self._least[index] += least
                yield from ((classes[kind], index, amount - least) for kind, amount in amounts.items())

    def _units(self, variables: Variables) -> Iterator[tuple[str, int, int]]:
        for (_, kind), literal in variables.used.items():
            yield literal, COST, int(self._instance.cost[kind])
            yield literal, PROCESSORS, 1
            yield literal, IDLE, self._idle[kind]

    def _edges(self, variables: Variables) -> Iterator[tuple[str, int, int]]:
        for edge, ways in enumerate(variables.connections):
            yield variables.remote[edge], TRAFFIC, int(self._instance.data[edge])
            for way, literal in ways.items():
                energy = 0 if way == LOCAL else int(self._instance.transfer_energy[edge, way])
                yield literal, ENERGY, energy
                yield literal, NET, energy * self.scale
