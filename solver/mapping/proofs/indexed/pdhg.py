"""Primal-dual hybrid gradient steps (Chambolle and Pock 2011) in search of a proof that a program is infeasible.

The steps are only a way to find multipliers. The proof is `certify`, which holds for any non-negative ones.
"""

from typing import NamedTuple

import numpy as np

from archive.jit import kernel
from solver.mapping.model.grid import Floats
from solver.mapping.proofs.indexed.program import COLUMNS, ROWS, Chains, Program

OVERSHOOT = 1.9
MARGIN = 1e-9
"""Of the sum of all magnitudes in a certificate; far more than double precision can lose in it."""


class State(NamedTuple):
    primal: Floats
    gradient: Floats
    ahead: Floats
    primal_step: Floats
    price: Floats
    """By column: what `certify` last found its label to cost, beyond its task's cheapest."""
    dual: Floats
    dual_step: Floats


def new_state(program: Program) -> State:
    return State(*np.zeros((5, program.size[COLUMNS])), *np.zeros((2, program.size[ROWS])))


@kernel
def prepare(program: Program, state: State) -> None:
    """The diagonal step sizes of Pock and Chambolle, and the gradient of the starting multipliers."""
    for row in range(len(state.dual)):
        weight = 1e-12
        for entry in range(program.row_end[row], program.row_end[row + 1]):
            weight += abs(program.value[entry])
            state.primal_step[program.column[entry]] += abs(program.value[entry])
            state.gradient[program.column[entry]] += program.value[entry] * state.dual[row]
        state.dual_step[row] = 1 / max(weight, 1e-3)
    for column in range(len(state.primal)):
        state.primal_step[column] = 1 / max(state.primal_step[column], 1e-3)


@kernel
def iterate(program: Program, state: State, steps: int) -> float:
    """Returns the squared size of the last step, which falls to 0 exactly if the program is feasible."""
    primal, gradient, ahead, dual = state.primal, state.gradient, state.ahead, state.dual
    columns, values, row_end = program.column, program.value, program.row_end
    residual = 0.0
    for _ in range(steps):
        residual = 0.0
        for column in range(len(primal)):
            moved = primal[column] - state.primal_step[column] * gradient[column]
            change = min(max(moved, program.low[column]), program.high[column]) - primal[column]
            ahead[column] = primal[column] + 2 * change
            primal[column] += OVERSHOOT * change
        for row in range(len(dual)):
            excess = -program.limit[row]
            for entry in range(row_end[row], row_end[row + 1]):
                excess += values[entry] * ahead[columns[entry]]
            change = max(-dual[row], OVERSHOOT * state.dual_step[row] * excess)
            if change != 0:
                dual[row] += change
                residual += change * change / state.dual_step[row]
                for entry in range(row_end[row], row_end[row + 1]):
                    gradient[columns[entry]] += values[entry] * change
    return residual


@kernel
def certify(program: Program, chains: Chains, chain_rows: int, state: State) -> float:
    """Positive only if no design satisfies the rows.

    A design keeps every row, so the rows' excesses, weighted by non-negative multipliers, add up to at most 0. This is
    the least that the sum can be when each task takes its cheapest label and each other column its cheaper end.
    """
    price, least, magnitude = state.price, 0.0, 0.0
    for column in range(len(price)):
        price[column] = 0.0
    for row in range(chain_rows, len(state.dual)):
        multiplier = state.dual[row]
        if multiplier > 0:
            least -= multiplier * program.limit[row]
            magnitude += multiplier * abs(program.limit[row])
            for entry in range(program.row_end[row], program.row_end[row + 1]):
                price[program.column[entry]] += multiplier * program.value[entry]
                magnitude += multiplier * abs(program.value[entry]) * program.high[program.column[entry]]
    tasks, classes = chains.first.shape
    for task in range(tasks):
        cheapest = np.inf
        for kind in range(classes):
            total = 0.0
            for column in range(chains.last[task, kind], chains.first[task, kind] - 1, -1):
                total += price[column]
                price[column] = total
                cheapest = min(cheapest, total)
        for column in range(chains.first[task, 0], chains.last[task, classes - 1] + 1):
            price[column] -= cheapest
        least += cheapest
    for column in range(chains.last[tasks - 1, classes - 1] + 1, len(price)):
        least += min(price[column] * program.low[column], price[column] * program.high[column])
    return float(least - MARGIN * magnitude)
