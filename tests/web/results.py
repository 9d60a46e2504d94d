"""Made-up results of any size and shape, where a real search would take minutes. Their schedules mean nothing."""

import itertools
import math
import random

from solver.options import Options
from solver.snapshot import blank_outline
from solver.validation import parse_problem

MODES = ("eco", "base", "turbo")


def made_up(objectives=("makespan", "energy"), designs=20, tasks=20, units=6, scale=1.0):
    """Designs on a convex surface, with a knee 4% below each. Three plans serve them all, to save memory."""
    chance = random.Random(1)
    names = [f"task {index}" for index in range(tasks)]
    processors = [{"id": "core", "count": units, "modes": [{"id": mode} for mode in MODES]}]
    problem = {"name": "made up", "tasks": [{"id": name, "work": 1} for name in names], "processors": processors}
    problem["objectives"] = list(objectives)
    plans = [_plan(names, units, scale, chance) for _ in range(3)]
    points = sorted({_point(len(objectives), scale, chance) for _ in range(designs)})
    front = [
        {"id": index + 1, "costs": dict(zip(objectives, point, strict=True)), "gap": 0.04} | plans[index % 3]
        for index, point in enumerate(points)
    ]
    return blank_outline(parse_problem(problem), Options()) | {
        "problem": problem,
        "stopped": "time_limit",
        "bound": 0.04,
        "front": front,
        "knees": [[cost * 0.96 for cost in point] for point in points],
        "history": [{"elapsed": 0.2 * step**2, "bound": 0.04 * 9 / step} for step in range(1, 10)],
        "elapsed": 20.0,
    }


def _point(dimensions, scale, chance):
    weights = [chance.uniform(0, 2) for _ in range(dimensions)]
    return tuple(round(500 * math.exp(weight - sum(weights) / dimensions), 2) * scale for weight in weights)


def _plan(names, units, scale, chance):
    free = [0.0] * units
    schedule = []
    for name in names:
        unit = free.index(min(free))
        start = free[unit] + chance.choice([0, 0, 0, 2])
        free[unit] = start + chance.randint(3, 20)
        place = {"task": name, "processor": "core", "unit": unit, "mode": MODES[unit % 3]}
        schedule.append(place | {"start": start * scale, "finish": free[unit] * scale})
    transfers = [
        {"from": source["task"], "to": target["task"], "start": source["finish"], "finish": target["start"]}
        for index, source in enumerate(schedule)
        for target in itertools.islice(schedule, index + units, index + units + 3)
        if source["unit"] != target["unit"] and source["finish"] <= target["start"]
    ]
    return {"schedule": schedule, "transfers": transfers}
