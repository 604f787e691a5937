"""Runs the local search for a solve, and records what it found."""

import math
from collections.abc import Callable, Iterator

from tightspan.result_parts import GUARANTEE, LocalSearch
from tightspan.solver.local_search.loop import PLACED_ALL
from tightspan.solver.local_search.search import Search
from tightspan.solver.local_search.trace import Tracer
from tightspan.solver.runtime.jit import Ints
from tightspan.solver.state import ticks
from tightspan.solver.state.part import Part

Trace = Callable[[str], None] | None

SHARE_OF_AUTO = 0.25
"""No polynomial bound on the search's time is known, so `auto` gives it at most this share of the solve."""
FIRST_STRIDE, STRIDE_GROWTH = 1 / 64, 4


def secure_guarantee(whole: Part, on_trace: Trace) -> None:
    """Offer schedules and proofs until the incumbent is within 11/6 of its bound."""
    incumbent, budget = whole.incumbent, whole.budget
    last_tick = budget.ticks + max(SHARE_OF_AUTO * budget.planned_ticks, ticks.SLICE)
    for machine_of in ever_lower_targets(whole, on_trace, last_tick):
        incumbent.offer_schedule(machine_of)
        if incumbent.makespan <= GUARANTEE * incumbent.lower_bound:
            return


def ever_lower_targets(whole: Part, on_trace: Trace, last_tick: float = math.inf) -> Iterator[Ints]:
    """The search's schedule at each target that it places; the last one is at the bound.

    It starts at the bound. Each time it is stuck, its proof raises the bound, and it gallops; then it
    bisects.
    """
    stride, placed = 0, None
    while (placed is None or placed > whole.bound) and whole.budget.ticks < last_tick:
        target = whole.bound + stride if placed is None else (whole.bound + placed) // 2
        if (machine_of := decide(whole, target, on_trace, last_tick)) is not None:
            placed = target
            yield machine_of
        stride = max(STRIDE_GROWTH * stride, int(FIRST_STRIDE * whole.bound), 1)


def decide(whole: Part, target: int, on_trace: Trace, last_tick: float = math.inf) -> Ints | None:
    """A schedule within 11/6 of the target; or None, with a proof on record unless time ran out."""
    incumbent, budget, search = whole.incumbent, whole.budget, Search(whole.problem, target)
    tracer = Tracer(search, incumbent, on_trace) if on_trace else None
    exact_target = incumbent.translation.to_user(target)
    if incumbent.local_search is None or incumbent.local_search.makespan is None:
        incumbent.local_search = LocalSearch(exact_target, None)
    try:
        while search.is_running and budget.ticks < last_tick:
            budget.ticks += tracer.advance() if tracer else search.advance(ticks.SLICE)
            if search.outcome != PLACED_ALL:  # a finished schedule is kept even when time is up
                budget.spend(0)
    finally:
        search.add_counts_to(whole.iterations)
    if search.is_stuck:
        whole.offer_proof(search.proof(), abandonable=False)
    if search.outcome != PLACED_ALL:
        return None
    incumbent.local_search = LocalSearch(exact_target, incumbent.translation.makespan(search.machine_of()))
    return search.machine_of()
