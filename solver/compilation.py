"""Compiles the kernels, or loads them from the cache, before any clock starts."""

import math
import os
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice, takewhile
from threading import RLock

import numpy as np

from tightspan.instance import Instance
from tightspan.solver.bounds.cheap import hall_bounds
from tightspan.solver.bounds.prices import price_machines
from tightspan.solver.improve.descent import Descent
from tightspan.solver.local_search.search import Search
from tightspan.solver.lp.pricing import pricer_for
from tightspan.solver.lp.simplex import Simplex
from tightspan.solver.methods.splitting import Parts
from tightspan.solver.methods.stages import BEAM, BELIEFS, ROOT_LP, STAGES
from tightspan.solver.plans.levelling import level
from tightspan.solver.runtime import kernel_cache
from tightspan.solver.runtime.jit import INTERPRETER, KERNELS, bind_compiled_code
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.objectives import LeastCost, Makespan, Objective
from tightspan.solver.state.part import Part
from tightspan.solver.state.schedule import greedy
from tightspan.solver.state.stage import Context, Stage
from tightspan.solver.state.translation import Translation

INTERPRETED_SECONDS = 5.0
"""On a cold cache, a quick start interprets the kernels for this much CPU time before it compiles them."""
MAX_INTERPRETED_JOBS = 50_000
WARM_UP_SLICES = 5
"""Within this many, every stage has called all its kernels."""

_lock = RLock()
_is_warm = False


def _tell_terminal() -> None:
    print("tightspan: compiling the solver, once for this installation (about a minute)", file=sys.stderr)


def warm_up(on_compile: Callable[[], None] | None = None) -> None:
    """Make the solver ready. `on_compile` is called first if that takes a compilation."""
    global _is_warm
    with _lock:
        if _is_warm:
            return
        folder = kernel_cache.choose_folder(modules := _modules())
        if kernel_cache.is_warm(folder, modules):
            _call_every_kernel()
        else:
            from filelock import FileLock

            (on_compile or _tell_terminal)()
            with FileLock(folder / "lock"):  # workers that start together wait for one compilation
                kernel_cache.discard_unsealed(folder, modules)
                with _second_core():
                    _call_kernels_for_bounds()
                _call_every_kernel()
                kernel_cache.seal(folder, modules)
        _is_warm, INTERPRETER.seconds_left = True, 0


@contextmanager
def quick_start(on_compile: Callable[[], None] | None = None) -> Iterator[None]:
    """For a command that solves once: on a cold cache, compile only if the solve turns out to need it.

    The interpreter gives the same answer, and a time limit counts neither it nor the compilation.
    """
    if _is_warm or kernel_cache.is_warm(kernel_cache.choose_folder(_modules()), _modules()):
        warm_up(on_compile)
    else:
        INTERPRETER.seconds_left, INTERPRETER.compile_all = INTERPRETED_SECONDS, lambda: warm_up(on_compile)
    try:
        yield
    finally:
        INTERPRETER.seconds_left, INTERPRETER.compile_all = 0, warm_up


def prepare_kernels(instance: Instance, threads: int) -> None:
    """Compile now, unless a quick start is under way and this solve may be easy."""
    if INTERPRETER.seconds_left <= 0 or threads > 1 or len(instance.job_ids) > MAX_INTERPRETED_JOBS:
        INTERPRETER.compile_all()


def _modules() -> set[str]:
    return {kernel.function.__module__ for kernel in KERNELS}


@contextmanager
def _second_core() -> Iterator[None]:
    """Another process compiles half of the kernels meanwhile. This one makes up for any failure."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    child, quiet = None, subprocess.DEVNULL
    with suppress(OSError):
        if cores > 1 and sys.executable:
            command = [
                sys.executable,
                "-P",
                "-c",
                f"import {__name__} as it; it.call_kernels_for_schedules()",
            ]
            child = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
    try:
        yield
        if child:
            child.wait()
    finally:
        if child:
            child.kill()
            child.wait()


def _call_every_kernel() -> None:
    _call_kernels_for_bounds()
    level(_with_a_gap().incumbent, np.random.default_rng(0))
    _run_briefly([listing.stage for listing in STAGES])


def _call_kernels_for_bounds() -> None:
    bind_compiled_code()
    whole, rng = _with_a_gap(), np.random.default_rng(0)
    hall_bounds(whole)
    search = Search(whole.problem, whole.bound)
    search.advance(1)
    search.proof()
    Parts(whole.incumbent)
    if pricer := pricer_for(whole, ROOT_LP.round_ticks):
        list((master := Simplex(pricer, whole, rng)).solve(whole.value))
        master.item_shares()  # branching asks for these only where a node's LP has a solution
    priced = [{"size": size, "costs": {"B": size + 1}} for size in (3, 3, 2, 2, 2)]
    cheap = _start(Instance(priced, [{"id": "A", "max_load": 7}, {"id": "B"}]), LeastCost)
    dear = Part.whole(cheap.incumbent, np.ones_like(cheap.machine_of))
    list(takewhile(lambda _: dear.prices is None, ROOT_LP.run(dear, Context(rng))))
    list(price_machines(_start(Instance([{"id": "a", "sizes": {"A": 1, "B": 2}}]))))


def call_kernels_for_schedules() -> None:
    """Those of the stages that need no LP."""
    bind_compiled_code()
    level(_with_a_gap().incumbent, np.random.default_rng(0))
    _run_briefly([Descent(), BELIEFS, BEAM])


def _run_briefly(stages: Iterable[Stage]) -> None:
    hall_bounds(whole := _with_a_gap())
    identical = _start(Instance([(str(job), size, ["A", "B"]) for job, size in enumerate([3, 3, 2, 2, 2])]))
    for stage in stages:
        # A stage that finds both parts too small to serve has kernels all the same.
        part = identical if stage.share(identical) and not stage.share(whole) else whole
        list(islice(stage.run(part, Context(np.random.default_rng(0))), WARM_UP_SLICES))


def _with_a_gap() -> Part:
    """Seven jobs whose configuration-LP has a gap, so that no stage ends at once."""
    jobs = [(f"{pair}{job}", 1, list(pair)) for pair in ("AB", "CD") for job in range(3)]
    return _start(Instance([*jobs, ("big", 2, ["B", "C"])]))


def _start(instance: Instance, objective: Callable[[Translation], Objective] = Makespan) -> Part:
    incumbent = Incumbent(objective(Translation(instance)), Budget(math.inf))
    incumbent.budget.planned_ticks = 1e8
    incumbent.offer_schedule(greedy(incumbent.problem))
    return Part.whole(incumbent)


INTERPRETER.compile_all = warm_up
