"""The front of a tiny problem of the wider model, by trying every placement, mode, route and order.

It uses none of the solver. An order is a set of waits, and each simple cycle among them, through the origin or not,
says: its length is at most so many periods, plus the makespan if it passes the end.
"""

import itertools
import math
from fractions import Fraction
from operator import le

from tests.brute_force import exact, most

ORIGIN, END = "origin", "end"


def wide_designs(problem):
    """By each undominated point, a plan. Where makespan and period trade smoothly, these are samples of the front."""
    search, objectives, front = _Search(problem), problem.chosen_objectives(), {}
    for costs, plan in search.designs():
        point = tuple(costs[name] for name in objectives)
        within = all(costs[name] <= exact(limit) for name, limit in problem.limits.items())
        if within and not any(all(map(le, old, point)) for old in front):
            front = {old: kept for old, kept in front.items() if not all(map(le, point, old))} | {point: plan()}
    return front


def _given(value, processor, mode):
    return value.get(f"{processor.id}/{mode.id}", value.get(processor.id)) if isinstance(value, dict) else value


class _Search:
    def __init__(self, problem):
        self.problem, self.tasks, self.network = problem, problem.tasks, problem.network
        self.periodic = "period" in [*problem.chosen_objectives(), *problem.limits]
        self.edges = [edge for edge in problem.edges if self.periodic or not edge.tokens]
        self.units = {f"{each.id}:{number}": each for each in problem.processors for number in range(each.count)}
        self.switches = {switch.id: switch for switch in self.network.full_switches()}
        ends = {name: [name] for name in [*self.units, *self.switches]}
        ends |= {each.id: [unit for unit in self.units if self.units[unit] is each] for each in problem.processors}
        self.hops = set()
        for link in self.network.links or []:
            given = link.model_dump(exclude_none=True)
            values = [exact(given.get(key, getattr(self.network, key))) for key in ("latency", "bandwidth", "energy")]
            for source, target in itertools.product(ends[link.source], ends[link.target]):
                self.hops |= {(source, target, *values), *([] if link.one_way else [(target, source, *values)])}

    def designs(self):
        names = [task.id for task in self.tasks]
        places = [[u for u, p in self.units.items() if t.on is None or {u, p.id} & set(t.on)] for t in self.tasks]
        for chosen in itertools.product(*places):
            unit = dict(zip(names, chosen, strict=True))
            if any(len({unit[name] for name in group}) > 1 for group in self.problem.together):
                continue
            if any(len({unit[name] for name in group}) < len(group) for group in self.problem.apart):
                continue
            crossing = [at for at, edge in enumerate(self.edges) if unit[edge.source] != unit[edge.target]]
            ways = [self.routes(self.edges[at], unit) for at in crossing]
            for mode, routes in itertools.product(self.modes(unit), itertools.product(*ways)):
                yield from self.timed(unit, mode, dict(zip(crossing, routes, strict=True)))

    def modes(self, unit):
        """By task."""
        owners = {t.id: t.id if self.units[unit[t.id]].switching else (unit[t.id],) for t in self.tasks}
        choices = {owner: self.units[unit[name]].full_modes() for name, owner in owners.items()}
        for picked in itertools.product(*choices.values()):
            mode = {name: picked[list(choices).index(owner)] for name, owner in owners.items()}
            for task in self.tasks:
                held = sum(exact(other.memory) for other in self.tasks if unit[other.id] == unit[task.id])
                room = math.inf if mode[task.id].memory is None else most(mode[task.id].memory)
                if _given(task.work, self.units[unit[task.id]], mode[task.id]) is None or held > room:
                    break
            else:
                yield mode

    def routes(self, edge, unit):
        """(delay, energy, nodes) of each route that a design may take."""
        data, network, found = exact(edge.data), self.network, []
        if network.links is None:
            return [(exact(network.latency) + data / exact(network.bandwidth), data * exact(network.energy), None)]
        waiting = [(0, 0, (unit[edge.source],))]
        while waiting:
            delay, energy, nodes = waiting.pop()
            if nodes[-1] == unit[edge.target]:
                found.append((delay, energy, nodes))
                continue
            for source, target, latency, bandwidth, rate in self.hops:
                if source == nodes[-1] and target not in nodes:
                    waiting.append((delay + latency + data / bandwidth, energy + data * rate, (*nodes, target)))
        quickest = sorted(route for route in found if route[0] == min(found)[0])
        return quickest if network.contention else [(*route[:2], None) for route in quickest[:1]]

    def timed(self, unit, mode, routes):
        length, spent = {}, sum(route[1] for route in routes.values())
        for task in self.tasks:
            work, power, energy = (
                _given(value, self.units[unit[task.id]], mode[task.id])
                for value in (task.work, task.power, task.energy)
            )
            length[task.id] = exact(work) / exact(mode[task.id].speed)
            drawn = exact(mode[task.id].power if power is None else power)
            spent += length[task.id] * drawn if energy is None else exact(energy)
        used = {unit[name]: mode[name] for name in unit}
        passed = {node for route in routes.values() for node in route[2] or ()} & self.switches.keys()
        bought = [*used.values(), *(self.switches[node] for node in passed)]
        idle = {
            name: min(
                exact(each.idle_power)
                for each in (self.units[name].full_modes() if self.units[name].switching else [own])
            )
            for name, own in used.items()
        }
        spent += sum(exact(each.base_energy) for each in bought) - sum(idle[unit[t]] * length[t] for t in unit)
        fixed = {"cost": sum(exact(each.cost) for each in bought), "processors": len(used)}
        fixed["traffic"] = sum(exact(self.edges[at].data) for at in routes)
        length |= {at: route[0] for at, route in routes.items()}
        for waits in self.orders(unit, routes, length):
            for makespan, period in self.timings(waits):
                energy = spent + sum(idle.values()) * (period if self.periodic else makespan)
                costs = fixed | {"makespan": makespan, "period": period, "energy": energy}
                yield costs, lambda w=waits, p=period: self.plan(unit, mode, routes, length, _starts(w, p))

    def orders(self, unit, routes, length):
        """The waits of each order, as (before, after, gap, periods). Tasks go by name and transfers by number."""
        waits = [(ORIGIN, task.id, exact(task.release), 0) for task in self.tasks]
        waits += [(task.id, END, length[task.id], 0) for task in self.tasks]
        waits += [(t.id, ORIGIN, length[t.id] - exact(t.deadline), 0) for t in self.tasks if t.deadline is not None]
        for at, edge in enumerate(self.edges):
            carrier = at if at in routes else edge.source
            waits += [(edge.source, at, length[edge.source], 0)] if at in routes else []
            waits.append((carrier, edge.target, length[carrier] + exact(edge.lag), edge.tokens))
        users = {}
        for item in filter(length.get, length):
            if item in unit:
                held = [unit[item]]
            else:
                held = ["bus"] if self.network.shared else itertools.pairwise(routes[item][2] or ())
            for resource in held:
                users.setdefault(resource, []).append(item)
        for rows in itertools.product(*map(itertools.permutations, {tuple(each) for each in users.values()})):
            turns = [(one, other, length[one], 0) for row in rows for one, other in itertools.pairwise(row)]
            wraps = [(row[-1], row[0], length[row[-1]], 1) for row in rows if self.periodic]
            yield waits + turns + wraps

    def timings(self, waits):
        """Makespans with periods: the least period, and where a longer one shortens the makespan, some of those."""
        cycles, paths = _cycles(waits)
        if any(gap > 0 and not periods for gap, periods in cycles):
            return
        limits = {name: exact(limit) for name, limit in self.problem.limits.items()}
        if "makespan" in limits:
            cycles |= {(gap - limits["makespan"], periods) for gap, periods in paths}
        least = max([Fraction(0), *(Fraction(gap, periods) for gap, periods in cycles if periods)])
        shortest = max(gap for gap, periods in paths if not periods)
        enough = max([least, *(Fraction(gap - shortest, periods) for gap, periods in paths if periods)])
        longest = max(least, min(enough, limits.get("period", enough)))
        for period in {least, (2 * least + longest) / 3, longest}:
            yield max(gap - periods * period for gap, periods in paths), period

    def plan(self, unit, mode, routes, length, start):
        times = {item: {"start": float(start[item]), "finish": float(start[item] + length[item])} for item in length}
        schedule = [
            {"task": name, "processor": self.units[place].id, "unit": int(place.rpartition(":")[2])}
            | {"mode": mode[name].id, **times[name]}
            for name, place in unit.items()
        ]
        transfers = [
            {"from": self.edges[at].source, "to": self.edges[at].target, **times[at]}
            | ({"route": list(nodes)} if nodes else {})
            for at, (_, _, nodes) in routes.items()
        ]
        return {"schedule": schedule, "transfers": transfers}


def _cycles(waits):
    """The length and the periods of each simple cycle, and of each simple path from the origin to the end."""
    leaving, cycles, paths, done = {}, set(), set(), set()
    for before, *rest in waits:
        leaving.setdefault(before, []).append(rest)

    def walk(first, seen, gap, periods):
        for after, more, rounds in leaving[seen[-1]]:
            if after == first:
                cycles.add((gap + more, periods + rounds))
            elif after == END:
                paths.update([(gap + more, periods + rounds)] if first == ORIGIN else [])
            elif after not in seen and after not in done:
                walk(first, (*seen, after), gap + more, periods + rounds)

    for first in leaving:
        walk(first, (first,), 0, 0)
        done.add(first)
    return cycles, paths


def _starts(waits, period):
    start = {item: Fraction(0) for wait in waits for item in wait[:2]}
    for _ in start:
        for before, after, gap, periods in waits:
            start[after] = max(start[after], start[before] + gap - periods * period)
    return start
