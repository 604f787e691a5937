"""The method `auto`: cheap bounds, the paper's guarantee, then the portfolio until the gap closes."""

from fractions import Fraction

import numpy as np

from tightspan.options import SolveOptions
from tightspan.result import StopReason
from tightspan.solver.bounds.cheap import crowd_bounds
from tightspan.solver.incumbent import Incumbent
from tightspan.solver.local_search.guarantee import Trace, schedule_at_bound
from tightspan.solver.part import Part
from tightspan.solver.portfolio import Portfolio
from tightspan.solver.splitting import Parts


def run_auto(incumbent: Incumbent, options: SolveOptions, on_trace: Trace) -> StopReason:
    whole = Part.whole(incumbent)
    crowd_bounds(whole)
    incumbent.offer_schedule(schedule_at_bound(whole, on_trace))
    if reason := _reason_to_stop(incumbent, options):
        return reason
    parts, rng = Parts(incumbent), np.random.default_rng(options.seed)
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
