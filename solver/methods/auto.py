"""The method `auto`: a first schedule, cheap bounds, a guarantee, then the portfolio until the gap closes."""

from functools import partial

from tightspan.objectives import relative_gap
from tightspan.options import MAX_ROUNDING_PAIRS, SolveOptions
from tightspan.result import StopReason
from tightspan.solver.bounds.cheap import cheap_bounds, largest_job_bound
from tightspan.solver.bounds.prices import price_machines
from tightspan.solver.improve.descent import polish
from tightspan.solver.local_search.guarantee import Trace, secure_guarantee
from tightspan.solver.methods.feasibility import find_first_schedule
from tightspan.solver.methods.gap_closing import close_gap
from tightspan.solver.methods.relaxation import Relaxed
from tightspan.solver.methods.rounding import rounded_schedules
from tightspan.solver.state import ticks
from tightspan.solver.state.features import RULES, Feature
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import COST, MAKESPAN
from tightspan.solver.state.stage import Context
from tightspan.solver.state.subproblems import without_idle_limits


def secure_schedule(whole: Part, options: SolveOptions, context: Context) -> None:
    """The part's schedule breaks a rule. The bounds come first, since a refuted target spares the search."""
    if whole.problem.objective != COST:
        offer_cheap_bounds(Relaxed(whole))
    if not reason_to_stop(whole.incumbent, options):
        find_first_schedule(whole.incumbent, whole.machine_of, context)


def run_auto(whole: Part, options: SolveOptions, context: Context, on_trace: Trace) -> StopReason:
    """The incumbent must have a schedule."""
    incumbent, is_makespan = whole.incumbent, whole.problem.objective == MAKESPAN
    stop = partial(reason_to_stop, incumbent, options)
    incumbent.refine_scale()
    if options.target is not None and incumbent.translation.is_exact:
        incumbent.goal = incumbent.translation.to_search(incumbent.objective.sign * options.target)
    binding = without_idle_limits(incumbent.problem, incumbent.search_value)
    offer_cheap_bounds(whole := Part(incumbent, binding, whole.jobs, whole.machines))
    if whole.features in Feature.MAX_MIN and whole.is_provable and not incumbent.instance.speeds:
        secure_guarantee(whole, on_trace)
    elif whole.problem.objective != COST and stop() in (None, "target"):
        _price_and_round(whole, context, rounds=is_makespan and not stop())
    close_gap(incumbent, stop, context, options.threads)
    return stop() or "finished"


def offer_cheap_bounds(whole: Part) -> None:
    """Those that need no configuration-LP."""
    if whole.problem.objective == MAKESPAN:
        largest_job_bound(whole.incumbent)
    is_limited = whole.problem.objective == MAKESPAN and len(whole.problem.max_size)
    cheap_bounds(Relaxed(whole) if is_limited or not whole.is_provable else whole)


def reason_to_stop(incumbent: Incumbent, options: SolveOptions) -> StopReason | None:
    """What the incumbent has reached, of all that ends a solve."""
    value, bound, sign = incumbent.value, incumbent.lower_bound, incumbent.objective.sign
    if incumbent.is_impossible:
        return "finished"
    target = None if options.target is None else sign * options.target
    if target is not None and (target < bound or (incumbent.has_schedule and value <= target)):
        return "target"
    if not incumbent.has_schedule:
        return None
    if value == bound:
        return "optimal"
    if target is None and relative_gap(sign * value, sign * bound) <= options.gap:
        return "gap"
    return None


def _price_and_round(whole: Part, context: Context, *, rounds: bool) -> None:
    """Without rules, the rounding keeps the schedule within twice the bound. It is seldom needed for that."""
    incumbent, problem = whole.incumbent, whole.problem
    if problem.has_sizes_by_machine:
        for _ in price_machines(whole):
            pass
    if not rounds or whole.features & RULES or whole.value <= 2 * whole.bound:
        return
    for _ in polish(whole, whole.machine_of, context.rng, ticks.SLICE // 20):
        pass
    if whole.value > 2 * whole.bound and problem.degree.sum() <= MAX_ROUNDING_PAIRS:
        for machine_of in rounded_schedules(whole, context):
            incumbent.offer_schedule(machine_of)
