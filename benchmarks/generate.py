"""Fresh problems of the kinds in `benchmarks/problems`: `python -m benchmarks.generate KIND TASKS [SEED]`."""

import argparse
import json
import math
import random

KINDS = {"dvfs": ["makespan", "cost"], "energy": ["makespan", "energy"], "three": ["makespan", "energy", "cost"]}
HARDER, CATALOGUE = ("bus", "unlike", "five"), 300
LARGE = 500
"""From this many tasks the platform has 32 units, not 8."""


def generate(kind: str, tasks: int, seed: int = 0) -> dict:
    """A layered random task graph on the platform of its kind."""
    if kind not in KINDS or tasks < 1:
        raise ValueError(f"the kinds are {', '.join(KINDS)}, with at least 1 task; not {kind} with {tasks}")
    chance = random.Random(f"{kind}-{tasks}-{seed}")
    return {
        "name": f"{kind}-{tasks}-{seed}",
        "tasks": [{"id": f"t{task}", "work": 6 * chance.randint(2, 20)} for task in range(tasks)],
        "edges": _edges(chance, tasks),
        "processors": _processors(kind, 4 if tasks >= LARGE else 1),
        "network": {"bandwidth": 1},
        "objectives": list(KINDS[kind]),
    }


def harder(kind: str, tasks: int, seed: int = 0) -> dict:
    """An `energy` problem on one bus, on a catalogue of unlike processors, or with all five objectives."""
    chance, problem = random.Random(seed), generate("energy", tasks, seed)
    speeds = [round(chance.uniform(1, 4), 2) for _ in range(CATALOGUE)]
    catalogue = [
        {"id": f"p{index}", "speed": speed}
        | {key: round(speed**2 * chance.uniform(0.7, 1.3), 2) for key in ("power", "cost")}
        for index, speed in enumerate(speeds)
    ]
    changes = {
        "bus": {"network": {"bandwidth": 1, "shared": True}},
        "unlike": {"processors": catalogue},
        "five": {"objectives": ["makespan", "energy", "cost", "processors", "traffic"]},
    }
    return problem | changes[kind] | {"name": f"{kind}-{tasks}-{seed}"}


def _edges(chance: random.Random, tasks: int) -> list[dict]:
    """Layers are about √tasks wide. A task has one to three inputs from the layer before, sometimes from two."""
    width, edges = round(math.sqrt(tasks)), []
    two_back = one_back = first = 0
    while first < tasks:
        end = min(first + chance.randint(max(width // 2, 1), width * 3 // 2 + 1), tasks)
        sources = range(two_back if chance.random() < 0.3 else one_back, first)
        for target in range(first, end):
            for source in sorted(chance.sample(sources, min(chance.randint(1, 3), len(sources)))):
                edges.append({"from": f"t{source}", "to": f"t{target}", "data": chance.randint(1, 12)})
        two_back, one_back, first = one_back, first, end
    return edges


def _processors(kind: str, scale: int) -> list[dict]:
    if kind == "dvfs":
        modes = [{"id": f"x{speed}", "speed": speed, "power": speed**2, "cost": speed**3} for speed in (1, 2, 3)]
        return [{"id": "core", "count": 8 * scale, "modes": modes}]
    return [
        {"id": name, "count": count * scale, "speed": speed, "power": speed**2, "cost": cost}
        for name, count, speed, cost in [("little", 3, 1, 2), ("mid", 3, 2, 5), ("big", 2, 3, 9)]
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=[*KINDS, *HARDER])
    parser.add_argument("tasks", type=int)
    parser.add_argument("seed", type=int, nargs="?", default=0)
    arguments = parser.parse_args()
    try:
        print(json.dumps((harder if arguments.kind in HARDER else generate)(**vars(arguments))))
    except ValueError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
