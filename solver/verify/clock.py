"""The exact schedule that a plan's doubles stand for, and the rules on time.

Tasks and transfers are taken in the order of their stated starts. One that is stated to start when it first can, but
for noise, starts exactly then. So noise never adds up, and what passes is a schedule that keeps every rule exactly.
"""

import heapq
from fractions import Fraction

from solver.errors import quote
from solver.fields import TOLERANCE
from solver.problem import Problem
from solver.verify.plans import CheckError, Plan, PlanReader
from solver.verify.routes import exact, scaled

Time = int | Fraction
"""Times the clock's denominator."""


class Clock:
    def __init__(self, problem: Problem, reader: PlanReader, denominator: int, drift: Fraction) -> None:
        self.problem, self.reader, self.denominator, self.drift = problem, reader, denominator, drift
        self.release: list[Time] = [*scaled([task.release for task in problem.tasks], Fraction(denominator))]
        self.outputs: list[list[int]] = [[] for _ in problem.tasks]
        self.inputs = [0] * len(problem.tasks)
        for edge, (source, target) in enumerate(reader.ends):
            self.outputs[source].append(edge)
            self.inputs[target] += 1
        self.deadlines = {
            index: exact(task.deadline) * (1 + TOLERANCE) * denominator
            for index, task in enumerate(problem.tasks)
            if task.deadline is not None
        }

    def makespan(self, plan: Plan, duration: list[int], delay: dict[int, int]) -> Time:
        """Raises a `CheckError` if the plan breaks a rule on time."""
        walk = _Walk(self, plan, duration, delay)
        walk.run()
        walk.transfers_lie_between_their_tasks()
        for task, deadline in self.deadlines.items():
            if walk.finish[task] > deadline + walk.drift:
                given = self.problem.tasks[task].deadline
                raise CheckError(f"{self.reader.task(task)} ends at {plan.times[task][1]}, after its deadline {given}")
        return max(walk.finish)


class _Walk:
    def __init__(self, clock: Clock, plan: Plan, duration: list[int], delay: dict[int, int]) -> None:
        self._clock, self._reader, self._plan, self._duration, self._delay = clock, clock.reader, plan, duration, delay
        self._denominator, self._shared = clock.denominator, clock.problem.network.shared
        self.drift = clock.drift and clock.drift * Fraction(max(times[1] for times in plan.times)) * clock.denominator
        self.start, self.finish = clock.release.copy(), clock.release.copy()
        self._missing, self._last_input = clock.inputs.copy(), dict[int, int]()
        self._free: dict[int | None, tuple[Time, int]] = {}
        """By unit, and under None for the bus: when it is free, and the task or edge that held it."""
        self._waiting = [(plan.times[task], False, task) for task, inputs in enumerate(clock.inputs) if not inputs]
        heapq.heapify(self._waiting)

    def run(self) -> None:
        while self._waiting:
            _, is_transfer, item = heapq.heappop(self._waiting)
            if is_transfer:
                self._send_on_the_bus(item)
            else:
                self._run_task(item)

    def transfers_lie_between_their_tasks(self) -> None:
        for edge, (start, finish, _) in self._plan.transfers.items():
            source, target = self._reader.ends[edge]
            if (begin := self._settle(start, self.finish[source])) is None:
                raise CheckError(f"the transfer of {self._reader.edge(edge)} starts before its source ends")
            if self._settle(finish, end := begin + self._delay[edge]) != end:
                lengths = f"lasts {float(finish - start)}, but takes {self._shown(self._delay[edge])}"
                raise CheckError(f"the transfer of {self._reader.edge(edge)} {lengths}")
            if end > self.start[target] and self._settle(self._plan.times[target][0], end) is None:
                raise CheckError(f"the transfer of {self._reader.edge(edge)} ends after its target starts")

    def _run_task(self, task: int) -> None:
        (start, finish, _), unit, length = self._plan.times[task], self._plan.unit[task], self._duration[task]
        free, holder = self._free.get(unit, (0, 0)) if length else (0, 0)
        if (begin := self._settle(start, max(free, self.start[task]))) is None:
            raise CheckError(self._too_early(task, holder))
        if self._settle(finish, end := begin + length) != end:
            raise CheckError(
                f"{self._reader.task(task)} lasts {float(finish - start)}, but takes {self._shown(length)}"
            )
        self.start[task], self.finish[task] = begin, end
        if length:
            self._free[unit] = end, task
        for edge in self._clock.outputs[task]:
            delay = self._delay.get(edge, 0)
            if delay and self._shared:
                heapq.heappush(self._waiting, (self._plan.transfers[edge], True, edge))
            else:
                self._arrive(edge, end + delay)

    def _send_on_the_bus(self, edge: int) -> None:
        start, ready = self._plan.transfers[edge][0], self.finish[self._reader.ends[edge][0]]
        free, holder = self._free.get(None, (0, 0))
        if (begin := self._settle(start, max(free, ready))) is None:
            if ready >= free:
                raise CheckError(f"the transfer of {self._reader.edge(edge)} starts before its source ends")
            raise CheckError(
                f"the transfers of {self._reader.edge(holder)} and {self._reader.edge(edge)} overlap on the bus"
            )
        self._free[None] = begin + self._delay[edge], edge
        self._arrive(edge, begin + self._delay[edge])

    def _arrive(self, edge: int, time: Time) -> None:
        target = self._reader.ends[edge][1]
        if time > self.start[target]:
            self.start[target], self._last_input[target] = time, edge
        self._missing[target] -= 1
        if not self._missing[target]:
            heapq.heappush(self._waiting, (self._plan.times[target], False, target))

    def _settle(self, stated: float, earliest: Time) -> Time | None:
        """The exact time that `stated` stands for; None if that is before `earliest`."""
        if stated == earliest / self._denominator:
            return earliest
        given = Fraction(stated) * self._denominator
        if abs(given - earliest) <= TOLERANCE * earliest + self.drift:
            return earliest
        return given if given > earliest else None

    def _too_early(self, task: int, holder: int) -> str:
        start, name = self._plan.times[task][0], self._reader.task(task)
        if self._settle(start, self.start[task]) is not None:
            unit = self._plan.units[self._plan.unit[task]]
            return f"{self._reader.task(holder)} and {name} overlap on {quote(unit.name)}"
        if (edge := self._last_input.get(task)) is None:
            return f"{name} starts at {start}, before its release {self._shown(self.start[task])}"
        return f"{name} starts at {start}, but {self._reader.edge(edge)} arrives at {self._shown(self.start[task])}"

    def _shown(self, time: Time) -> float:
        return float(time / self._denominator)
