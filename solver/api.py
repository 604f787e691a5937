"""The one `solve` that the library, the command line and the workers share."""

from collections.abc import Callable
from decimal import Decimal

import numpy as np

from tightspan.checker.claims import machine_of_each_job
from tightspan.errors import InputError, VerificationError
from tightspan.exact import Number
from tightspan.instance import Instance
from tightspan.options import DEFAULT_GAP, DEFAULT_TIME_LIMIT, Method, Plan, SolveOptions
from tightspan.result import Result, StopReason
from tightspan.result_parts import Progress
from tightspan.solver.bounds.cheap import largest_job_bound
from tightspan.solver.compilation import warm_up
from tightspan.solver.local_search.guarantee import Trace
from tightspan.solver.local_search.trace import require_traceable
from tightspan.solver.methods.auto import run_auto
from tightspan.solver.methods.paper import run_paper
from tightspan.solver.outcome import to_result
from tightspan.solver.runtime.jit import Ints
from tightspan.solver.state.budget import Budget, Stop
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.schedule import greedy

CLOSING_SECONDS_PER_JOB = 3e-6
"""Kept back from the time limit, to build and check the result."""


def solve(
    instance: Instance,
    time_limit: float = DEFAULT_TIME_LIMIT,
    gap: float = DEFAULT_GAP,
    seed: int = 0,
    method: Method = "auto",
    target: Number | float | Decimal | str | None = None,
    *,
    work_limit: float | None = None,
    lp_solver: str = "auto",
    threads: int = 1,
    initial: Plan | Result | None = None,
    keep: Plan | Result | None = None,
    slack: float | None = None,
    max_moves: int | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    on_trace: Callable[[str], None] | None = None,
) -> Result:
    """Find a short schedule and a proven lower bound. Both have passed the exact checker.

    Args:
        time_limit: seconds for the whole solve. The one-time compilation of the kernels is outside it.
        gap: stop once (makespan - lower_bound) / makespan is at most this.
        seed: a solve that ends by proof or by `work_limit` repeats exactly with the same seed.
        method: "auto", or "paper" for the textbook pipeline alone.
        target: decide just this makespan: a schedule within 11/6 of it, or a proof against it.
        initial: a schedule to start from, as job to machine or as a result. The answer is never longer.
        work_limit: like `time_limit`, but counted in work done; 1.0 takes one or two seconds.
        on_progress: called whenever the makespan or the bound improves.
        should_stop: polled often. Once it is true, as after Ctrl-C, the best answer so far is returned.
        on_trace: called with a line of text for each step of the paper's local search.
    """
    if not isinstance(instance, Instance):
        raise InputError(
            "solve needs an Instance; get one from tightspan.read(path) or tightspan.Instance(...)"
        )
    options = SolveOptions.among(locals())
    options.require_served(instance)
    start = None if options.initial is None else _initial_schedule(instance, options.initial)
    if on_trace:
        require_traceable(instance)
    warm_up()
    budget = Budget(time_limit - CLOSING_SECONDS_PER_JOB * len(instance.units), work_limit, should_stop)
    with budget.catching_interrupt():
        incumbent = Incumbent(instance, budget, on_progress)
        incumbent.offer_schedule(greedy(incumbent.problem).machine_of)
        if start is not None:
            incumbent.offer_schedule(start)
        return to_result(incumbent, options, _search(incumbent, options, on_trace, start))


def _search(incumbent: Incumbent, options: SolveOptions, on_trace: Trace, start: Ints | None) -> StopReason:
    try:
        largest_job_bound(incumbent)
        if options.method == "paper":
            return run_paper(incumbent, options, on_trace, start)
        return run_auto(incumbent, options, on_trace)
    except Stop as stop:
        return stop.reason


def _initial_schedule(instance: Instance, assignment: Plan) -> Ints:
    try:
        return np.array(machine_of_each_job(instance, assignment), np.int64)
    except VerificationError as fault:
        raise InputError(
            f"the initial schedule does not fit {instance.name}: {fault}; give each job one of its machines"
        ) from None
