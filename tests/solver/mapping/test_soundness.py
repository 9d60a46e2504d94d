"""Every proof method against brute force: it keeps each design, and refutes enough empty cases to be worth testing."""

import pytest

from solver.fields import OBJECTIVES
from solver.kernels import compile_kernels
from solver.mapping.exercise import exercise
from solver.mapping.model.features import Feature, features_of
from solver.mapping.model.instance import ENERGY, MAKESPAN
from solver.mapping.proofs.case import narrowed
from solver.mapping.proofs.method import Turn
from solver.mapping.proofs.methods import METHODS
from tests.solver.witnesses import witnesses
from tests.tiny import tiny_problem, ugly_problem

KINDS = [(tiny_problem, 90), (ugly_problem, 25)]
EFFORT, AMPLE = 0.01, 5

each_method = pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)


@pytest.fixture(scope="module", autouse=True)
def compiled():
    compile_kernels()
    exercise()


def accepted(method):
    """The designs of one instance share a prover, so that what it keeps is put to the test too."""
    provers = {}
    for witness in (witness for kind in KINDS for witness in witnesses(*kind)):
        if method.accepts(witness.instance):
            if witness.instance not in provers:
                provers[witness.instance] = method.prover(witness.instance)
            yield witness, provers[witness.instance], Turn(EFFORT if method.ignores else AMPLE, witness.seed)


@each_method
def test_it_keeps_every_design_and_refutes_some_empty_cases(method):
    empty = []
    for number, (witness, prover, turn) in enumerate(accepted(method)):
        design, holding, missing = witness.design, witness.holding_cases(), witness.empty_cases()
        case = missing[number % len(missing)]
        if case.allowed.any(axis=1).all() and (finding := prover.attempt(case, turn)):
            empty.append(finding.refuted)
            assert not any(found.keeps_to(case.caps) for found in finding.designs)
            assert (
                case.caps[MAKESPAN] < design.costs[MAKESPAN]
                or case.caps[ENERGY] == design.costs[ENERGY]
                or finding.too_little < design.costs[ENERGY]
            )
        case = holding[number % len(holding)]
        if finding := prover.attempt(narrowed(case) if number % 3 else case, turn):
            assert not finding.refuted, witness.seed
            assert finding.too_little < design.costs[ENERGY], witness.seed
            assert witness.lies_in(finding.narrower or case), witness.seed
            assert method.ignores or finding.designs[0].keeps_to(case.caps)
    assert sum(empty) > 0.1 * len(empty) > 5
    assert method.ignores or all(empty)


@each_method
def test_it_names_only_features_that_exist_and_that_the_suite_holds(method):
    assert not method.models & method.ignores
    assert method.models | method.ignores <= {*OBJECTIVES, *Feature}
    assert method.models | method.ignores == {name for w, _, _ in accepted(method) for name in features_of(w.instance)}


@each_method
def test_it_declines_a_feature_that_it_has_not_heard_of(method, monkeypatch):
    instance = next(accepted(method))[0].instance
    monkeypatch.setattr("solver.mapping.proofs.method.features_of", lambda _: features_of(instance) | {"teleporting"})
    assert not method.accepts(instance)
