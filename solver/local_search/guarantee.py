"""Runs the local search for a solve, and records what it found."""

from collections.abc import Callable

from tightspan.result_parts import LocalSearch
from tightspan.solver.local_search.loop import PLACED_ALL
from tightspan.solver.local_search.search import Search
from tightspan.solver.local_search.trace import Tracer
from tightspan.solver.runtime.jit import Ints
from tightspan.solver.state.part import Part

SLICE_TICKS = 20_000_000

Trace = Callable[[str], None] | None


def schedule_at_bound(whole: Part, on_trace: Trace) -> Ints:
    """A schedule within 11/6 of the bound. Each time the search is stuck, its proof raises the bound."""
    while True:
        machine_of = decide(whole, whole.bound, on_trace)
        if machine_of is not None:
            return machine_of


def decide(whole: Part, target: int, on_trace: Trace) -> Ints | None:
    """A schedule within 11/6 of the target; or None, once a proof against it is on record."""
    incumbent, search = whole.incumbent, Search(whole.problem, target)
    tracer = Tracer(search, incumbent, on_trace) if on_trace else None
    incumbent.local_search = LocalSearch(incumbent.to_user_units(target), None)
    try:
        while search.is_running:
            whole.budget.ticks += tracer.advance() if tracer else search.advance(SLICE_TICKS)
            if search.outcome != PLACED_ALL:  # a finished schedule is kept even when time is up
                whole.budget.spend(0)
    finally:
        search.add_counts_to(whole.iterations)
    if search.is_stuck:
        whole.offer_proof(search.proof())
        return None
    machine_of = search.machine_of()
    incumbent.local_search = LocalSearch(incumbent.to_user_units(target), incumbent.makespan_of(machine_of))
    return machine_of
