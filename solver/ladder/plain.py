"""Queries to the full model, and the paper's oracle, which asks nothing else."""

from solver.bounds.case import Case, plain_case, whole_case
from solver.bounds.graph import relaxed_graph
from solver.configurations import Configurations
from solver.front.metrics import UNBOUNDED
from solver.instance import Instance
from solver.ladder.messages import Request, Response, Rung
from solver.schedule import time_design
from solver.smt import full
from solver.smt.session import Verdict, check

MOST_TO_BUILD = 10.0
"""Nominal seconds: over a million clauses."""


def ask_full_model(case: Case, request: Request, response: Response) -> Verdict:
    script, variables = full.encode(case)
    outcome = check(script, request.effort, request.seed)
    if outcome.verdict is Verdict.SAT:
        design = time_design(case.instance, variables.draft(outcome))
        if design is None or not design.keeps_to(request.caps):
            raise AssertionError(f"the full model's answer for {request.caps} is no design within them")
        response.designs.append(design)
    return outcome.verdict


def effort_to_build_whole(instance: Instance) -> float:
    """In nominal seconds, for the full model of a query that caps nothing."""
    return full.effort_to_build(whole_case(instance, (UNBOUNDED,) * len(instance.limits)))


class PlainModel:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._graph = instance, relaxed_graph(instance)
        self._configurations = Configurations(instance)

    def answer(self, request: Request) -> Response:
        response = Response()
        case = plain_case(self._instance, self._graph, request.caps, self._configurations.loosest(request.caps))
        with response.timing(Rung.FULL):
            verdict = ask_full_model(case, request, response)
        response.answers[Rung.FULL, verdict.value] += 1
        response.refuted_by = Rung.FULL if verdict is Verdict.UNSAT else None
        return response
