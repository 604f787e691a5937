"""Checks each claim of a result, a certificate or a schedule, and names what cannot be checked."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from tightspan.certificate import Certificate
from tightspan.checker.account import check_changes, check_history, check_local_search
from tightspan.checker.budget import CheckBudget, entries_of
from tightspan.checker.estimate import check_estimate, solution_entries
from tightspan.checker.proof import check_certificate, proven_bound
from tightspan.checker.rounding import Inequalities, stands_for
from tightspan.checker.rules import check_rules
from tightspan.checker.schedule import check_figures, check_schedule, machine_of_each_job, rules_out_all
from tightspan.errors import InputError, VerificationError
from tightspan.exact import Number
from tightspan.instance import Instance
from tightspan.parsing.problems import show_some
from tightspan.result import Result, StatedSchedule

__all__ = [
    "UNCHECKED",
    "Findings",
    "check_claim",
    "check_rules",
    "check_schedule",
    "machine_of_each_job",
    "verify",
]

GAP_TOLERANCE = Fraction(1, 10**6)
UNCHECKED = (
    *("name", "method", "seed", "version", "stop_reason", "seconds", "work", "iterations"),
    *("certificate.source", "failures.source", "estimate.solver", "local_search", "history", "changes.from"),
)
"""The fields that tell how a result came about. The last three are checked only for contradictions."""


@dataclass(frozen=True, slots=True)
class Findings:
    """What a check has established.

    Attributes:
        makespan: The schedule's, computed again exactly; None without a schedule.
        lower_bound: The bound that was claimed and is proven; None if there was none.
        is_impossible: Whether the rules are proven to leave no schedule at all.
        unchecked: The fields that are present, and that no check can confirm.
    """

    makespan: Number | None
    lower_bound: Number | None
    is_impossible: bool
    unchecked: Sequence[str]


def verify(instance: Instance, result: Result, *, effort: float = 1) -> None:
    """Check a result exactly: its schedule, bound, status, certificates and estimate.

    Args:
        instance: The instance that was solved.
        result: Its result.
        effort: The work that the check may do, as a multiple of the usual budget.

    Raises:
        VerificationError: A claim does not hold, or is too costly to check. docs/certificates.md lists the
            claims, and the fields that cannot be checked.
    """
    check_claim(instance, result, effort)


def check_claim(
    instance: Instance, claim: Result | Certificate | StatedSchedule, effort: float = 1
) -> Findings:
    """The same as `verify`, for a certificate or a schedule alone too."""
    if not 0 < effort < math.inf:
        raise InputError(f"the effort is {effort}; give a number above 0, such as 10")
    if isinstance(claim, StatedSchedule):
        return Findings(
            check_figures(instance, claim, claim.makespan, claim.loads), None, False, claim.unchecked
        )
    if isinstance(claim, Certificate):
        bound = proven_bound(instance, claim, share=effort)
        return Findings(
            None, bound, rules_out_all(instance, claim.target), ["source"] if claim.source else []
        )
    return _check_result(instance, claim, effort)


def _check_result(instance: Instance, result: Result, effort: float) -> Findings:
    if result._unknown_fields:
        raise VerificationError(f"it has fields that cannot be checked: {show_some(result._unknown_fields)}")
    makespan, certificate, estimate = check_schedule(instance, result), result.certificate, result.estimate
    proofs = {"certificate": certificate} if certificate else {}
    proofs |= {f"failure {at}": own for at, own in enumerate(result.failures, 1) if own != certificate}
    entries = sum(map(entries_of, proofs.values()))
    entries += solution_entries(estimate) if estimate else 0
    budget = CheckBudget(instance, entries, effort)

    by_loads = max(instance.starting_loads, default=0)
    bounds = {label: _check_labelled(instance, own, label, budget) for label, own in proofs.items()}
    bound = _check_bound(instance, result, makespan, bounds.get("certificate", by_loads))
    if estimate:
        by_leaves = max([by_loads, *(bounds[label] for label, own in proofs.items() if len(own.proof) == 1)])
        check_estimate(instance, estimate, makespan, by_leaves, budget)
    proven = max([by_loads, *bounds.values()])
    if result.local_search:
        # Staying close to an earlier plan may cost makespan.
        check_local_search(
            instance, result.local_search, proven, makespan if result.changes is None else None
        )
    check_history(instance, result.history, proven, makespan)
    if result.changes:
        check_changes(instance, result.changes, result.assignment or {})
    is_impossible = (
        makespan is None and certificate is not None and rules_out_all(instance, certificate.target)
    )
    return Findings(makespan, bound, is_impossible, _unchecked(instance, result))


def _check_bound(instance: Instance, result: Result, makespan: Number | None, proven: Number) -> Number:
    """Check the bound, and the status and gap that follow from it. Returns the bound, without rounding."""
    Inequalities(instance).require_proven("lower_bound", result.lower_bound, proven)
    bound = proven if stands_for(result.lower_bound, proven) else min(result.lower_bound, proven)
    if result.status == "optimal" and makespan != bound:
        raise VerificationError("the status is optimal, but the makespan is above the proven bound")
    if result.status == "infeasible" and result.certificate is None:
        raise VerificationError("the status is infeasible, but there is no certificate")
    if (stated := result._stated_gap) is not None:
        if makespan is None:
            raise VerificationError("there is a gap, but no schedule")
        if abs(Fraction(stated) - Fraction(makespan - bound, makespan or 1)) > GAP_TOLERANCE:
            raise VerificationError(f"the gap is given as {float(stated):g}, but is {result.gap:g}")
    return bound


def _check_labelled(instance: Instance, certificate: Certificate, label: str, budget: CheckBudget) -> Number:
    try:
        return check_certificate(instance, certificate, budget)
    except VerificationError as fault:
        raise type(fault)(f"{label}: {fault}") from None


def _unchecked(instance: Instance, result: Result) -> list[str]:
    estimate = result.estimate
    is_present = {
        "certificate.source": result.certificate and result.certificate.source,
        "failures.source": any(failure.source for failure in result.failures),
        "estimate.solver": estimate and estimate.solver,
        "local_search": result.local_search,
        "history": result.history,
        "changes.from": result.changes is not None,
    }
    names = [name for name in UNCHECKED if is_present.get(name, True)]
    if estimate and not estimate.states_solution and instance.is_plain:
        return ["estimate.lp_upper", *(["estimate.value"] if estimate.has_guarantee else []), *names]
    return names
