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
    """Between two proofs it works this many times as long as checking one takes."""
    momentum: float = 0.6
    """While targets fall quickly, it aims this share of its last step ahead."""
    least_stride: float = 0.002
    widest_gap: float = 0.02
    """It aims `least_stride` of the gap above the last refuted target. No gap counts as wider than this."""


SETTINGS = AscentSettings()


def ascent(part: Part, pricer: Pricer) -> Generator[None, None, Bundle]:
    """Aims ever higher while targets fall, and proves the highest now and then."""
    budget, is_cost = part.budget, part.problem.objective == COST
    if is_cost:
        yield from _start_from_assignment_lp(part, pricer)
    bundle, refuted, unproven = Bundle(pricer, pricer.starting_prices()), part.bound - 1, None
    last_step, lead = (part.lp_feasible - refuted) // 16, 0
    failures, last_success, last_proof = 0, budget.ticks, budget.ticks
    has_ended = part.bound >= part.lp_feasible
    while not has_ended:
        target = _next_target(part, pricer, max(refuted, part.bound - 1), lead)
        for _ in range(SETTINGS.rounds_per_trial):
            bundle.improve(target)
            yield
        if bundle.refutes:
            # Each step of this search costs a round, so it is only as fine as the last gain calls for.
            highest = pricer.highest_refuted(bundle.best_prices, target, part.lp_feasible, last_step // 2)
            last_step, refuted, unproven = highest - refuted, highest, bundle.best_prices
            lead = 0 if is_cost else int(SETTINGS.momentum * last_step)
            part.likely_bound, failures, last_success = refuted + 1, 0, budget.ticks
            if is_cost and part.prices:
                part.prices = part.prices._replace(strongest=pricer.reduction.in_units_of_cost(unproven))
        elif lead:
            last_step, lead = last_step // 2, lead // 3
        else:
            failures, in_vain = failures + 1, (budget.ticks - last_success) / budget.planned_ticks
            is_stale = failures >= SETTINGS.patience or (is_cost and in_vain > SETTINGS.patience_for_cost)
            has_ended = is_stale or bundle.is_feasible
        has_ended = has_ended or bundle.is_full or max(refuted + 1, part.bound) >= part.lp_feasible
        if unproven is not None and (has_ended or _is_time_to_prove(part, last_proof)):
            if refuted >= part.bound:
                offer_refutation(part, pricer, unproven, refuted, refuted + 1)
            unproven, last_proof = None, budget.ticks
    return bundle


def _next_target(part: Part, pricer: Pricer, refuted: int, lead: int) -> int:
    gap = part.lp_feasible - refuted
    least = int(SETTINGS.least_stride * min(gap, SETTINGS.widest_gap * abs(refuted)))
    stride = max(pricer.reduction.target_step, least, min(lead, gap // 3))
    return min(refuted + stride, part.lp_feasible - 1)


def _is_time_to_prove(part: Part, last_proof: int) -> bool:
    """Late in the solve it proves more often, since a limit may end it at any moment."""
    budget = part.budget
    work_per_proof = SETTINGS.work_per_proof if 2 * budget.ticks < budget.planned_ticks else 1
    return budget.ticks - last_proof >= work_per_proof * ticks.checking_a_leaf(part.problem)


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
