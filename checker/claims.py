"""Checks each claim of a result against its instance."""

from tightspan.certificate import Certificate
from tightspan.checker.budget import CheckBudget
from tightspan.checker.proof import check_certificate
from tightspan.checker.schedule import check_rules, check_schedule, machine_of_each_job, stands_for
from tightspan.errors import VerificationError
from tightspan.exact import Number, number_text
from tightspan.instance import Instance
from tightspan.result import Result

__all__ = ["check_rules", "check_schedule", "machine_of_each_job", "verify"]

GAP_DIGITS = 1e-6
"""The gap is the one rounded figure in a result; the makespan and the bound are checked exactly."""


def verify(instance: Instance, result: Result) -> None:
    """Raise VerificationError unless the schedule, the bound, the status and every certificate hold."""
    makespan = check_schedule(instance, result)
    budget = CheckBudget(instance, filter(None, [result.certificate, *result.failures]))
    proven = max(instance.starting_loads, default=0)
    if result.certificate:
        proven = _check(instance, result.certificate, "certificate", budget)
    if result.lower_bound > proven and not stands_for(result.lower_bound, proven):
        raise VerificationError(
            f"lower_bound is {number_text(result.lower_bound)}, but only {number_text(proven)} is proven"
        )
    if result.status == "optimal" and not (makespan == proven and stands_for(result.lower_bound, proven)):
        raise VerificationError("the status is optimal, but the makespan is above the proven bound")
    if result.status == "infeasible" and result.certificate is None:
        raise VerificationError("the status is infeasible, but there is no certificate")
    if result._stated_gap is not None and abs(result._stated_gap - (result.gap or 0)) > GAP_DIGITS:
        raise VerificationError(f"the gap is given as {result._stated_gap}, but is {result.gap}")
    for number, failure in enumerate(result.failures, 1):
        if failure != result.certificate:
            proven = max(proven, _check(instance, failure, f"failure {number}", budget))
    if (estimate := result.estimate) and (
        estimate.lp_lower > estimate.lp_upper
        or (estimate.lp_lower > proven and not stands_for(estimate.lp_lower, proven))
    ):
        raise VerificationError("the estimate's lp_lower is above its lp_upper, or above every proven bound")


def _check(instance: Instance, certificate: Certificate, label: str, budget: CheckBudget) -> Number:
    try:
        return check_certificate(instance, certificate, budget)
    except VerificationError as fault:
        raise type(fault)(f"{label}: {fault}") from None
