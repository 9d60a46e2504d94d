"""The search as proof methods: `placing` and `critical` on the whole graph, and `stages` between its barriers.

A *barrier* is a task that every other precedes or follows. All of them let any two units exchange data at the least
delay, which only lets more designs through.
"""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from solver.front.metrics import UNBOUNDED
from solver.mapping.model.configurations import Configurations, Counts
from solver.mapping.model.design import Draft
from solver.mapping.model.graph import Graph, ancestry, relaxed_graph, subgraph
from solver.mapping.model.grid import Integers
from solver.mapping.model.instance import COST, ENERGY, PROCESSORS, TRAFFIC, Instance
from solver.mapping.proofs.case import Case
from solver.mapping.proofs.heads import NEVER
from solver.mapping.proofs.method import EXTRA_RULES, Finding, Method, Turn, features
from solver.mapping.proofs.placing.descent import FOUND, REFUTED
from solver.mapping.proofs.placing.placer import Answer, Placer, Question
from solver.mapping.proofs.placing.ranking import Ranking, critical_first, largest_first

MOST_TASKS, MOST_UNITS = 300, 160
MOST_STAGED_TASKS = 2000
FEWEST_NODES = 20
STEPS_PER_TURN = 12
"""A stage's first question gets this fraction of a turn. One that stays open is followed by an easier, or a longer."""


class Placing:
    def __init__(self, instance: Instance, ranking: Ranking = largest_first) -> None:
        self._placer, self._configurations = None, Configurations(instance)
        if instance.tasks <= MOST_TASKS:
            self._placer = Placer(relaxed_graph(instance), instance.duration, instance.net_energy, ranking)

    def attempt(self, case: Case, turn: Turn) -> Finding | None:
        placer = self._placer
        if (
            not placer
            or sum(case.counts) > MOST_UNITS
            or turn.effort < FEWEST_NODES * placer.effort_per_node(case.counts)
        ):
            return None
        head = np.where(case.allowed, case.earliest, NEVER)
        tail = np.where(case.allowed, case.span - case.latest - case.instance.duration, NEVER)
        question = Question(case.counts, head, tail, case.span, toll=case.toll)._replace(
            energy=case.most_energy if case.caps[ENERGY] < UNBOUNDED else np.inf,
            soonest=case.least_makespan,
            idle=case.instance.idle_rates,
            fewest=case.fewest,
            data=case.caps[TRAFFIC] if case.caps[TRAFFIC] < UNBOUNDED else np.inf,
            bus_time=case.span if case.instance.shared else np.inf,
            cost=case.instance.cost,
            money=case.caps[COST],
            most_units=case.caps[PROCESSORS],
        )
        answer = placer.ask(question, turn.effort)
        near = answer.outcome != REFUTED and answer.start.any()
        suggestion = self._configurations.draft(answer.kind, answer.place, answer.start) if near else None
        return Finding(answer.outcome == REFUTED, answer.effort, suggestion=suggestion)


@dataclass
class _Bracket:
    """The least makespan of one stage on one configuration lies from `low` to `high`."""

    low: int
    high: int
    best: Answer | None = None
    reach: float = 0.5
    """The share of the way from `low` to `high` at which the next question is put."""
    failures: int = 0


class _Stage:
    """From the finish of one barrier, which takes no time here and any unit, to that of the next."""

    def __init__(self, instance: Instance, graph: Graph, tasks: Integers, opened: bool) -> None:
        self.tasks, self._graph = tasks, subgraph(graph, tasks)
        self.duration = instance.duration[tasks]
        if opened:
            self.duration[0] = self.duration[0].clip(max=0)
        self._placer = (
            Placer(self._graph, self.duration, np.zeros(self.duration.shape)) if len(tasks) <= MOST_TASKS else None
        )

    def bracket(self, counts: Counts) -> _Bracket:
        """From the longest path on the quickest classes. A stage that is too large for the search stays there."""
        able = (self.duration >= 0) & (np.array(counts) > 0)
        finish = self.duration.min(axis=1, where=able, initial=NEVER).tolist()
        lengths = finish.copy()
        for source, target in zip(self._graph.source.tolist(), self._graph.target.tolist(), strict=True):
            finish[target] = max(finish[target], finish[source] + lengths[target])
        slowest = self.duration.max(axis=1, where=able, initial=0).sum() + self._graph.delay.sum()
        return _Bracket(max(finish), int(slowest) + 1 if self._placer else max(finish))

    def tighten(self, counts: Counts, bracket: _Bracket, most: int, effort: float) -> float:
        """Ask one question, for no more than a makespan of `most`. Returns the effort that it took."""
        assert self._placer
        span = min(most, bracket.low + int(bracket.reach * (bracket.high - 1 - bracket.low)))
        windows = np.where(self.duration >= 0, 0, NEVER)
        answer = self._placer.ask(Question(counts, windows, windows, span), effort)
        if answer.outcome == REFUTED:
            bracket.low = span + 1
        elif answer.outcome == FOUND:
            lengths = self.duration[np.arange(len(self.tasks)), answer.kind[answer.place]]
            bracket.high, bracket.best = int((answer.start + lengths).max()), answer
        else:
            bracket.reach, bracket.failures = bracket.reach / 2 if bracket.reach > 0.1 else 0.5, bracket.failures + 1
        return answer.effort


class Stages:
    """No task runs beside a barrier, so the stages follow each other and their least makespans add up."""

    def __init__(self, instance: Instance) -> None:
        self._stages: list[_Stage] = []
        self._brackets: dict[Counts, list[_Bracket]] = {}
        self._configurations = Configurations(instance)
        if instance.tasks <= MOST_STAGED_TASKS:
            graph = relaxed_graph(instance)
            leads = ancestry(graph)
            barriers = np.flatnonzero(leads.sum(axis=0) + leads.sum(axis=1) == instance.tasks - 1).tolist()
            # Barriers in a row need no search, and what one stage loses at a cut is the delay between two of them.
            cuts = [task for task in barriers if task + 1 not in barriers and 0 < task < instance.tasks - 1]
            ends = pairwise([0, *cuts, instance.tasks - 1]) if cuts else ()
            self._stages = [_Stage(instance, graph, np.arange(first, last + 1), first > 0) for first, last in ends]

    def attempt(self, case: Case, turn: Turn) -> Finding | None:
        if not self._stages or sum(case.counts) > MOST_UNITS:
            return None
        if case.counts not in self._brackets:
            self._brackets[case.counts] = [stage.bracket(case.counts) for stage in self._stages]
        brackets, spent = self._brackets[case.counts], 0.0
        known = sum(each.high for each in brackets)
        while (low := sum(each.low for each in brackets)) <= case.span < sum(each.high for each in brackets):
            index = max(
                range(len(brackets)), key=lambda at: (brackets[at].high - brackets[at].low) / 2 ** brackets[at].failures
            )
            if spent >= turn.effort:
                break
            bracket = brackets[index]
            effort = min(turn.effort, turn.effort / STEPS_PER_TURN * 2 ** min(bracket.failures, 8))
            spent += self._stages[index].tighten(case.counts, bracket, case.span - low + bracket.low, effort)
        if not spent and low <= case.span:
            return None
        joined = self._joined(brackets) if sum(each.high for each in brackets) < known else None
        return Finding(low > case.span, spent, too_short=min(low, UNBOUNDED) - 1, suggestion=joined)

    def _joined(self, brackets: list[_Bracket]) -> Draft | None:
        answers = [bracket.best for bracket in brackets if bracket.best]
        if len(answers) < len(brackets):
            return None
        offsets = np.cumsum([0, *(bracket.high for bracket in brackets)])
        place = np.concatenate([answer.place[index > 0 :] for index, answer in enumerate(answers)])
        start = np.concatenate([answer.start[index > 0 :] + offsets[index] for index, answer in enumerate(answers)])
        return self._configurations.draft(answers[0].kind, place, start)


_MODELS = features("makespan, delays")
_IGNORES = features("memory, topology, rounding, lags") | EXTRA_RULES
_MORE = features("energy, cost, processors, traffic, bus, idle power, transfer energy, releases, deadlines")
PLACING = Method("placing", Placing, _MODELS | _MORE, _IGNORES, compiled=True)
CRITICAL = PLACING._replace(name="critical", prover=partial(Placing, ranking=critical_first))
STAGES = Method("stages", Stages, _MODELS, _IGNORES | _MORE, compiled=True)
