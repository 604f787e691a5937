"""Raises the bound on the cost with no simplex: by the assignment LP, and from there by the bundle method."""

import numpy as np

from tightspan.solver.lp.assignment import solve_assignment_lp
from tightspan.solver.lp.bracket import offer_refutation
from tightspan.solver.lp.bundle import Bundle
from tightspan.solver.lp.pricing import Pricer, budget_below
from tightspan.solver.runtime.jit import Floats
from tightspan.solver.state.lp_solution import Prices
from tightspan.solver.state.part import Part, Steps

ROUNDS_PER_VERDICT = 25
LEAST_GAIN = 0.005
"""The ascent ends when so many rounds close less than this share of the gap, twice in a row."""
MAX_SHARE_OF_SOLVE = 0.05
"""Where those rounds would take more than this, fewer decide."""


def cost_ascent(part: Part, pricer: Pricer) -> Steps:
    """It leaves its prices and its fractional schedule with the part, and the prices with the pricer too."""
    reduction, budget = pricer.reduction, part.budget
    pricer.aim(part.bound)
    start = yield from solve_assignment_lp(reduction, budget)
    jobs, side = reduction.in_units_of_cost(start.prices)
    by_machine = start.by_machine[reduction.class_of_machine] * reduction.linking_unit[-1]
    size, schedule = by_machine[:, 0] / reduction.grid, reduction.rounded_schedule(start.shares)
    part.prices = Prices(jobs, side, size, np.ascontiguousarray(by_machine[:, 1:]), schedule, (jobs, side))
    bundle, failures = Bundle(pricer, start.prices, part.bound), 0
    _offer(part, pricer, bundle.best_prices, bundle.bound)
    while failures < 2 and part.bound < part.value:
        before, began = bundle.bound, budget.ticks
        for _ in range(ROUNDS_PER_VERDICT):
            bundle.improve()
            yield
            if budget.ticks - began > MAX_SHARE_OF_SOLVE * budget.planned_ticks:
                break
        failures = failures + 1 if bundle.bound - before < LEAST_GAIN * (part.value - before) else 0
        part.prices = part.prices._replace(strongest=reduction.in_units_of_cost(bundle.best_prices))
        _offer(part, pricer, bundle.best_prices, bundle.bound)
    pricer.start_from(part.prices)


def _offer(part: Part, pricer: Pricer, prices: Floats, bound: float) -> None:
    if budget_below(bound) >= part.bound and part.bound < part.value:
        offer_refutation(part, pricer, prices, part.bound, part.value)
