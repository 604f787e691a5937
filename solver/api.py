"""The one `solve` that the library, the command line and the workers share."""

from collections.abc import Callable
from decimal import Decimal

import numpy as np

from tightspan.checker import check_rules, machine_of_each_job
from tightspan.errors import InputError, VerificationError
from tightspan.exact import Number
from tightspan.instance import Instance
from tightspan.objectives import Objective
from tightspan.options import DEFAULT_GAP, DEFAULT_TIME_LIMIT, Method, Plan, SolveOptions
from tightspan.result import Result, StopReason
from tightspan.result_parts import Progress
from tightspan.solver import lp_solvers
from tightspan.solver.compilation import prepare_kernels
from tightspan.solver.local_search.guarantee import Trace
from tightspan.solver.local_search.trace import require_traceable
from tightspan.solver.methods.auto import run_auto
from tightspan.solver.methods.paper import run_local_search, run_paper
from tightspan.solver.methods.rounding import run_rounding
from tightspan.solver.outcome import to_result, unplaceable
from tightspan.solver.plans.levelling import level, levelling_seconds
from tightspan.solver.plans.replanning import replan
from tightspan.solver.state.budget import Budget, Stop
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.merging import UnplaceableJobError
from tightspan.solver.state.part import Part
from tightspan.solver.state.schedule import greedy
from tightspan.solver.state.stage import Context
from tightspan.solver.state.translation import Translation

CLOSING_SECONDS_PER_JOB = 3e-6
"""Kept back from the time limit, to build and check the result."""

_METHODS = {"auto": run_auto, "paper": run_paper, "local-search": run_local_search, "rounding": run_rounding}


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
    objective: Objective = "makespan",
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    on_trace: Callable[[str], None] | None = None,
) -> Result:
    """Find a short schedule and a proven lower bound. Both have passed the exact checker.

    Args:
        instance: What to solve.
        time_limit: Seconds for the whole solve. Compiling the solver, which happens once, is outside it.
        gap: Stop once (makespan - lower_bound) / makespan is at most this.
        seed: A solve that ends by proof, by `gap` or by `work_limit` repeats exactly with the same options.
        method: "auto", "paper", "local-search" or "rounding".
        target: Stop at a schedule that ends by this time, or at a proof that none does. With "paper" or
            "local-search" a schedule within 11/6 of it is enough, and with "rounding" one within twice it.
        work_limit: Like `time_limit`, but counted in work done. 1.0 takes about a second.
        lp_solver: The solver of the root LP: "auto", "builtin", or one that CVXPY has, such as "HIGHS".
        threads: The cores that the method "auto" may use.
        initial: A schedule to start from, as job to machine or as a result. Without `keep`, the answer is
            never longer.
        keep: An earlier plan, in the same form. The answer moves few jobs from it, and lists its `changes`.
        slack: With `keep`, accept a makespan this share above the shortest found, to save moves. The default
            is 0.01, or 0 with `max_moves`.
        max_moves: With `keep`, find the shortest schedule within this many moves.
        objective: "makespan" seeks the shortest plan, "cost" the cheapest, and "max-min" the one whose lowest
            load is highest.
        on_progress: Called whenever the value or the bound improves.
        should_stop: Polled often. Once it is true, as after Ctrl-C, the best answer so far is returned.
        on_trace: Called with a line of text for each step of the paper's local search.

    Raises:
        InputError: An option is wrong, or the method cannot serve the instance.
    """
    if not isinstance(instance, Instance):
        raise InputError(
            "solve needs an Instance; get one from tightspan.read(path) or tightspan.Instance(...)"
        )
    options = SolveOptions.among(locals())
    start = _prepare(instance, options, on_trace)
    seconds = options.time_limit - CLOSING_SECONDS_PER_JOB * len(instance.units)
    budget = Budget(seconds - levelling_seconds(len(instance.units), seconds), work_limit, should_stop)
    with budget.catching_interrupt():
        try:
            incumbent = Incumbent(Translation(instance), budget, on_progress)
        except UnplaceableJobError as error:
            return unplaceable(instance, options, error.job)
        return to_result(incumbent, options, _search(incumbent, options, start, on_trace))


def _prepare(instance: Instance, options: SolveOptions, on_trace: Trace) -> list[int] | None:
    """All that comes before the clock starts. Returns the initial schedule by number."""
    options.require_served(instance)
    lp_solvers.require_installed(options.lp_solver)
    start = None if options.initial is None else _initial_schedule(instance, options.initial)
    if on_trace:
        require_traceable(instance)
    prepare_kernels(instance, options.threads)
    if options.lp_solver not in lp_solvers.WITHOUT_CVXPY:
        lp_solvers.preload()
    return start


def _search(
    incumbent: Incumbent, options: SolveOptions, start: list[int] | None, on_trace: Trace
) -> StopReason:
    context = Context(np.random.default_rng(options.seed), options.lp_solver)
    first = greedy(incumbent.problem)
    incumbent.offer_schedule(first)
    if start is not None:
        incumbent.offer_schedule(given := incumbent.translation.from_members(start))

    def run_method() -> StopReason:
        try:
            whole = Part.whole(incumbent, None if incumbent.has_schedule else first)
            return _METHODS[options.method](whole, options, context, on_trace)
        except Stop as stop:
            return stop.reason

    if options.keep is not None:
        return replan(incumbent, options, context, run_method)
    reason = run_method()
    if options.method == "auto" and incumbent.has_schedule:
        level(incumbent, context.rng)
    elif start is not None and incumbent.translation.makespan(given) < incumbent.makespan:
        incumbent.replace_schedule(given)
    return reason


def _initial_schedule(instance: Instance, assignment: Plan) -> list[int]:
    try:
        machine_of = machine_of_each_job(instance, assignment)
        check_rules(instance, machine_of)
    except VerificationError as fault:
        raise InputError(
            f"the initial schedule does not fit {instance.name}: {fault}; correct it, or give it as --keep, "
            "which takes a plan that no longer fits"
        ) from None
    return machine_of
