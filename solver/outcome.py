"""Turns the incumbent into a result, in the user's names and units."""

from dataclasses import replace

from tightspan.checker.claims import check_schedule
from tightspan.exact import Number, simplest
from tightspan.options import SolveOptions
from tightspan.result import Result, StopReason
from tightspan.result_parts import Estimate, Progress
from tightspan.solver.state.budget import TICKS_PER_WORK
from tightspan.solver.state.incumbent import Incumbent


def to_result(incumbent: Incumbent, options: SolveOptions, reason: StopReason) -> Result:
    instance, loads = incumbent.instance, incumbent.exact_loads(incumbent.machine_of)
    machines = [instance.machines[machine] for machine in incumbent.machine_of.tolist()]
    is_optimal = incumbent.makespan == incumbent.lower_bound
    result = Result(
        status="optimal" if is_optimal else "feasible",
        makespan=incumbent.makespan,
        lower_bound=incumbent.lower_bound,
        assignment=dict(zip(instance.job_ids, machines, strict=True)),
        loads={
            name: simplest(load * instance.unit) for name, load in zip(instance.machines, loads, strict=True)
        },
        certificate=incumbent.certificate,
        failures=sorted(incumbent.failures.values(), key=lambda failure: failure.target),
        estimate=Estimate(incumbent.lp_lower, _lp_upper(incumbent)),
        iterations=incumbent.iterations,
        local_search=incumbent.local_search,
        stop_reason="optimal" if is_optimal and reason != "interrupted" else reason,
        name=instance.name,
        method=options.method,
        work=incumbent.budget.ticks / TICKS_PER_WORK,
        seed=int(options.seed),
    )
    if options.target is not None and options.target < incumbent.lower_bound:
        result = _as_infeasible(result, incumbent, options.target)
    check_schedule(instance, result)
    seconds = incumbent.budget.elapsed
    history = [*incumbent.history, Progress(seconds, incumbent.makespan, incumbent.lower_bound)]
    return replace(result, seconds=seconds, history=history)


def _lp_upper(incumbent: Incumbent) -> Number:
    """A schedule is itself a solution of the LP."""
    upper = min(point.makespan for point in incumbent.history)
    if incumbent.lp_feasible is not None:
        rounded_away = incumbent.problem.jobs if incumbent.step > 1 else 0
        upper = min(upper, incumbent.to_user_units(incumbent.lp_feasible + rounded_away))
    return max(upper, incumbent.lp_lower)


def _as_infeasible(result: Result, incumbent: Incumbent, target: Number) -> Result:
    """A proof against a higher target holds as it stands against this one."""
    proofs = [failure for failure in result.failures if failure.bound(incumbent.instance.unit) > target]
    by_local_search = [proof for proof in proofs if proof.source == "local_search"]
    certificate = replace((by_local_search or proofs)[0], target=target)
    return replace(
        result,
        status="infeasible",
        makespan=None,
        assignment=None,
        loads=None,
        certificate=certificate,
        lower_bound=certificate.bound(incumbent.instance.unit),
        stop_reason="target",
    )
