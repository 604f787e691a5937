"""Runs the portfolio on the parts of an instance that has a schedule, under any objective."""

import math
from collections.abc import Callable

from tightspan.solver.improve.descent import polish
from tightspan.solver.methods.enumeration import enumerate_schedules, is_tiny
from tightspan.solver.methods.portfolio import Portfolio
from tightspan.solver.methods.splitting import Parts
from tightspan.solver.methods.threads import ThreadedPortfolio
from tightspan.solver.state import ticks
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.stage import Context

MANY_PARTS = 10
TICKS_BEFORE_ENUMERATION = 50_000_000
"""The stages go first, since their proofs are far smaller, and only the LP tells OPT*."""


def close_gap(
    incumbent: Incumbent, is_done: Callable[[], object], context: Context, threads: int = 1
) -> None:
    """It returns early if the search has nothing left to try, as when all that is left is rounding."""
    portfolios: dict[Part, Portfolio | ThreadedPortfolio] = {}

    def turns() -> Steps:
        parts = _split(incumbent, context)
        yield
        while incumbent.problem.jobs and incumbent.search_value > incumbent.bound:
            part = parts.bottleneck()
            if part not in portfolios:
                portfolios[part] = (
                    Portfolio(part, context) if threads == 1 else ThreadedPortfolio(part, context, threads)
                )
            if portfolios[part].has_ended or part.value <= part.bound:
                return
            portfolios[part].advance()
            yield

    try:
        run_until(is_done, turns(), incumbent)
    finally:
        incumbent.lp_solutions = [part.lp_solution for part in portfolios if part.lp_solution]


def run_until(is_done: Callable[[], object], steps: Steps, incumbent: Incumbent) -> None:
    """Enumeration has one try: when the steps end, or when they are slow to settle a tiny instance."""
    budget = incumbent.budget
    due = (
        budget.ticks + min(TICKS_BEFORE_ENUMERATION, budget.planned_ticks / 2)
        if is_tiny(incumbent.problem)
        else math.inf
    )
    has_tried = False
    while not is_done():
        has_ended = next(steps, steps) is steps
        if (has_ended or budget.ticks >= due) and not has_tried and not is_done():
            enumerate_schedules(incumbent)
            has_tried = True
        if has_ended:
            return


def _split(incumbent: Incumbent, context: Context) -> Parts:
    """Each turn of a part costs a pass over the instance, so first improve many parts at once."""
    parts = Parts(incumbent)
    if parts.count_above_bound() <= MANY_PARTS:
        return parts
    for _ in polish(Part.whole(incumbent), incumbent.machine_of, context.rng, ticks.SLICE):
        pass
    return Parts(incumbent)
