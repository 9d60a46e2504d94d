"""The checker's own routing over `network.links`: least delay, then least energy, compared exactly."""

import heapq
import math
from collections import defaultdict
from fractions import Fraction

from solver.problem import Problem

Totals = tuple[int, int, int]
"""Latency, time per unit of data and energy per unit of data, times a common denominator."""
Place = tuple[str, str]
"""A unit or a switch, or the way into or out of all units of a processor."""


def exact(number: float) -> Fraction:
    """The decimal that the user wrote, not its nearest float."""
    return Fraction(str(number))


class Routes:
    def __init__(self, problem: Problem) -> None:
        network = problem.network
        processors = {processor.id for processor in problem.processors}
        hops = []
        for link in network.links or []:
            latency = exact(network.latency if link.latency is None else link.latency)
            slowness = 1 / exact(network.bandwidth if link.bandwidth is None else link.bandwidth)
            energy = exact(network.energy if link.energy is None else link.energy)
            for source, target in [(link.source, link.target), (link.target, link.source)][: 1 if link.one_way else 2]:
                leaving = ("out" if source in processors else "at", source)
                entering = ("in" if target in processors else "at", target)
                hops.append((leaving, entering, (latency, slowness, energy)))
        self._scale = math.lcm(*(value.denominator for _, _, values in hops for value in values))
        self._arcs: defaultdict[Place, list[tuple[Place, Totals]]] = defaultdict(list)
        for leaving, entering, values in hops:
            first, second, third = (int(value * self._scale) for value in values)
            self._arcs[leaving].append((entering, (first, second, third)))
        for processor in problem.processors:
            for number in range(processor.count):
                unit = ("at", f"{processor.id}:{number}")
                self._arcs[unit].append((("out", processor.id), (0, 0, 0)))
                self._arcs["in", processor.id].append((unit, (0, 0, 0)))
        self._candidates: dict[str, dict[Place, list[Totals]]] = {}

    def best(self, source: str, target: str, data: float) -> tuple[float, float]:
        """The delay and the energy of sending `data` between two units such as `cpu:0`; infinite without a route."""
        if source not in self._candidates:
            self._candidates[source] = self._search(source)
        routes = self._candidates[source].get(("at", target))
        if not routes:
            return math.inf, math.inf
        latency, slowness, energy = routes[0]
        if len(routes) > 1:
            above, below = (data, 1) if isinstance(data, int) else exact(data).as_integer_ratio()
            latency, slowness, energy = min(routes, key=lambda route: (route[0] * below + route[1] * above, route[2]))
        return latency / self._scale + data * (slowness / self._scale), data * (energy / self._scale)

    def _search(self, source: str) -> dict[Place, list[Totals]]:
        """To each place, the routes that may be best for some amount of data.

        They arrive by rising latency. One that is no faster per unit of data than an earlier one is never better,
        except in energy when there is no data, which costs nothing.
        """
        found: dict[Place, list[Totals]] = {}
        waiting: list[tuple[Totals, Place]] = [((0, 0, 0), ("at", source))]
        while waiting:
            totals, place = heapq.heappop(waiting)
            routes = found.setdefault(place, [])
            if not routes or totals[1] < routes[-1][1]:
                routes.append(totals)
                for following, hop in self._arcs.get(place, ()):
                    heapq.heappush(waiting, ((totals[0] + hop[0], totals[1] + hop[1], totals[2] + hop[2]), following))
        return found
