"""The one `solve` that the library, the command line and the workers share."""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal

from tightspan.changes import with_current
from tightspan.exact import Number
from tightspan.instance import Instance, require_instance
from tightspan.objectives import Objective
from tightspan.options import DEFAULT_GAP, DEFAULT_TIME_LIMIT, Method, Plan, SolveOptions
from tightspan.plans import matched
from tightspan.result import Result
from tightspan.result_parts import Progress
from tightspan.solver import lp_solvers
from tightspan.solver.compilation import prepare_kernels
from tightspan.solver.local_search.guarantee import Trace
from tightspan.solver.local_search.trace import require_traceable
from tightspan.solver.methods.phases import Phases
from tightspan.solver.outcome import to_result, unplaceable
from tightspan.solver.plans.levelling import levelling_seconds
from tightspan.solver.start import initial_schedule
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.objectives import BY_NAME
from tightspan.solver.state.rules import UnplaceableJobError
from tightspan.solver.state.translation import Translation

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
    objective: Objective = "makespan",
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    on_trace: Callable[[str], None] | None = None,
) -> Result:
    """Find a good schedule and a proven bound. Both have passed the exact checker.

    Args:
        instance: What to solve.
        time_limit: Seconds for the whole solve. Compiling the solver, which happens once, is outside it.
        gap: Stop once the value and its bound differ by at most this share of the larger.
        seed: A solve that ends by proof, by `gap` or by `work_limit` repeats exactly with the same options.
        method: "auto", "paper", "local-search" or "rounding".
        target: Stop at a schedule that ends by this time, or at a proof that none does. With "paper" or
            "local-search" a schedule within 11/6 of it is enough, and with "rounding" one within twice it.
            For max-min, it is the load that every machine should reach.
        work_limit: Like `time_limit`, but counted in work done. 1.0 takes about a second.
        lp_solver: The solver of the root LP: "auto", "builtin", or one that CVXPY has, such as "HIGHS".
        threads: The cores that the method "auto" may use.
        initial: A schedule to start from, as job to machine or as a result. Without `keep`, the answer is
            never worse.
        keep: An earlier plan, in the same form. The answer moves few jobs from it, and lists its `changes`.
        slack: With `keep` or costs, accept a makespan this share above the shortest found, to save moves or
            cost. The default is 0.01, or 0 with `max_moves`.
        max_moves: With `keep`, find the shortest schedule within this many moves.
        objective: "makespan" seeks the shortest plan, "cost" the cheapest, and "max-min" the one whose lowest
            load is highest.
        on_progress: Called whenever the value or the bound improves.
        should_stop: Polled often. Once it is true, as after Ctrl-C, the best answer so far is returned.
        on_trace: Called with a line of text for each step of the paper's local search.

    Raises:
        InputError: An option is wrong, or the method cannot serve the instance.
    """
    require_instance(instance, "solve")
    options = SolveOptions.among(locals())
    if options.keep:
        options = replace(options, keep=matched(options.keep, instance))
    start = _prepare(instance, options, on_trace)
    seconds = options.time_limit - CLOSING_SECONDS_PER_JOB * len(instance.units)
    budget = Budget(seconds - levelling_seconds(len(instance.units), seconds), work_limit, should_stop)
    with budget.catching_interrupt():
        try:
            translation = Translation(with_current(instance, options.keep) if options.keep else instance)
        except UnplaceableJobError as error:
            return unplaceable(instance, options, error.job)
        best = Incumbent(BY_NAME[options.objective](translation), budget, on_progress)
        phases = Phases(best, options, on_trace)
        return to_result(instance, phases, phases.run(start))


def _prepare(instance: Instance, options: SolveOptions, on_trace: Trace) -> list[int] | None:
    """All that comes before the clock starts. Returns the initial schedule by number."""
    options.require_served(instance)
    lp_solvers.require_installed(options.lp_solver)
    start = None if options.initial is None else initial_schedule(instance, options.initial)
    if on_trace:
        require_traceable(instance)
    prepare_kernels(instance, options.threads)
    if _needs_cvxpy(options):
        lp_solvers.preload()
    return start


def _needs_cvxpy(options: SolveOptions) -> bool:
    """Whether the solve rests on an LP through CVXPY, whose loading must then not use up its time."""
    if options.lp_solver not in lp_solvers.WITHOUT_CVXPY:
        return True
    if options.method == "paper":
        return options.target is None and options.lp_solver != "builtin"
    return options.method not in ("auto", "local-search")
