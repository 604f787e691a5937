"""Checks each claim of a result against its instance."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence

from tightspan.certificate import Certificate
from tightspan.checker.proof import proven_bound
from tightspan.errors import VerificationError
from tightspan.exact import Number, number_text
from tightspan.instance import Instance
from tightspan.result import Result

GAP_DIGITS = 1e-6
"""The gap is the one rounded figure in a result; the makespan and the bound are checked exactly."""


def verify(instance: Instance, result: Result) -> None:
    """Raise VerificationError unless the schedule, the bound, the status and every certificate hold."""
    check_schedule(instance, result)
    proven = _check(instance, result.certificate, "certificate") if result.certificate else 0
    if result.lower_bound > proven:
        raise VerificationError(
            f"lower_bound is {number_text(result.lower_bound)}, but only {number_text(proven)} is proven"
        )
    if result.status == "optimal" and result.makespan != result.lower_bound:
        raise VerificationError("the status is optimal, but the makespan is above the proven bound")
    if result.status == "infeasible" and result.certificate is None:
        raise VerificationError("the status is infeasible, but there is no certificate")
    if result._stated_gap is not None and abs(result._stated_gap - (result.gap or 0)) > GAP_DIGITS:
        raise VerificationError(f"the gap is given as {result._stated_gap}, but is {result.gap}")
    for number, failure in enumerate(result.failures, 1):
        if failure != result.certificate:
            proven = max(proven, _check(instance, failure, f"failure {number}"))
    if result.estimate and result.estimate.lp_lower > min(proven, result.estimate.lp_upper):
        raise VerificationError("the estimate's lp_lower is above its lp_upper, or above every proven bound")


def check_schedule(instance: Instance, result: Result) -> None:
    """Check the assignment, the loads and the makespan."""
    if result.status == "infeasible":
        if (result.assignment, result.loads, result.makespan) != (None, None, None):
            raise VerificationError("the status is infeasible, but there is a schedule")
        return
    if result.assignment is None or result.loads is None or result.makespan is None:
        raise VerificationError(f"the status is {result.status}, but the schedule is missing")
    units = loads_in_units(instance, machine_of_each_job(instance, result.assignment))
    if result.loads.keys() != set(instance.machines):
        raise VerificationError("loads does not list exactly the instance's machines")
    for name, load in zip(instance.machines, units, strict=True):
        _require_equal(f"the load of {name!r}", result.loads[name], load * instance.unit)
    _require_equal("the makespan", result.makespan, max(units, default=0) * instance.unit)


def loads_in_units(instance: Instance, machine_of: Sequence[int]) -> list[int]:
    """Each machine's load, as a multiple of the instance's unit."""
    loads = [0] * len(instance.machines)
    for size, machine in zip(instance.units, machine_of, strict=True):
        loads[machine] += size
    return loads


def machine_of_each_job(instance: Instance, assignment: Mapping[str, str]) -> list[int]:
    """The assignment by number, once it is seen to put each job on an eligible machine."""
    number = {name: machine for machine, name in enumerate(instance.machines)}
    chosen = []
    for job_id, machine_set in zip(instance.job_ids, instance.set_of_job, strict=True):
        if job_id not in assignment:
            raise VerificationError(f"job {job_id!r} is not assigned")
        machine, eligible = number.get(assignment[job_id], -1), instance.machine_sets[machine_set]
        position = bisect_left(eligible, machine)
        if position == len(eligible) or eligible[position] != machine:
            raise VerificationError(f"job {job_id!r} may not run on {assignment[job_id]!r}")
        chosen.append(machine)
    if len(assignment) > len(chosen):
        stranger = min(assignment.keys() - set(instance.job_ids))
        raise VerificationError(f"job {stranger!r} is assigned, but is not in the instance")
    return chosen


def _check(instance: Instance, certificate: Certificate, label: str) -> Number:
    try:
        return proven_bound(instance, certificate)
    except VerificationError as fault:
        raise VerificationError(f"{label}: {fault}") from None


def _require_equal(what: str, claimed: Number, actual: Number) -> None:
    if claimed != actual:
        raise VerificationError(f"{what} is given as {number_text(claimed)}, but is {number_text(actual)}")
