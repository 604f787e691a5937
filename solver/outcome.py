"""Turns the incumbent into a result, in the user's names and units."""

from dataclasses import replace

from tightspan.certificate import Certificate, Leaf
from tightspan.checker import check_schedule, proven_bound
from tightspan.checker.budget import CheckBudget
from tightspan.checker.estimate import WeightError, check_estimate, solution_entries
from tightspan.exact import Number
from tightspan.instance import Instance
from tightspan.options import SolveOptions
from tightspan.result import Result, StopReason
from tightspan.result_parts import Estimate, Progress
from tightspan.solver.plans.earlier_plan import changes_from
from tightspan.solver.state.budget import TICKS_PER_WORK
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.translation import refutation_of_rules
from tightspan.solver.witness import witness


def to_result(incumbent: Incumbent, options: SolveOptions, reason: StopReason) -> Result:
    """The schedule and the LP's solution pass the exact checker here. The certificates have passed it."""
    instance = incumbent.instance
    result = replace(
        _without_schedule(instance, options, incumbent.certificate, incumbent.lower_bound),
        status="infeasible" if incumbent.is_impossible else "unknown",
        failures=sorted(incumbent.failures.values(), key=lambda failure: failure.target),
        iterations=incumbent.iterations,
        local_search=incumbent.local_search,
        stop_reason=reason,
        work=incumbent.budget.ticks / TICKS_PER_WORK,
    )
    if options.target is not None and options.target < incumbent.lower_bound and not incumbent.is_impossible:
        result = _refuting(result, instance, options.target)
    elif incumbent.has_schedule:
        result = _with_schedule(result, incumbent, options)
    check_schedule(instance, result)
    if len(incumbent.shortest) == incumbent.problem.jobs:
        result = replace(result, estimate=_estimate(incumbent, result.makespan))
    seconds = incumbent.budget.elapsed
    last = [Progress(seconds, incumbent.makespan, incumbent.lower_bound)] if incumbent.has_schedule else []
    return replace(result, seconds=seconds, history=[*incumbent.history, *last])


def unplaceable(instance: Instance, options: SolveOptions, job: int) -> Result:
    """The result for an instance in which no machine can take this job with those that must go with it."""
    certificate = refutation_of_rules(instance, [Leaf({instance.job_ids[job]: 1}, {})])
    return _without_schedule(instance, options, certificate, proven_bound(instance, certificate))


def _without_schedule(
    instance: Instance, options: SolveOptions, certificate: Certificate | None, bound: Number
) -> Result:
    return Result(
        status="infeasible",
        makespan=None,
        lower_bound=bound,
        assignment=None,
        loads=None,
        certificate=certificate,
        failures=[certificate] if certificate else [],
        name=instance.name,
        method=options.method,
        seed=int(options.seed),
    )


def _with_schedule(result: Result, incumbent: Incumbent, options: SolveOptions) -> Result:
    instance, translation = incumbent.instance, incumbent.translation
    machines = map(instance.machines.__getitem__, incumbent.machine_of[translation.merged].tolist())
    assignment = dict(zip(instance.job_ids, machines, strict=True))
    is_optimal = incumbent.makespan == incumbent.lower_bound
    reason = result.stop_reason
    if reason != "interrupted" and (is_optimal or reason == "optimal"):
        reason = "optimal" if is_optimal else "finished"
    return replace(
        result,
        status="optimal" if is_optimal else "feasible",
        makespan=incumbent.makespan,
        assignment=assignment,
        loads=dict(zip(instance.machines, translation.loads(incumbent.machine_of), strict=True)),
        changes=None if options.keep is None else changes_from(options.keep, instance, assignment),
        stop_reason=reason,
    )


def _refuting(result: Result, instance: Instance, target: Number) -> Result:
    """A proof against a higher target holds as it stands against this one."""
    proofs = [failure for failure in result.failures if instance.next_makespan(failure.target) > target]
    by_local_search = [proof for proof in proofs if proof.source == "local_search"]
    below_a_load = Certificate(target, [Leaf({}, {})], source="starting_load")
    certificate = replace([*by_local_search, *proofs, below_a_load][0], target=target)
    bound = instance.next_makespan(target)
    return replace(
        result, status="infeasible", certificate=certificate, lower_bound=bound, stop_reason="target"
    )


def _estimate(incumbent: Incumbent, makespan: Number | None) -> Estimate:
    upper, solution = witness(incumbent, makespan)
    if upper < incumbent.lp_lower:
        raise RuntimeError(
            f"the configuration-LP has a solution at {upper}, but {incumbent.lp_lower} is proven"
        )
    instance, lower = incumbent.instance, incumbent.lp_lower
    estimate = Estimate(lower, upper, incumbent.lp_solver, solution, instance.reduces_to_plain)
    if solution is None:
        return estimate
    try:
        check_estimate(instance, estimate, makespan, lower, CheckBudget(instance, solution_entries(estimate)))
    except WeightError:
        if not incumbent.lp_solutions:
            raise
        # Floating point missed the tolerance. The schedule still proves an upper end, if a looser one.
        incumbent.lp_solutions.clear()
        return _estimate(incumbent, makespan)
    return estimate
