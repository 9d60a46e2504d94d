"""The exact front of a tiny problem, by trying every placement, every order and every mode. It uses none of the solver.

Only the makespan depends on the timing, and no objective falls as the makespan grows. So each placement needs only its
shortest schedule that keeps the deadlines, and some order of the activities, each started at once, gives that.
"""

import itertools
import math
from fractions import Fraction
from functools import cache
from operator import le
from typing import NamedTuple


class Activity(NamedTuple):
    """A task or a transfer, timed in whole ticks because fractions are slow."""

    resource: object
    """What it occupies; None if it blocks nothing."""
    length: int
    after: tuple[int, ...]
    release: int = 0
    deadline: float = math.inf


def true_front(problem):
    """The undominated costs, as tuples of fractions in the order of the objectives; empty if there is no design."""
    return set(true_designs(problem))


def true_designs(problem):
    """By each point of the front, a `schedule` and `transfers` that reach it."""
    search, objectives, front = _Search(problem), problem.chosen_objectives(), {}
    limits = {name: most(limit) for name, limit in problem.limits.items()}
    for placement in search.placements():
        routes = search.routes_of(placement)
        if routes is None:
            continue
        for modes in search.modes_of(placement):
            activities = search.activities(placement, modes, routes)
            starts = shortest_schedule(activities)
            if starts is None:
                continue
            costs = search.costs(placement, modes, routes, activities, starts)
            point = tuple(costs[name] for name in objectives)
            if all(costs[name] <= limits[name] for name in limits) and not any(_covers(old, point) for old in front):
                front = {old: plan for old, plan in front.items() if not _covers(point, old)}
                front[point] = search.plan(placement, modes, routes, activities, starts)
    return front


@cache
def exact(number):
    return Fraction(str(number))


def most(limit):
    """What still meets a limit, as `docs/guarantee.md` states it."""
    return exact(limit) * (1 + Fraction(1, 10**12))


def shortest_schedule(activities):
    """The start of each activity in a schedule of least makespan; None if none keeps the deadlines.

    Activities are added in order of their start, each as early as its inputs and its resource allow.
    """
    best, best_makespan = None, math.inf
    finishes, free = {}, {}

    def extend(previous, makespan):
        nonlocal best, best_makespan
        if len(finishes) == len(activities):
            best = [finishes[index] - activity.length for index, activity in enumerate(activities)]
            best_makespan = makespan
            return
        ready = [
            index
            for index, activity in enumerate(activities)
            if index not in finishes and all(map(finishes.__contains__, activity.after))
        ]
        # What blocks nothing cannot be in another's way, so its place in the order does not matter.
        harmless = [index for index in ready if activities[index].resource is None]
        for index in harmless[:1] or ready:
            resource, length, after, release, deadline = activities[index]
            before = free.get(resource, 0)
            start = max(release, before, *map(finishes.get, after))
            if start + length > deadline or max(makespan, start + length) >= best_makespan:
                return  # Adding it later could not start it sooner.
            if harmless or (start, index) > previous:
                finishes[index] = start + length
                free[resource] = 0 if harmless else start + length
                extend(previous if harmless else (start, index), max(makespan, start + length))
                free[resource] = before
                del finishes[index]

    extend((0, -1), 0)
    return best


def _covers(first, second):
    return all(map(le, first, second))


def _matching(value, processor, mode):
    if not isinstance(value, dict):
        return value
    return value.get(f"{processor.id}/{mode.id}", value.get(processor.id))


class _Search:
    def __init__(self, problem):
        self.problem, self.tasks, self.network = problem, problem.tasks, problem.network
        self.units = [(processor, number) for processor in problem.processors for number in range(processor.count)]
        self.modes = [processor.full_modes() for processor, _ in self.units]
        position = {task.id: index for index, task in enumerate(self.tasks)}
        self.edges = [(position[edge.source], position[edge.target], exact(edge.data)) for edge in problem.edges]
        self.hops = self._hops()
        self.routes = {
            (edge, source, target): self._route(source, target, data)
            for edge, (_, _, data) in enumerate(self.edges)
            for source, target in itertools.permutations(range(len(self.units)), 2)
        }
        self.runs = {
            (index, unit, choice): self._run(task, processor, mode)
            for index, task in enumerate(self.tasks)
            for unit, (processor, _) in enumerate(self.units)
            for choice, mode in enumerate(self.modes[unit])
        }
        times = [pair[0] for pair in [*self.routes.values(), *self.runs.values()] if pair]
        times += [exact(time) for task in self.tasks for time in (task.release, task.deadline or 0)]
        self.ticks = math.lcm(*(time.denominator for time in times))
        self.windows = [
            (self._ticks(exact(task.release)), math.inf if task.deadline is None else self._ticks(most(task.deadline)))
            for task in self.tasks
        ]

    def placements(self):
        """A unit for each task. Without links a processor's units are alike, so they are taken into use in turn."""
        for placement in itertools.product(range(len(self.units)), repeat=len(self.tasks)):
            if self.network.links is not None or all(
                self.units[unit][1] == 0 or unit - 1 in placement[:task] for task, unit in enumerate(placement)
            ):
                yield placement

    def routes_of(self, placement):
        """By edge between two units, its delay and energy; None if one has no route."""
        routes = {
            edge: self.routes[edge, placement[source], placement[target]]
            for edge, (source, target, _) in enumerate(self.edges)
            if placement[source] != placement[target]
        }
        return routes if all(routes.values()) else None

    def modes_of(self, placement):
        """Each way to give the used units a mode that can run and hold their tasks."""
        fitting = {}
        for unit in set(placement):
            tasks = [task for task, place in enumerate(placement) if place == unit]
            memory = sum(exact(self.tasks[task].memory) for task in tasks if self.tasks[task].memory)
            fitting[unit] = [
                choice
                for choice, mode in enumerate(self.modes[unit])
                if all(self.runs[task, unit, choice] for task in tasks)
                and (mode.memory is None or memory <= most(mode.memory))
            ]
        return [dict(zip(fitting, choices, strict=True)) for choices in itertools.product(*fitting.values())]

    def activities(self, placement, modes, routes):
        """The tasks, then the transfers."""
        after, transfers = [[] for _ in self.tasks], []
        for edge, (source, target, _) in enumerate(self.edges):
            after[target].append(len(self.tasks) + len(transfers) if edge in routes else source)
            if edge in routes:
                delay = self._ticks(routes[edge][0])
                transfers.append(Activity("bus" if self.network.shared and delay else None, delay, (source,)))
        tasks = []
        for task, unit in enumerate(placement):
            length = self._ticks(self.runs[task, unit, modes[unit]][0])
            tasks.append(Activity(unit if length else None, length, tuple(after[task]), *self.windows[task]))
        return tasks + transfers

    def costs(self, placement, modes, routes, activities, starts):
        makespan = max(starts[task] + activities[task].length for task in range(len(placement)))
        energy = [self.runs[task, unit, modes[unit]][1] for task, unit in enumerate(placement)]
        energy += [spent for _, spent in routes.values()]
        for unit, choice in modes.items():
            if idle_power := self.modes[unit][choice].idle_power:
                busy = sum(activity.length for activity in activities if activity.resource == unit)
                energy.append(exact(idle_power) * Fraction(makespan - busy, self.ticks))
        return {
            "makespan": Fraction(makespan, self.ticks),
            "energy": _total(energy),
            "cost": _total([exact(self.modes[unit][choice].cost) for unit, choice in modes.items()]),
            "processors": Fraction(len(modes)),
            "traffic": _total([self.edges[edge][2] for edge in routes]),
        }

    def plan(self, placement, modes, routes, activities, starts):
        times = [
            {"start": start / self.ticks, "finish": (start + activity.length) / self.ticks}
            for start, activity in zip(starts, activities, strict=True)
        ]
        schedule = []
        for task, unit, time in zip(self.tasks, placement, times, strict=False):
            (processor, number), mode = self.units[unit], self.modes[unit][modes[unit]]
            schedule.append({"task": task.id, "processor": processor.id, "unit": number, "mode": mode.id} | time)
        transfers = [
            {"from": self.problem.edges[edge].source, "to": self.problem.edges[edge].target} | time
            for edge, time in zip(routes, times[len(self.tasks) :], strict=True)
        ]
        return {"schedule": schedule, "transfers": transfers}

    def _ticks(self, time):
        return time.numerator * self.ticks // time.denominator

    @staticmethod
    def _run(task, processor, mode):
        """The task's duration and energy; None if it cannot run there."""
        work, power = _matching(task.work, processor, mode), _matching(task.power, processor, mode)
        if work is None:
            return None
        duration = exact(work) / exact(mode.speed)
        return duration, duration * exact(mode.power if power is None else power)

    def _hops(self):
        """(from, to, latency, bandwidth, energy), between units' indices and switches' names."""
        ends = {switch: [switch] for switch in self.network.switches}
        for unit, (processor, number) in enumerate(self.units):
            ends[f"{processor.id}:{number}"] = [unit]
            ends.setdefault(processor.id, []).append(unit)
        hops = []
        for link in self.network.links or []:
            given = link.model_dump(exclude_none=True)
            values = [exact(given.get(key, getattr(self.network, key))) for key in ("latency", "bandwidth", "energy")]
            for source, target in itertools.product(ends[link.source], ends[link.target]):
                hops += [(source, target, *values)] + ([] if link.one_way else [(target, source, *values)])
        return hops

    def _route(self, source, target, data):
        if self.network.links is None:
            return exact(self.network.latency) + data / exact(self.network.bandwidth), data * exact(self.network.energy)
        return self._spread(source, data).get(target)

    @cache  # noqa: B019
    def _spread(self, source, data):
        """The least (delay, energy) to every place that `source` reaches, by Bellman and Ford."""
        steps = [
            (start, end, latency + data / width, data * energy) for start, end, latency, width, energy in self.hops
        ]
        best, changed = {source: (Fraction(0), Fraction(0))}, True
        while changed:
            changed = False
            for start, end, delay, energy in steps:
                if start in best:
                    route = (best[start][0] + delay, best[start][1] + energy)
                    if end not in best or route < best[end]:
                        best[end], changed = route, True
        return best


def _total(fractions):
    """`sum`, without reducing after every term."""
    denominator = math.lcm(*(fraction.denominator for fraction in fractions))
    return Fraction(sum(part.numerator * denominator // part.denominator for part in fractions), denominator)
