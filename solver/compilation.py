"""Compiles the kernels, or loads them from the cache, before any clock starts."""

import sys
from collections.abc import Callable

import numpy as np

from tightspan.instance import Instance
from tightspan.solver.bounds.cheap import hall_bounds
from tightspan.solver.branching.stage import branch_and_price
from tightspan.solver.improve.beliefs import belief_search
from tightspan.solver.improve.descent import descent
from tightspan.solver.local_search.search import Search
from tightspan.solver.methods.splitting import Parts
from tightspan.solver.runtime.kernel_cache import cache_folder
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.part import Part
from tightspan.solver.state.schedule import greedy

_is_warm = False


def _tell_terminal() -> None:
    print(
        "tightspan: compiling the solver, once for this installation (about half a minute)", file=sys.stderr
    )


def warm_up(on_compile: Callable[[], None] | None = None) -> None:
    """Make the solver ready. `on_compile` is called first if that takes a compilation."""
    global _is_warm
    if _is_warm:
        return
    finished = cache_folder() / "finished"
    if finished.exists():
        _call_every_kernel()
    else:
        from filelock import FileLock

        (on_compile or _tell_terminal)()
        with FileLock(cache_folder() / "lock"):  # workers that start together wait for one compilation
            _call_every_kernel()
            finished.touch()
    _is_warm = True


def _call_every_kernel() -> None:
    """On seven jobs whose configuration-LP has a gap, so that even branching is reached."""
    homes = {"AB": 3, "CD": 3}
    jobs = [{"size": 1, "machines": list(pair)} for pair, count in homes.items() for _ in range(count)]
    jobs.append({"size": 2, "machines": ["B", "C"]})
    instance = Instance([{"id": str(number), **job} for number, job in enumerate(jobs)], list("ABCD"))
    incumbent, rng = Incumbent(instance, Budget(np.inf)), np.random.default_rng(0)
    incumbent.offer_schedule(greedy(incumbent.problem).machine_of)
    whole = Part.whole(incumbent)
    hall_bounds(whole)
    search = Search(whole.problem, whole.bound)
    search.advance(1)
    search.proof()
    Parts(incumbent)
    for stage in (descent, belief_search):
        next(stage(whole, rng))
    for _ in branch_and_price(whole, rng):
        pass
