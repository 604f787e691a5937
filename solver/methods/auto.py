"""The method `auto`: cheap bounds, a guaranteed schedule, then the portfolio until the gap closes."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial

from tightspan.options import MAX_ROUNDING_PAIRS, SolveOptions
from tightspan.result import StopReason
from tightspan.solver.bounds.cheap import hall_bounds, largest_job_bound
from tightspan.solver.bounds.prices import price_machines
from tightspan.solver.improve.descent import polish
from tightspan.solver.local_search.guarantee import Trace, secure_guarantee
from tightspan.solver.methods.enumeration import enumerate_schedules
from tightspan.solver.methods.feasibility import settle_rules
from tightspan.solver.methods.portfolio import Portfolio
from tightspan.solver.methods.rounding import rounded_schedules
from tightspan.solver.methods.splitting import Parts
from tightspan.solver.methods.threads import ThreadedPortfolio
from tightspan.solver.state import ticks
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.part import Part
from tightspan.solver.state.stage import Context

MANY_PARTS = 10


def run_auto(whole: Part, options: SolveOptions, context: Context, on_trace: Trace) -> StopReason:
    """The part's schedule may break the rules, and the incumbent then has none yet."""
    incumbent = whole.incumbent
    reason_to_stop = partial(_reason_to_stop, incumbent, options)
    largest_job_bound(incumbent)
    hall_bounds(whole)
    if not incumbent.has_schedule and not reason_to_stop():
        settle_rules(whole, context)
    if incumbent.instance.reduces_to_plain:
        secure_guarantee(whole, on_trace)
    elif not reason_to_stop():
        _price_and_round(Part.whole(incumbent), context)
    if not reason_to_stop():
        _run_portfolios(incumbent, reason_to_stop, context, options.threads)
    if reason_to_stop() == "finished" and not incumbent.is_impossible:
        enumerate_schedules(incumbent)
    return reason_to_stop() or "finished"


def _price_and_round(whole: Part, context: Context) -> None:
    """Without rules, the rounding keeps the schedule within twice the bound. It is seldom needed for that."""
    incumbent, problem = whole.incumbent, whole.problem
    if problem.has_sizes_by_machine:
        for _ in price_machines(whole):
            pass
    if problem.has_rules or whole.value <= 2 * whole.bound:
        return
    for _ in polish(whole, whole.machine_of, context.rng, ticks.SLICE // 20):
        pass
    if whole.value > 2 * whole.bound and problem.degree.sum() <= MAX_ROUNDING_PAIRS:
        for machine_of in rounded_schedules(whole, context):
            incumbent.offer_schedule(machine_of)


def _run_portfolios(
    incumbent: Incumbent, reason_to_stop: Callable[[], object], context: Context, threads: int
) -> None:
    """Work goes to the independent part that ends last."""
    parts = _split(incumbent, context)
    portfolios: dict[Part, Portfolio | ThreadedPortfolio] = {}
    try:
        while not reason_to_stop():
            part = parts.bottleneck()
            if part not in portfolios:
                portfolios[part] = (
                    Portfolio(part, context) if threads == 1 else ThreadedPortfolio(part, context, threads)
                )
            state = part.value, part.bound
            while state == (part.value, part.bound):
                portfolios[part].advance()
    finally:
        incumbent.lp_solutions = [part.lp_solution for part in portfolios if part.lp_solution]


def _split(incumbent: Incumbent, context: Context) -> Parts:
    """Each turn of a part costs a pass over the instance, so first improve many parts at once."""
    parts = Parts(incumbent)
    if parts.count_above_bound() <= MANY_PARTS:
        return parts
    for _ in polish(Part.whole(incumbent), incumbent.machine_of, context.rng, ticks.SLICE):
        pass
    return Parts(incumbent)


def _reason_to_stop(incumbent: Incumbent, options: SolveOptions) -> StopReason | None:
    makespan, bound = incumbent.makespan, incumbent.lower_bound
    if incumbent.is_impossible:
        return "finished"
    if options.target is not None and (
        options.target < bound or (incumbent.has_schedule and makespan <= options.target)
    ):
        return "target"
    if not incumbent.has_schedule:
        return None
    if makespan == bound:
        return "optimal"
    if options.target is None and makespan - bound <= Fraction(options.gap) * makespan:
        return "gap"
    if incumbent.ends.max(initial=0) <= incumbent.bound:  # all that is left of the gap is rounding
        return "finished"
    return None
