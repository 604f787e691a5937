"""Column generation with a compiled master, for small models that are re-solved thousands of times."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from tightspan.result_parts import Iterations
from tightspan.solver.lp.basis import (
    TOLERANCE,
    Basis,
    add_multiple,
    clear,
    dot,
    leaving_position,
    pivot,
    slack_basis,
)
from tightspan.solver.lp.entering import choose_entering, cost_of
from tightspan.solver.lp.model import Model
from tightspan.solver.lp.pool import Pool, add_column, charge_for_illegal_jobs, empty_pool
from tightspan.solver.lp.pricing import REFUTING_RATIO, Pricer, Prices, price_all
from tightspan.solver.lp.verdict import Verdict
from tightspan.solver.runtime.jit import NONE, Floats, Ints, helper, kernel

MAX_ROWS = 520
SLICE_TICKS = 20_000_000
ARTIFICIAL_COST = 1e3
PERTURBATION = 1e-7
TICKS_PER_ROW_BETWEEN_RESETS = 5_000_000

SMOOTHING = (0.8, 0.5, 0.0, 0.0)
"""The weight of the best z so far, in each try at pricing a column that improves the master."""

UNFINISHED, FEASIBLE, REFUTED, STALLED = range(4)


class Duals(NamedTuple):
    """Pricing near the best z so far, not at the master's own, gives fuller and more useful columns."""

    slack_price: Floats
    best: Floats
    best_ratio: Floats
    """One number; 0 until `best` has been priced in this solve."""
    mixed: Floats
    reduced: Floats


class Simplex:
    def __init__(self, pricer: Pricer, iterations: Iterations, rng: np.random.Generator) -> None:
        self.pricer, self.model, self.iterations = pricer, pricer.model, iterations
        model, rows = self.model, pricer.reduction.rows
        self.slack_price = pricer.reduction.slack_prices()
        self.pool = empty_pool(4 * rows + 20, int(np.diff(model.item_start).max()))
        job_classes = len(model.weight)
        reduced = np.zeros(len(self.pool.machine_class) + rows + job_classes)
        self.duals = Duals(
            self.slack_price, self.slack_price.copy(), np.zeros(1), np.zeros(job_classes), reduced
        )
        self.basis = slack_basis(self.slack_price, len(model.supply))
        # Slightly easier demands and supplies break the ties that would make the simplex stall.
        self._easing = (
            PERTURBATION * (1 + rng.random(rows)) * np.where(np.arange(rows) < len(model.weight), -1, 1)
        )
        self._ticks_since_reset = 0

    def solve(self, target: int) -> Generator[None, None, Verdict]:
        if self._ticks_since_reset > TICKS_PER_ROW_BETWEEN_RESETS * len(self._easing):
            self._reset()
        capacity, budget = target // self.pricer.reduction.grid, self.pricer.budget
        rhs = np.concatenate((self.model.demand, self.model.supply)) + self._easing
        _restart(self.model, self.pool, self.basis, self.duals, rhs, capacity)
        self.iterations.lp_solves += 1
        while True:
            columns = self.pool.added[0]
            outcome, ticks = _generate(
                self.model, self.pricer.prices, self.pool, self.basis, self.duals, capacity
            )
            self.iterations.columns += int(self.pool.added[0] - columns)
            self._ticks_since_reset += ticks
            budget.spend(ticks + 30_000 + len(rhs) ** 2 // 2)
            if outcome == REFUTED:
                return Verdict(z=self.duals.best.copy())
            if outcome == STALLED:
                self._reset()
            if outcome != UNFINISHED:
                return Verdict(is_feasible=outcome == FEASIBLE)
            yield

    def used_columns(self) -> tuple[Ints, Floats]:
        """The columns in the solution, and how much of each."""
        used = (self.basis.variable != NONE) & (self.basis.value > 100 * PERTURBATION)
        return self.basis.variable[used], self.basis.value[used]

    def item_shares(self) -> Floats:
        """By item: how many such jobs the solution puts on the machine_class."""
        shares = np.zeros(len(self.model.item_job_class))
        _add_shares(self.model, self.pool, self.basis, shares)
        return shares

    def _reset(self) -> None:
        """Rounding errors gather in the inverse; the pool makes a fresh start cheap."""
        self.basis = slack_basis(self.slack_price, len(self.model.supply))
        self.pool.is_basic[:] = False
        self._ticks_since_reset = 0


@kernel
def _restart(model: Model, pool: Pool, basis: Basis, duals: Duals, rhs: Floats, capacity: int) -> None:
    """Take up the model's present limits, demands and supplies."""
    for column in range(len(pool.machine_class)):
        if pool.length[column]:
            charge_for_illegal_jobs(model, pool, column, capacity, duals.slack_price)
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
    for job_class in range(len(duals.best)):
        duals.best[job_class] = duals.slack_price[job_class]
    duals.best_ratio[0] = 0.0


@kernel
def _generate(
    model: Model, prices: Prices, pool: Pool, basis: Basis, duals: Duals, capacity: int
) -> tuple[int, int]:
    """Pivot on the pool, and price when it has no improving column. Returns the outcome and the ticks."""
    ticks, misses = 0, 0
    while ticks < SLICE_TICKS:
        if dot(basis.cost, basis.value) < TOLERANCE:
            return FEASIBLE, ticks
        entering, choosing = choose_entering(pool, basis, duals.slack_price, duals.reduced)
        ticks += choosing
        if entering != NONE:
            leaving = leaving_position(basis)
            if leaving == NONE:
                return STALLED, ticks
            column = entering if entering < len(pool.machine_class) else NONE
            ticks += _swap_in(pool, basis, leaving, column, cost_of(pool, duals.slack_price, entering))
            misses = 0
            continue
        if misses == len(SMOOTHING):
            return STALLED, ticks
        ticks += _price(model, prices, pool, basis, duals, capacity, SMOOTHING[misses])
        misses += 1
        if duals.best_ratio[0] > REFUTING_RATIO:
            return REFUTED, ticks
    return UNFINISHED, ticks


@helper
def _price(
    model: Model, prices: Prices, pool: Pool, basis: Basis, duals: Duals, capacity: int, smoothing: float
) -> int:
    if duals.best_ratio[0] == 0:
        smoothing = 1.0
    for job_class in range(len(duals.mixed)):
        own = max(basis.dual[job_class], 0.0)
        duals.mixed[job_class] = (
            smoothing * duals.best[job_class] + (1 - smoothing) * own if model.weight[job_class] else 0.0
        )
    ratio, ticks = price_all(model, prices, duals.mixed, capacity)
    if ratio > duals.best_ratio[0]:
        duals.best_ratio[0] = ratio
        for job_class in range(len(duals.mixed)):
            duals.best[job_class] = duals.mixed[job_class]
    for machine_class in range(len(model.supply)):
        gain = basis.dual[len(duals.mixed) + machine_class]
        for item in range(model.item_start[machine_class], model.item_start[machine_class + 1]):
            gain += prices.taken[item] * basis.dual[model.item_job_class[item]]
        if gain > TOLERANCE and model.supply[machine_class]:
            add_column(model, pool, prices.taken, machine_class)
    return ticks


@helper
def _swap_in(pool: Pool, basis: Basis, leaving: int, column: int, cost: float) -> int:
    if basis.variable[leaving] != NONE:
        pool.is_basic[basis.variable[leaving]] = False
    if column != NONE:
        pool.is_basic[column] = True
    return pivot(basis, leaving, column, cost)


@kernel
def _add_shares(model: Model, pool: Pool, basis: Basis, shares: Floats) -> None:
    for position in range(len(basis.variable)):
        column = basis.variable[position]
        for entry in range(pool.length[column] if column != NONE else 0):
            item = pool.item[column, entry]
            shares[item] += basis.value[position] * min(pool.copies[column, entry], model.limit[item])
