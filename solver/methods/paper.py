"""The methods `paper` and `local-search`. Both answer with the local search's own schedule."""

from tightspan.options import SolveOptions
from tightspan.result import StopReason
from tightspan.solver.bounds.cheap import hall_bounds, largest_job_bound
from tightspan.solver.local_search.guarantee import Trace, decide, ever_lower_targets
from tightspan.solver.lp.ascent import ascent, first_weights
from tightspan.solver.lp.bracket import bracket
from tightspan.solver.lp.grid import reduce
from tightspan.solver.lp.pricing import Pricer
from tightspan.solver.lp.simplex import MAX_ROWS, Simplex
from tightspan.solver.lp.stage import cvxpy_master
from tightspan.solver.lp_solvers import DEFAULT
from tightspan.solver.state.budget import Stop
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.stage import Context

LOCAL_SEARCH_SHARE = 0.15
ROUND_TICKS = (20_000_000, 150_000_000)
"""Where sizes need a grid, a coarse one goes first."""


def run_paper(whole: Part, options: SolveOptions, context: Context, on_trace: Trace) -> StopReason:
    """The configuration-LP, then the local search from an empty schedule at the LP's bound."""
    largest_job_bound(whole.incumbent)
    if options.target is not None:
        return _decide_target(whole, options, on_trace)
    reason = _solve_lp(whole, options.gap, context)
    _answer_at_bound(whole, on_trace)
    return reason or "finished"


def run_local_search(whole: Part, options: SolveOptions, _context: Context, on_trace: Trace) -> StopReason:
    """The local search alone, bisecting the target. Every bound is its own."""
    if options.target is not None:
        return _decide_target(whole, options, on_trace)
    problem = whole.problem
    if (largest := int(problem.size.max(initial=0) * problem.pace.max(initial=1))) > whole.bound:
        decide(whole, largest - 1, on_trace)
    _answer_at_bound(whole, on_trace)
    return "finished"


def _answer_at_bound(whole: Part, on_trace: Trace) -> None:
    for machine_of in ever_lower_targets(whole, on_trace):
        whole.incumbent.replace_schedule(machine_of)  # the greedy one was a stand-in, in case time ran out


def _decide_target(whole: Part, options: SolveOptions, on_trace: Trace) -> StopReason:
    incumbent, wanted = whole.incumbent, options.target or 0
    if wanted < max(incumbent.instance.starting_loads, default=0):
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
        hall_bounds(whole)
        with whole.budget.keeping_back(LOCAL_SEARCH_SHARE):
            for round_ticks in ROUND_TICKS:
                for _ in _bracket(whole, gap, round_ticks, context):
                    whole.budget.check()
    except Stop as stop:
        return stop.reason
    finally:
        whole.incumbent.lp_solutions = [whole.lp_solution] if whole.lp_solution else []
    return None


def _bracket(whole: Part, gap: float, round_ticks: int, context: Context) -> Steps:
    if whole.lp_feasible - whole.bound <= gap * whole.lp_feasible:
        return
    if (reduction := reduce(whole.problem, whole.lp_feasible, round_ticks, whole.budget)) is None:
        return
    pricer, solver = Pricer(reduction, whole.budget), context.lp_solver
    if solver != "builtin":
        master = cvxpy_master(pricer, whole, DEFAULT if solver == "auto" else solver)
        yield from bracket(whole, master, lambda: gap * whole.lp_feasible)
    elif reduction.rows <= MAX_ROWS:
        yield from bracket(
            whole, Simplex(pricer, whole, context.rng, is_root=True), lambda: gap * whole.lp_feasible
        )
    else:
        yield from ascent(whole, pricer, first_weights(pricer))
