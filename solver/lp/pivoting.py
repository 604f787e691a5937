"""The kernels of the compiled master: pivot on the pool, and take in the columns that pricing finds."""

import numpy as np

from tightspan.solver.lp.basis import (
    TOLERANCE,
    Basis,
    Penalties,
    add_multiple,
    clear,
    dot,
    leaving_position,
    pivot,
)
from tightspan.solver.lp.entering import choose_entering, cost_of
from tightspan.solver.lp.model import Model, item_value
from tightspan.solver.lp.pool import Pool, add_column, charge_for_illegal_jobs
from tightspan.solver.runtime.jit import NONE, Floats, Ints, helper, kernel
from tightspan.solver.state import ticks

ARTIFICIAL_COST = 1e3

UNFINISHED, FEASIBLE, NEEDS_COLUMNS, STALLED = range(4)


@kernel
def restart(model: Model, pool: Pool, basis: Basis, penalties: Penalties, rhs: Floats) -> None:
    """Take up the model's present capacities, limits, demands and supplies."""
    for column in range(len(pool.machine_class)):
        if pool.cost[column] < np.inf:
            charge_for_illegal_jobs(model, pool, column, penalties.slack)
    clear(basis.value)
    for row in range(len(rhs)):
        add_multiple(basis.value, rhs[row], basis.inverse[row])
        if basis.variable[row] != NONE:
            basis.cost[row] = pool.cost[basis.variable[row]]
    lowest = 0
    for row in range(len(rhs)):
        basis.dual[row] = dot(basis.inverse[row], basis.cost)
        basis.direction[row] = -1.0 if basis.value[row] < 0 else 0.0
        lowest = row if basis.value[row] < basis.value[lowest] else lowest
    if basis.value[lowest] < -10 * TOLERANCE:  # one costly artificial variable lifts every negative value
        _swap_in(pool, basis, lowest, NONE, ARTIFICIAL_COST)


@kernel
def optimise(
    model: Model, pool: Pool, basis: Basis, penalties: Penalties, reduced: Floats, taken: Ints
) -> tuple[int, int, int]:
    """Add the improving configurations of `taken` unless it is empty, and pivot while the pool improves.

    Returns the outcome, the pivots and the ticks.
    """
    for machine_class in range(len(model.supply) if len(taken) else 0):
        gain = basis.dual[len(penalties.surplus) + machine_class]
        for item in range(model.item_start[machine_class], model.item_start[machine_class + 1]):
            gain += taken[item] * item_value(model, basis.dual, item) if taken[item] else 0.0
        if gain > TOLERANCE and model.supply[machine_class]:
            add_column(model, pool, taken, machine_class)
    pivots, spent = 0, 0
    while spent < ticks.SLICE:
        if dot(basis.cost, basis.value) < TOLERANCE:
            return FEASIBLE, pivots, spent
        entering, choosing = choose_entering(pool, basis, penalties, reduced)
        spent += choosing
        if entering == NONE:
            return NEEDS_COLUMNS, pivots, spent
        leaving = leaving_position(basis)
        if leaving == NONE:
            return STALLED, pivots, spent
        column = entering if entering < len(pool.machine_class) else NONE
        spent += _swap_in(pool, basis, leaving, column, cost_of(pool, penalties, entering))
        pivots += 1
    return UNFINISHED, pivots, spent


@kernel
def add_shares(model: Model, pool: Pool, basis: Basis, shares: Floats) -> None:
    """By item: how many such jobs the solution puts on the machine class."""
    for position in range(len(basis.variable)):
        column = basis.variable[position]
        for entry in range(pool.length[column] if column != NONE else 0):
            item = pool.item[column, entry]
            shares[item] += basis.value[position] * min(pool.copies[column, entry], model.limit[item])


@helper
def _swap_in(pool: Pool, basis: Basis, leaving: int, column: int, cost: float) -> int:
    if basis.variable[leaving] != NONE:
        pool.is_basic[basis.variable[leaving]] = False
    if column != NONE:
        pool.is_basic[column] = True
    return pivot(basis, leaving, column, cost)
