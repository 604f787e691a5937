"""Raises the bound with the bundle method, under any objective and at any size."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from tightspan.solver.lp.assignment import solve_assignment_lp
from tightspan.solver.lp.bracket import offer_refutation
from tightspan.solver.lp.bundle import Bundle
from tightspan.solver.lp.pricing import Pricer
from tightspan.solver.lp.rounds import REFUTING_RATIO
from tightspan.solver.runtime.jit import Floats
from tightspan.solver.state import ticks
from tightspan.solver.state.lp_solution import Prices
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import COST


class AscentSettings(NamedTuple):
    """The settings of the ascent."""

    rounds_per_trial: int = 5
    patience: int = 30
    """The ascent ends after this many trials in a row that refute nothing."""
    patience_for_cost: float = 0.05
    """Or, under the objective cost, once they have taken this share of the solve."""
    work_per_proof: float = 3.0
    """Between two proofs it works at least this many times as long as checking one takes."""
    least_stride: float = 0.002
    widest_gap: float = 0.02
    """It aims `least_stride` of the gap above the last refuted target. No gap counts as wider than this."""


SETTINGS = AscentSettings()


def ascent(part: Part, pricer: Pricer) -> Generator[None, None, Bundle]:
    """Aims ever higher while targets fall, and proves the highest now and then."""
    budget, is_cost = part.budget, part.problem.objective == COST
    if is_cost:
        yield from _start_from_assignment_lp(part, pricer)
    bundle, target = Bundle(pricer, pricer.starting_prices()), part.bound
    unproven: tuple[Floats, int] | None = None
    failures, last_success, last_proof = 0, budget.ticks, budget.ticks
    gain, has_ended = (part.lp_feasible - target) // 16, target >= part.lp_feasible
    while not has_ended:
        target = max(target, part.bound)
        for _ in range(SETTINGS.rounds_per_trial):
            bundle.improve(target)
            yield
        failures += 1
        if bundle.refutes:
            # Each step of this search costs a round, so it is only as fine as the last gain calls for.
            refuted = pricer.highest_refuted(bundle.best_prices, target, part.lp_feasible, gain // 2)
            gain = max(refuted - target, gain // 4)
            unproven, failures, last_success = (bundle.best_prices, refuted), 0, budget.ticks
            part.likely_bound, target = refuted + 1, _next_target(part, pricer, refuted)
            if is_cost and part.prices:
                strongest = pricer.reduction.in_units_of_cost(bundle.best_prices)
                part.prices = part.prices._replace(strongest=strongest)
        is_stale = is_cost and budget.ticks - last_success > SETTINGS.patience_for_cost * budget.planned_ticks
        is_settled = failures and (bundle.is_feasible or is_stale or failures >= SETTINGS.patience)
        has_ended = is_settled or bundle.is_full or max(target, part.bound) >= part.lp_feasible
        is_due = budget.ticks - last_proof >= SETTINGS.work_per_proof * ticks.checking_a_leaf(part.problem)
        if unproven and (is_due or has_ended):
            if unproven[1] >= part.bound:
                offer_refutation(part, pricer, *unproven, unproven[1] + 1)
            unproven, last_proof = None, budget.ticks
    return bundle


def _next_target(part: Part, pricer: Pricer, refuted: int) -> int:
    gap = min(part.lp_feasible - refuted, SETTINGS.widest_gap * abs(refuted))
    stride = max(pricer.reduction.target_step, int(SETTINGS.least_stride * gap))
    return max(min(refuted + stride, part.lp_feasible - 1), refuted + 1)


def _start_from_assignment_lp(part: Part, pricer: Pricer) -> Generator[None, None, None]:
    """Leave its prices with the pricer and the part, and prove the bound that they give."""

    def prove(prices: Floats) -> None:
        if part.bound < part.value and pricer.ratio(prices, part.bound) > REFUTING_RATIO:
            offer_refutation(part, pricer, prices, part.bound, part.value)

    reduction = pricer.reduction
    pricer.aim(part.bound)
    start = yield from solve_assignment_lp(reduction, part.budget, prove)
    jobs, side = reduction.in_units_of_cost(start.prices)
    by_machine = start.by_machine[reduction.class_of_machine] * reduction.linking_unit[-1]
    size, schedule = by_machine[:, 0] / reduction.grid, reduction.rounded_schedule(start.shares)
    part.prices = Prices(jobs, side, size, np.ascontiguousarray(by_machine[:, 1:]), schedule, (jobs, side))
    pricer.start_from(part.prices)
    prove(start.prices)
