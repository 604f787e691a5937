"""Turns what a solve found into a result, in the user's names and units."""

from dataclasses import replace
from typing import Any

from tightspan.certificate import Certificate, Leaf
from tightspan.checker import check_schedule, proven_bound, sharpest_case
from tightspan.checker.budget import CheckBudget
from tightspan.checker.estimate import WeightError, check_estimate, solution_entries
from tightspan.exact import Number
from tightspan.instance import Instance
from tightspan.options import SolveOptions
from tightspan.result import Result, StopReason
from tightspan.result_parts import Estimate
from tightspan.solver.methods.phases import Phases
from tightspan.solver.plans.earlier_plan import changes_from
from tightspan.solver.state.budget import TICKS_PER_WORK
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.objectives import refutation_of_rules
from tightspan.solver.witness import witness


def to_result(instance: Instance, phases: Phases, reason: StopReason) -> Result:
    """The schedule and the LP's solution pass the exact checker here. The certificates have passed it.

    `instance` is the user's, without the `current` that a kept plan gives.
    """
    best, options = phases.best, phases.options
    result = replace(
        _without_schedule(instance, options),
        **_bounds(best, options),
        iterations=best.iterations,
        local_search=best.local_search if instance.reduces_to_plain else None,
        stop_reason=reason,
        work=best.budget.ticks / TICKS_PER_WORK,
    )
    is_makespan, target = options.objective == "makespan", options.target
    if best.refutation:
        result = _impossible(result, instance, best.refutation)
    elif is_makespan and target is not None and target < best.lower_bound:
        result = _refuting(result, instance, target)
    elif best.has_schedule:
        result = _with_costs(_with_schedule(result, instance, best, options), instance, phases)
    if result.assignment is None and options.keep and instance.max_cost is not None:
        result = replace(
            result, kept={job: options.keep[job] for job in instance.job_ids if job in options.keep}
        )
    check_schedule(instance, result)
    if is_makespan and not best.is_impossible and len(best.shortest) == best.problem.jobs:
        result = replace(result, estimate=_estimate(best, result.makespan))
    last = [best.progress()] if best.has_schedule else []
    seconds = last[0].seconds if last else best.budget.elapsed
    return replace(result, seconds=seconds, history=[*best.history, *last])


def unplaceable(instance: Instance, options: SolveOptions, job: int) -> Result:
    """The result for an instance in which no machine can take this job with those that must go with it."""
    certificate = refutation_of_rules(instance, [Leaf({instance.job_ids[job]: 1}, {})])
    proven_bound(instance, certificate)
    return _impossible(_without_schedule(instance, options), instance, certificate)


def _without_schedule(instance: Instance, options: SolveOptions) -> Result:
    return Result(
        status="unknown",
        objective=options.objective,
        makespan=None,
        lower_bound=max(instance.starting_loads, default=0),
        assignment=None,
        loads=None,
        certificate=None,
        cost_bound=0 if instance.has_costs else None,
        name=instance.name,
        method=options.method,
        seed=int(options.seed),
        states_objective=instance.format > 1,
    )


def _bounds(best: Incumbent, options: SolveOptions) -> dict[str, Any]:
    """The fields for the bound of the objective. That of the cost comes with a schedule."""
    if options.objective == "makespan":
        failures = sorted(best.failures.values(), key=lambda failure: failure.target)
        return {"lower_bound": best.lower_bound, "certificate": best.certificate, "failures": failures}
    if options.objective == "max-min" and best.certificate:
        return {"upper_bound": -best.lower_bound, "upper_certificate": best.certificate}
    return {}


def _impossible(result: Result, instance: Instance, certificate: Certificate) -> Result:
    return replace(
        result,
        status="infeasible",
        certificate=certificate,
        lower_bound=instance.next_makespan(certificate.target),
        failures=[*result.failures, certificate],
    )


def _with_schedule(result: Result, instance: Instance, best: Incumbent, options: SolveOptions) -> Result:
    translation = best.translation
    machines = map(instance.machines.__getitem__, best.machine_of[translation.merged].tolist())
    assignment, loads = dict(zip(instance.job_ids, machines, strict=True)), translation.loads(best.machine_of)
    return replace(
        result,
        status="optimal" if best.value == best.lower_bound else "feasible",
        makespan=max(loads, default=0),
        min_load=min(loads, default=0) if options.objective == "max-min" else None,
        assignment=assignment,
        loads=dict(zip(instance.machines, loads, strict=True)),
        changes=None if options.keep is None else changes_from(options.keep, instance, assignment),
    )


def _with_costs(result: Result, instance: Instance, phases: Phases) -> Result:
    """Where only a kept plan gives costs, their proof is one of the number of moves."""
    if (cheapest := phases.cheapest) is None:
        return result
    bound, certificate = cheapest.lower_bound, cheapest.certificate
    if instance.has_costs or instance.move_costs or result.objective == "cost":
        return replace(result, cost=cheapest.value, cost_bound=bound, cost_certificate=certificate)
    forced = sum(change.forced and change.before is not None for change in result.changes or ())
    return replace(result, moves_bound=max(int(bound) - forced, 0), moves_certificate=certificate)


def _refuting(result: Result, instance: Instance, target: Number) -> Result:
    """The strongest proof, or that of the paper's local search where that was asked to decide the target."""
    asked = [
        failure for failure in result.failures if failure.source == "local_search" and result.method != "auto"
    ]
    below_a_load = Certificate(target, [Leaf({}, {})], source="starting_load")
    proofs = filter(None, [*asked, result.certificate, below_a_load])
    certificate = next(proof for proof in proofs if instance.next_makespan(proof.target) > target)
    if (bound := instance.next_makespan(certificate.target)) == instance.next_makespan(target):
        certificate = replace(certificate, target=target)  # it holds as it stands, since no load lies between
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
    estimate = Estimate(
        lower, upper, incumbent.lp_solver, solution, instance.reduces_to_plain, case=sharpest_case(instance)
    )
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
