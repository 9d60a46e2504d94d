"""Decides how a budget for search is spent."""

import math
import random
from collections.abc import Sequence
from operator import sub

from archive import jit
from archive.bdd_walk import FlatBdd
from solver.front.metrics import UNBOUNDED
from solver.mapping.model.configurations import Configurations, Counts
from solver.mapping.model.design import Design
from solver.mapping.model.grid import Floats
from solver.mapping.model.instance import COST, ENERGY, MAKESPAN, PROCESSORS, TRAFFIC, Caps, Instance
from solver.mapping.model.objectives import least_costs
from solver.mapping.search import scoring
from solver.mapping.search.arrays import Choices, SearchSpace
from solver.mapping.search.round import Round

LISTING_SHARE = 0.15
"""Of the effort on a small graph; annealing has the rest. On a large one list schedules gain more."""
PACED_SHARE, FEWEST_PACED = 0.75, 4
"""Of the list schedules, where there are enough of them to learn from each other."""
SMALLEST_WINDOW = 40
"""Tasks. A graph about twice as large as its window is annealed window by window."""
GUIDED, FROM_NEAREST = 0.7, 0.5
"""How often a round follows the relaxation, and how often it anneals the nearest design."""


class Searcher:
    def __init__(self, instance: Instance, configurations: Configurations) -> None:
        self.instance, self.configurations = instance, configurations
        self.space = SearchSpace(instance, configurations)
        self._least = least_costs(instance)
        size = instance.tasks + instance.edges * (2 if instance.shared else 0.5)
        self._step_effort = 1e-7 + 9e-9 * size
        self._pass_effort = 2.5e-4 + 3e-8 * size * instance.units
        local = not (instance.shared or self.space.model.transfers_count)
        self._window = max(SMALLEST_WINDOW, 1.75 * instance.units) if local else math.inf

    def search(
        self,
        box: Caps,
        caps: Caps,
        nearest: Design | None,
        configurations: Sequence[Counts],
        guide: tuple[Floats, Floats] | None,
        known: FlatBdd,
        effort: float,
        seed: int,
    ) -> tuple[list[Design], scoring.Finds]:
        """Look for designs in `box` on `configurations`, or on any within `caps`, for `effort` nominal seconds."""
        rng = random.Random(seed)
        typical = nearest.costs if nearest else [2 * cost for cost in self._least]
        scale = [cap if cap <= 2 * cost else cost for cap, cost in zip(box, typical, strict=True)]
        if box[ENERGY] < UNBOUNDED:
            # Time that the box allows buys energy, so list schedules must not aim at the nearest design's makespan.
            scale[MAKESPAN] = min(box[MAKESPAN], 2 * typical[MAKESPAN])
        box = tuple(caps[k] if k in (COST, PROCESSORS) else cap for k, cap in enumerate(box))
        work = Round(self.space, box, scale, known, seed)
        chosen = self._choose_configurations(configurations, nearest, caps, rng)
        if not chosen:
            return [], work.finds
        if not jit.is_active():
            work.construct(chosen[:1], 0)
            return work.designs(), work.finds
        windowed = self._window < self.instance.tasks * rng.uniform(0.3, 0.7)
        share = min(0.3 if windowed else 0.8, LISTING_SHARE * max(1, self.instance.tasks / 60))
        passes = int(effort * share / self._pass_effort)
        paced = int(passes * PACED_SHARE) if passes >= FEWEST_PACED else 0
        score, choices = work.construct(chosen, passes - paced, guide if rng.random() < GUIDED else None)
        if paced:
            score, choices = min((score, choices), work.pace(choices.unit_class, paced), key=lambda pair: pair[0])
        warmth = rng.choice([0.3, 1, 1]) * min(1, 60 / self.instance.tasks)
        if nearest and rng.random() < FROM_NEAREST + 0.3 * windowed:
            adapted = work.adapt(nearest, rng.choice(chosen))
            if work.score(adapted) < score + 0.03:
                choices = adapted
        if windowed:
            self._anneal_windows(work, choices, effort * (1 - share))
        else:
            steps = int(effort * (1 - share) / self._step_effort)
            work.anneal(choices, max(1, min(steps, 40 * self.instance.tasks**3)), warmth)
        return work.designs(), work.finds

    def _anneal_windows(self, work: Round, choices: Choices, effort: float) -> None:
        """Two sweeps where the effort allows, but never so few moves in a window that setting it up outweighs them."""
        size = int(self._window)
        step_effort, setting_up = 1e-7 + self._step_effort * size / self.instance.tasks, 3e-4 + 6 * self._step_effort
        each = max(4 * setting_up, effort * size / self.instance.tasks / 4)
        work.anneal_windows(choices, size, int(effort / each), int((each - setting_up) / step_effort))

    def _choose_configurations(
        self, standing: Sequence[Counts], nearest: Design | None, caps: Caps, rng: random.Random
    ) -> list[Counts]:
        """The first, those most like the nearest design's, and some by chance."""
        base = self.configurations.of(nearest) if nearest else (0,) * self.instance.classes
        others = sorted(standing[1:], key=lambda counts: sum(map(abs, map(sub, counts, base))))
        chosen = [*standing[:1], *others[:1], *rng.sample(others[1:], min(2, max(0, len(others) - 1)))]
        if not chosen or self.configurations.maximal(caps) is None:
            chosen += [self.configurations.near(rng.choice([base, *chosen]), caps, rng) for _ in range(6)]
        if nearest and any(self.instance.idle):
            # A spare unit costs energy, so a maximal configuration is seldom the best.
            units = min(caps[PROCESSORS], max(1, sum(base) + rng.randint(-1, 1)))
            chosen += [
                self.configurations.near(base, (*caps[:PROCESSORS], units, caps[TRAFFIC]), rng) for _ in range(3)
            ]
        return [counts for counts in dict.fromkeys(chosen) if any(counts)]
