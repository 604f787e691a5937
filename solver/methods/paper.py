"""The methods `paper` and `local-search`. Both answer with the local search's own schedule."""

from tightspan.options import SolveOptions
from tightspan.result import StopReason
from tightspan.solver.bounds.cheap import cheap_bounds, largest_job_bound
from tightspan.solver.local_search.guarantee import Trace, decide, ever_lower_targets
from tightspan.solver.lp.stage import solve_lp
from tightspan.solver.methods.relaxation import Relaxed
from tightspan.solver.state.budget import Stop
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import MAKESPAN, MAX_MIN
from tightspan.solver.state.stage import Context

LOCAL_SEARCH_SHARE = 0.15
ROUND_TICKS = (20_000_000, 150_000_000)
"""Where sizes need a grid, a coarse one goes first."""


def run_paper(whole: Part, options: SolveOptions, context: Context, on_trace: Trace) -> StopReason:
    """The configuration-LP, then the local search from an empty schedule at the LP's bound."""
    whole = _with_first_bound(whole)
    if options.target is not None:
        return _decide_target(whole, options, on_trace)
    reason = _solve_lp(whole, options.gap, context)
    _answer_at_bound(whole, on_trace)
    return reason or "finished"


def run_local_search(whole: Part, options: SolveOptions, _context: Context, on_trace: Trace) -> StopReason:
    """The local search alone, bisecting the target. Every bound on the makespan is its own."""
    problem = whole.problem
    if problem.objective == MAX_MIN:
        whole = _with_first_bound(whole)
    if options.target is not None:
        return _decide_target(whole, options, on_trace)
    largest = int(problem.size.max(initial=0) * problem.pace.max(initial=1))
    if problem.objective == MAKESPAN and largest > whole.bound:
        decide(whole, largest - 1, on_trace)
    _answer_at_bound(whole, on_trace)
    return "finished"


def _with_first_bound(whole: Part) -> Part:
    """The part on which proofs are made, once it has a bound to start from."""
    if whole.problem.objective == MAKESPAN:
        largest_job_bound(whole.incumbent)
        return whole
    cheap_bounds(provable := whole if whole.is_provable else Relaxed(whole))
    return provable


def _answer_at_bound(whole: Part, on_trace: Trace) -> None:
    for machine_of in ever_lower_targets(whole, on_trace):
        whole.incumbent.replace_schedule(machine_of)  # the greedy one was a stand-in, in case time ran out


def _decide_target(whole: Part, options: SolveOptions, on_trace: Trace) -> StopReason:
    incumbent = whole.incumbent
    wanted = incumbent.objective.sign * (options.target or 0)
    if wanted < incumbent.objective.plain_bounds()[0]:
        return "target"
    target = incumbent.translation.to_search(wanted)
    while (machine_of := decide(whole, target, on_trace)) is None and incumbent.lower_bound <= wanted:
        target = max(target + 1, whole.bound)  # rounding made the proof fall just short
    if machine_of is not None:
        incumbent.replace_schedule(machine_of)
    return "target"


def _solve_lp(whole: Part, gap: float, context: Context) -> StopReason | None:
    """Bracket OPT* within the gap. Returns the limit that cut this short, if one did."""
    try:
        if whole.problem.objective == MAKESPAN:
            cheap_bounds(whole)
        with whole.budget.keeping_back(LOCAL_SEARCH_SHARE):
            for round_ticks in ROUND_TICKS:
                for _ in solve_lp(whole, context, round_ticks, gap):
                    whole.budget.check()
    except Stop as stop:
        return stop.reason
    finally:
        whole.incumbent.lp_solutions = [whole.lp_solution] if whole.lp_solution else []
    return None
