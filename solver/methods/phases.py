"""The phases of a solve. Each is one search under one objective, and starts from the last one's schedule.

Most solves have just one. The makespan with costs has a second, for the cheapest schedule within the slack of
the shortest, and `keep` is a case of that. A limit on moves comes in between, as a budget.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from tightspan.exact import Number
from tightspan.options import SolveOptions
from tightspan.result import StopReason
from tightspan.solver.local_search.guarantee import Trace
from tightspan.solver.methods.auto import offer_cheap_bounds, reason_to_stop, run_auto, secure_schedule
from tightspan.solver.methods.next_lowest import raise_next_lowest
from tightspan.solver.methods.paper import run_local_search, run_paper
from tightspan.solver.methods.rounding import run_rounding
from tightspan.solver.plans.earlier_plan import within_moves
from tightspan.solver.plans.levelling import level
from tightspan.solver.runtime.jit import NONE, Ints
from tightspan.solver.state.budget import Stop
from tightspan.solver.state.costs import homes
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.objectives import LeastCost, Makespan, Objective
from tightspan.solver.state.part import Part
from tightspan.solver.state.schedule import completed, greedy
from tightspan.solver.state.stage import Context
from tightspan.solver.state.translation import Translation

Method = Callable[[Part, SolveOptions, Context, Trace], StopReason]

METHODS: dict[str, Method] = {
    "auto": run_auto,
    "paper": run_paper,
    "local-search": run_local_search,
    "rounding": run_rounding,
    "graph-balancing": run_rounding,
}
LIMITS = ("time_limit", "work_limit", "interrupted")

SHARE_FOR_COST = 0.45
SHARE_FOR_MOVES, SHARE_AFTER_MOVES = 0.75, 0.2
"""Of the limits: what is kept back for the later phases."""
FAR_FROM_GOOD = 1.5
"""Where jobs are now is no start if that takes this many times as long as the greedy schedule."""


class Phases:
    """`best` is for the user's objective, and ends with the answer. `cheapest` is for the costs, if any."""

    def __init__(self, best: Incumbent, options: SolveOptions, on_trace: Trace) -> None:
        self.best, self.options, self._on_trace = best, options, on_trace
        self.cheapest = best if options.objective == "cost" else None
        self._context = Context(np.random.default_rng(options.seed), options.lp_solver)

    def run(self, initial: Sequence[int] | None) -> StopReason:
        """`initial` has a machine for each of the instance's jobs, and keeps the rules."""
        best, options = self.best, self.options
        given = None if initial is None else best.translation.from_members(initial)
        is_auto, has_costs = options.method == "auto", best.instance.has_costs or options.keep is not None
        if has_costs and is_auto and options.objective == "makespan" and options.target is None:
            return self._shortest_then_cheapest(given)
        reason = self._search(best, given)
        if best.has_schedule and is_auto:
            level(best, self._context.rng)
            if options.objective == "max-min" and options.target is None:
                raise_next_lowest(best, self._context)
        elif given is not None and best.objective.value(given) < best.value:
            best.replace_schedule(given)
        if best.has_schedule and has_costs and self.cheapest is None:
            within = best.value if options.objective == "makespan" else None
            self.cheapest = self._follower(LeastCost(best.translation, within))
            self.cheapest.offer_schedule(best.machine_of)
            with suppress(Stop):
                offer_cheap_bounds(Part.whole(self.cheapest))
        is_optimal = best.has_schedule and best.value == best.lower_bound
        return "optimal" if is_optimal and reason != "interrupted" else reason

    def _shortest_then_cheapest(self, given: Ints | None) -> StopReason:
        best, options = self.best, self.options
        reasons = [
            self._search(best, given, SHARE_FOR_COST if options.max_moves is None else SHARE_FOR_MOVES)
        ]
        shortest = best
        if best.has_schedule and options.max_moves is not None:
            limited = Translation(
                within_moves(best.instance, options.keep or {}, options.max_moves), best.translation.longest
            )
            shortest = self._follower(Makespan(limited), also=best.objective)
            shortest.absorb_bounds(best)
            reasons.append(self._search(shortest, best.machine_of, SHARE_AFTER_MOVES))
            best.has_schedule = shortest.has_schedule
        if best.has_schedule:
            best.offer_schedule(shortest.machine_of)
            within: Number = shortest.value * (1 + Fraction(str(float(options.allowed_slack))))
            if given is not None and options.keep is None:
                within = min(within, best.objective.value(given))
            also = None if shortest is best else shortest.objective
            self.cheapest = cheapest = self._follower(LeastCost(best.translation, within), also)
            if given is not None:
                cheapest.offer_schedule(given)
            reasons.append(self._search(cheapest, shortest.machine_of))
            level(cheapest, self._context.rng, is_free=cheapest.machine_of != homes(cheapest.problem))
            best.replace_schedule(cheapest.machine_of)
        limit = next((reason for reason in reversed(reasons) if reason in LIMITS), None)
        return limit or reason_to_stop(best, options) or "finished"

    def _follower(self, objective: Objective, also: Objective | None = None) -> Incumbent:
        objective.also = also
        follower = Incumbent(objective, self.best.budget)
        follower.iterations = self.best.iterations
        return follower

    def _search(self, incumbent: Incumbent, given: Ints | None, kept_back: float = 0) -> StopReason:
        """Nothing is kept back from the search for a first schedule."""
        is_main = incumbent is self.best
        options = self.options if is_main else replace(self.options, target=None)
        start = _start(incumbent, None if is_main else given)
        incumbent.offer_schedule(start)
        if given is not None:
            incumbent.offer_schedule(given)
        try:
            if not incumbent.has_schedule:
                secure_schedule(Part.whole(incumbent, start), options, self._context)
            if not incumbent.has_schedule:
                return reason_to_stop(incumbent, options) or "finished"
            method, on_trace = METHODS[options.method], self._on_trace if is_main else None
            with incumbent.budget.keeping_back(kept_back):
                return method(Part.whole(incumbent), options, self._context, on_trace)
        except Stop as stop:
            if not (incumbent.has_schedule or incumbent.is_impossible) and incumbent.instance.current:
                incumbent.offer_schedule(greedy(incumbent.problem))  # for want of any other
            return stop.reason


def _start(incumbent: Incumbent, last_found: Ints | None) -> Ints:
    """Starting where the jobs are now makes a short limit cost makespan, and not moves."""
    problem, budget = incumbent.problem, incumbent.budget
    home = homes(problem._replace(costs=incumbent.translation.costs))
    if (home == NONE).all():
        return greedy(problem, budget) if last_found is None else last_found
    unchanged = completed(problem, home, budget).machine_of
    ends = problem.ends(unchanged)
    if problem.has_costs or ends.max() <= FAR_FROM_GOOD * ends.mean():
        return unchanged
    fresh = greedy(problem, budget)
    return fresh if ends.max() > FAR_FROM_GOOD * problem.makespan(fresh) else unchanged
