"""The method `paper`: the configuration-LP through CVXPY, then the local search from an empty schedule."""

from tightspan.options import SolveOptions
from tightspan.result import StopReason
from tightspan.solver.bounds.cheap import hall_bounds
from tightspan.solver.local_search.guarantee import Trace, decide, schedule_at_bound
from tightspan.solver.lp.bracket import bracket
from tightspan.solver.lp.grid import reduce
from tightspan.solver.lp.pricing import Pricer
from tightspan.solver.runtime.jit import Ints
from tightspan.solver.state.budget import Stop
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.part import Part

LOCAL_SEARCH_SHARE = 0.15
ROUND_TICKS = (20_000_000, 150_000_000)
"""Where sizes need a grid, a coarse one goes first."""


def run_paper(
    incumbent: Incumbent, options: SolveOptions, on_trace: Trace, initial: Ints | None
) -> StopReason:
    whole, reason = Part.whole(incumbent), None
    if options.target is None:
        reason = _solve_lp(whole, options.gap)
        machine_of: Ints | None = schedule_at_bound(whole, on_trace)
    else:
        machine_of = decide(whole, incumbent.to_search_units(options.target), on_trace)
    if machine_of is not None:
        # The greedy schedule was only a stand-in, in case time ran out.
        incumbent.replace_schedule(machine_of)
        if initial is not None:
            incumbent.offer_schedule(initial)
    return reason or ("finished" if options.target is None else "target")


def _solve_lp(whole: Part, gap: float) -> StopReason | None:
    """Bracket OPT* within the gap. Returns the limit that cut this short, if one did."""
    try:
        hall_bounds(whole)
        with whole.budget.keeping_back(LOCAL_SEARCH_SHARE):
            for round_ticks in ROUND_TICKS:
                _bracket(whole, gap, round_ticks)
    except Stop as stop:
        return stop.reason
    finally:
        whole.incumbent.lp_feasible = whole.lp_feasible
    return None


def _bracket(whole: Part, gap: float, round_ticks: int) -> None:
    if whole.lp_feasible - whole.bound <= gap * whole.lp_feasible:
        return
    if reduction := reduce(whole.problem, whole.lp_feasible, round_ticks):
        from tightspan.solver.lp.cvxpy_master import CvxpyMaster  # slow to import, so only when needed

        master = CvxpyMaster(Pricer(reduction, whole.budget), whole.iterations)
        for _ in bracket(whole, master, lambda: gap * whole.lp_feasible):
            whole.budget.check()
