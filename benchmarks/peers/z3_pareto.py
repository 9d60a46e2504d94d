"""Z3's own `pareto` mode, one differently seeded process per core, credited with every model met on the way.

The encoding has Booleans for placement, difference constraints for time, no order choice between tasks that a path
orders, load rows, and symmetry breaking. It is passed as text, which is faster than building terms.
"""

import itertools
import time
from collections.abc import Iterator

import z3

from benchmarks.peers.model import Design, Model, Report
from benchmarks.peers.portfolio import run_portfolio


def prepare(model: Model) -> None:
    """There is nothing to compile."""


def run(model: Model, seconds: float, cores: int, report: Report) -> None:
    deadline = time.monotonic() + seconds
    for corner in model.plain_refutations():
        report.refuted(corner)
    run_portfolio(lambda seed: _enumerate(model, seed, report), cores, deadline)


def _enumerate(model: Model, seed: int, report: Report) -> None:
    z3.set_param("smt.random_seed", seed, "smt.relevancy", 0)
    optimizer = z3.Optimize()
    optimizer.set(priority="pareto")
    optimizer.from_string("\n".join([*_declarations(model), *(f"(assert {rule})" for rule in _rules(model))]))
    for objective in model.objectives:
        optimizer.minimize(z3.Int(objective))
    optimizer.set_on_model(lambda found: report.design(_design(model, found)))
    while (answer := optimizer.check()) == z3.sat:
        design = _design(model, optimizer.model())
        report.design(design)
        costs = model.costs(design)
        for better in range(len(costs)):
            report.refuted(tuple(cost + (axis != better) for axis, cost in enumerate(costs)))
        if len(costs) == 1:
            break  # With one objective Z3 returns the optimum again and again.
    if answer != z3.unknown:
        report.complete()


def _design(model: Model, found: z3.ModelRef) -> Design:
    def first_true(prefix: str, count: int) -> int:
        return next((index for index in range(count) if z3.is_true(found[z3.Bool(f"{prefix}_{index}")])), 0)

    tasks = range(len(model.work))
    return Design(
        [first_true(f"on_{task}", len(model.units)) for task in tasks],
        [first_true(f"mode_{index}", len(unit.modes)) for index, unit in enumerate(model.units)],
        [found.eval(z3.Int(f"start_{task}"), model_completion=True).as_long() for task in tasks],
    )


def _declarations(model: Model) -> Iterator[str]:
    tasks = range(len(model.work))
    integers = [*model.objectives, *(f"{name}_{task}" for task in tasks for name in ("start", "end"))]
    booleans = [f"on_{task}_{unit}" for task in tasks for unit in range(len(model.units))]
    booleans += [f"mode_{index}_{mode}" for index, unit in enumerate(model.units) for mode in range(len(unit.modes))]
    booleans += [f"kind_{task}_{kind}" for task in tasks for kind in range(len(_kinds(model)))]
    yield from (f"(declare-const {name} Int)" for name in integers)
    yield from (f"(declare-const {name} Bool)" for name in booleans)


def _kinds(model: Model) -> list[tuple[int, int]]:
    """The pairs of speed and power."""
    return sorted({(mode.speed, mode.power) for unit in model.units for mode in unit.modes})


def _rules(model: Model) -> Iterator[str]:
    for rules in (_placement, _precedence, _no_overlap, _symmetry, _objectives):
        yield from rules(model)


def _exactly_one(names: list[str]) -> str:
    return f"(and (or {' '.join(names)}) ((_ at-most 1) {' '.join(names)}))"


def _placement(model: Model) -> Iterator[str]:
    kinds = _kinds(model)
    for index, unit in enumerate(model.units):
        yield f"((_ at-most 1) {' '.join(f'mode_{index}_{mode}' for mode in range(len(unit.modes)))})"
    for task, work in enumerate(model.work):
        yield _exactly_one([f"on_{task}_{unit}" for unit in range(len(model.units))])
        yield _exactly_one([f"kind_{task}_{kind}" for kind in range(len(kinds))])
        yield f"(and (>= start_{task} 0) (<= end_{task} makespan))"
        yield f"(>= (- end_{task} start_{task}) {work // kinds[-1][0]})"
        for kind, (speed, _) in enumerate(kinds):
            yield f"(=> kind_{task}_{kind} (>= (- end_{task} start_{task}) {work // speed}))"
        for index, unit in enumerate(model.units):
            yield f"(=> on_{task}_{index} (or {' '.join(f'mode_{index}_{mode}' for mode in range(len(unit.modes)))}))"
            for number, mode in enumerate(unit.modes):
                kind = kinds.index((mode.speed, mode.power))
                yield f"(=> (and on_{task}_{index} mode_{index}_{number}) kind_{task}_{kind})"


def _together(model: Model, first: int, second: int) -> str:
    return f"(or {' '.join(f'(and on_{first}_{unit} on_{second}_{unit})' for unit in range(len(model.units)))})"


def _precedence(model: Model) -> Iterator[str]:
    for source, target, delay in model.edges:
        yield f"(<= end_{source} start_{target})"
        yield f"(or {_together(model, source, target)} (>= (- start_{target} end_{source}) {delay}))"


def _no_overlap(model: Model) -> Iterator[str]:
    ancestors = [0] * len(model.work)
    for task in model.order:
        for source, _ in model.inputs[task]:
            ancestors[task] |= ancestors[source] | 1 << source
    for first, second in itertools.combinations(model.order, 2):
        if not ancestors[second] >> first & 1:
            apart = f"(<= end_{first} start_{second}) (<= end_{second} start_{first})"
            yield f"(or (not {_together(model, first, second)}) {apart})"


def _symmetry(model: Model) -> Iterator[str]:
    """The units of a processor are taken into use in the order of their first tasks."""
    for index, unit in enumerate(model.units):
        for task in range(len(model.work) if unit.number else 0):
            yield f"(=> on_{task}_{index} (or false {' '.join(f'on_{other}_{index - 1}' for other in range(task))}))"


def _objectives(model: Model) -> Iterator[str]:
    def total(terms: list[tuple[str, int]]) -> str:
        return f"(+ 0 {' '.join(f'(ite {name} {weight} 0)' for name, weight in terms)})"

    tasks, kinds = list(enumerate(model.work)), list(enumerate(_kinds(model)))
    for index, unit in enumerate(model.units):
        load = total([(f"on_{task}_{index}", work) for task, work in tasks])
        yield f"(<= {load} (* {max(mode.speed for mode in unit.modes)} makespan))"
    if "energy" in model.objectives:
        terms = [
            (f"kind_{task}_{kind}", work // speed * power) for task, work in tasks for kind, (speed, power) in kinds
        ]
        yield f"(= energy {total(terms)})"
    if "cost" in model.objectives:
        modes = [(index, *mode) for index, unit in enumerate(model.units) for mode in enumerate(unit.modes)]
        yield f"(= cost {total([(f'mode_{index}_{number}', mode.cost) for index, number, mode in modes])})"
