"""The method `auto`: cheap bounds, the paper's guarantee, then the portfolio until the gap closes."""

from fractions import Fraction

import numpy as np

from tightspan.options import SolveOptions
from tightspan.result import StopReason
from tightspan.solver.bounds.cheap import hall_bounds
from tightspan.solver.improve.descent import SLICE_TICKS, polish
from tightspan.solver.local_search.guarantee import Trace, schedule_at_bound
from tightspan.solver.methods.portfolio import Portfolio
from tightspan.solver.methods.splitting import Parts
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.part import Part

MANY_PARTS = 10


def run_auto(incumbent: Incumbent, options: SolveOptions, on_trace: Trace) -> StopReason:
    whole = Part.whole(incumbent)
    hall_bounds(whole)
    incumbent.offer_schedule(schedule_at_bound(whole, on_trace))
    if reason := _reason_to_stop(incumbent, options):
        return reason
    rng = np.random.default_rng(options.seed)
    parts = _split(incumbent, rng)
    portfolios: dict[Part, Portfolio] = {}
    try:
        while not (reason := _reason_to_stop(incumbent, options)):
            part = parts.bottleneck()
            if part not in portfolios:
                portfolios[part] = Portfolio(part, rng)
            state = part.makespan, part.bound
            while state == (part.makespan, part.bound):
                portfolios[part].advance()
        return reason
    finally:
        incumbent.lp_feasible = parts.lp_feasible()


def _split(incumbent: Incumbent, rng: np.random.Generator) -> Parts:
    """Each turn of a part costs a pass over the instance, so first improve many parts at once."""
    parts = Parts(incumbent)
    if parts.count_above_bound() <= MANY_PARTS:
        return parts
    for _ in polish(Part.whole(incumbent), incumbent.machine_of, rng, SLICE_TICKS):
        pass
    return Parts(incumbent)


def _reason_to_stop(incumbent: Incumbent, options: SolveOptions) -> StopReason | None:
    makespan, bound = incumbent.makespan, incumbent.lower_bound
    if options.target is not None and not bound <= options.target < makespan:
        return "target"
    if makespan == bound:
        return "optimal"
    if options.target is None and makespan - bound <= Fraction(options.gap) * makespan:
        return "gap"
    if incumbent.load.max(initial=0) <= incumbent.bound:  # all that is left of the gap is rounding
        return "finished"
    return None
