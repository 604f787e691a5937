"""Runs the local search for a solve, and records what it found."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from tightspan.result_parts import GUARANTEE, MAX_MIN_GUARANTEE, LocalSearch
from tightspan.solver.local_search.max_min import MaxMinSearch
from tightspan.solver.local_search.search import Search
from tightspan.solver.local_search.trace import traced
from tightspan.solver.runtime.jit import Ints
from tightspan.solver.state import ticks
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import MAX_MIN
from tightspan.solver.state.schedule import completed

Trace = Callable[[str], None] | None

SHARE_OF_AUTO = 0.25
"""No polynomial bound on the search's time is known, so `auto` gives it at most this share of the solve."""
FIRST_STRIDE, STRIDE_GROWTH = 1 / 64, 4


def secure_guarantee(whole: Part, on_trace: Trace) -> None:
    """Offer schedules and proofs until the incumbent is within the search's factor of its bound."""
    incumbent, budget = whole.incumbent, whole.budget
    factor = MAX_MIN_GUARANTEE if whole.problem.objective == MAX_MIN else GUARANTEE
    last_tick = budget.ticks + max(SHARE_OF_AUTO * budget.planned_ticks, ticks.SLICE)
    for machine_of in ever_lower_targets(whole, on_trace, last_tick):
        incumbent.offer_schedule(machine_of)
        if incumbent.value <= factor * incumbent.lower_bound:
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
        stride = max(STRIDE_GROWTH * stride, int(FIRST_STRIDE * abs(whole.bound)), 1)


def decide(whole: Part, target: int, on_trace: Trace, last_tick: float = math.inf) -> Ints | None:
    """A schedule within the factor of the target; or None, with a proof on record unless time ran out."""
    incumbent, budget, is_max_min = whole.incumbent, whole.budget, whole.problem.objective == MAX_MIN
    search = MaxMinSearch(whole.problem, min(target, 0)) if is_max_min else Search(whole.problem, target)
    advance = traced(search, incumbent, on_trace) if on_trace else partial(search.advance, ticks.SLICE)
    exact_target, last = incumbent.translation.to_user(abs(search.target)), incumbent.local_search
    if last is None or (last.makespan, last.min_load) == (None, None):
        incumbent.local_search = LocalSearch(exact_target, None)
    try:
        while search.is_running and budget.ticks < last_tick:
            budget.ticks += advance()
            if search.is_running or search.is_stuck:  # a finished schedule is kept even when time is up
                budget.spend(0)
    finally:
        search.add_counts_to(whole.iterations)
    if search.is_stuck:
        whole.offer_proof(search.proof(), abandonable=False)
    if search.is_running or search.is_stuck:
        return None
    machine_of = search.machine_of()
    if is_max_min:
        machine_of = completed(whole.problem, machine_of, budget).machine_of
        incumbent.local_search = LocalSearch(exact_target, None, -incumbent.objective.value(machine_of))
    else:
        incumbent.local_search = LocalSearch(exact_target, incumbent.translation.makespan(machine_of))
    return machine_of
