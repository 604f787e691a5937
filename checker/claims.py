"""Checks each claim of a result, a certificate or a schedule, and names what cannot be checked."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TypeVar

from tightspan.certificate import Certificate, CostCertificate
from tightspan.checker.account import check_changes, check_history, check_local_search
from tightspan.checker.budget import CheckBudget, entries_of
from tightspan.checker.estimate import check_estimate, solution_entries
from tightspan.checker.proof import check_certificate, check_cost_certificate, check_upper_certificate
from tightspan.checker.rounding import Inequalities, stands_for
from tightspan.checker.schedule import (
    Figures,
    check_assignment,
    check_schedule,
    priced_instance,
    rules_out_all,
    with_earlier_plan,
)
from tightspan.errors import InputError, VerificationError
from tightspan.exact import Number, number_text
from tightspan.instance import Instance
from tightspan.model import Columns
from tightspan.objectives import OBJECTIVES, Objective, relative_gap
from tightspan.parsing.problems import show_some
from tightspan.result import Result, StatedSchedule

Proof = TypeVar("Proof", Certificate, CostCertificate)

GAP_TOLERANCE = Fraction(1, 10**6)
UNCHECKED = (
    *("name", "method", "seed", "version", "stop_reason", "seconds", "work", "iterations"),
    *("certificate.source", "failures.source", "estimate.solver", "kept"),
    *("local_search", "history", "changes.from"),
)
"""The fields that tell how a result came about. The last three are checked only for contradictions."""


@dataclass(frozen=True, slots=True)
class Findings:
    """What a check has established.

    Attributes:
        values: The schedule's exact value under each objective that it has one for; empty without a schedule.
        bounds: Each bound that was claimed and is proven, by its objective.
        unchecked: The fields that are present, and that no check can confirm.
        objective: What was sought.
        is_impossible: Whether the rules are proven to leave no schedule at all.
        cost_target: The longest makespan that the bound on cost speaks of, or None for any.
    """

    values: Mapping[Objective, Number] = field(default_factory=dict)
    bounds: Mapping[Objective, Number] = field(default_factory=dict)
    unchecked: Sequence[str] = ()
    objective: Objective = "makespan"
    is_impossible: bool = False
    cost_target: Number | None = None

    @property
    def makespan(self) -> Number | None:
        """The schedule's, or None without one."""
        return self.values.get("makespan")

    @property
    def lower_bound(self) -> Number | None:
        """The proven bound on the makespan, or None if none was claimed."""
        return self.bounds.get("makespan")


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
    instance: Instance, claim: Result | Certificate | CostCertificate | StatedSchedule, effort: float = 1
) -> Findings:
    """The same as `verify`, for a certificate or a schedule alone too."""
    if not 0 < effort < math.inf:
        raise InputError(f"the effort is {effort}; give a number above 0, such as 10")
    if isinstance(claim, Result):
        return _check_result(instance, claim, effort)
    if isinstance(claim, StatedSchedule):
        figures = check_assignment(instance, claim, claim.loads, makespan=claim.makespan)
        return Findings(_values(figures, instance.has_costs), unchecked=claim.unchecked)
    budget, unchecked = CheckBudget(instance, entries_of(claim), effort), ["source"] if claim.source else []
    if isinstance(claim, CostCertificate):
        bound = check_cost_certificate(instance, claim, budget)
        return Findings({}, {"cost": bound}, unchecked, "cost", cost_target=claim.target)
    bound = check_certificate(instance, claim, budget)
    return Findings({}, {"makespan": bound}, unchecked, is_impossible=rules_out_all(instance, claim.target))


def _check_result(given: Instance, result: Result, effort: float) -> Findings:
    if result._unknown_fields:
        raise VerificationError(f"it has fields that cannot be checked: {show_some(result._unknown_fields)}")
    if result.changes:
        check_changes(given, result.changes, result.assignment or {})
    instance = priced_instance(given, result)
    figures, certificate, estimate = check_schedule(given, result), result.certificate, result.estimate
    makespan = figures.makespan if figures else None
    proofs = {"certificate": certificate} if certificate else {}
    proofs |= {f"failure {at}": proof for at, proof in enumerate(result.failures, 1) if proof != certificate}
    others = result.cost_certificate, result.upper_certificate, result.moves_certificate
    entries = sum(entries_of(proof) for proof in (*proofs.values(), *others) if proof)
    budget = CheckBudget(instance, entries + (solution_entries(estimate) if estimate else 0), effort)

    by_loads = max(instance.starting_loads, default=0)
    by_proof = {
        name: _labelled(name, check_certificate, instance, proof, budget) for name, proof in proofs.items()
    }
    bounds: dict[Objective, Number] = {}
    Inequalities(instance).require_proven(
        "lower_bound", result.lower_bound, main := by_proof.get("certificate", by_loads)
    )
    bounds["makespan"] = main if stands_for(result.lower_bound, main) else min(result.lower_bound, main)
    bounds |= _check_cost_bound(instance, result, makespan, budget) | _check_upper_bound(
        instance, result, budget
    )
    _check_moves_bound(given, result, makespan, budget)
    values = _values(figures, instance.has_costs or result.cost is not None, result.min_load is not None)
    _check_status(result, values.get(result.objective), bounds.get(result.objective))

    if estimate:
        by_leaves = max(
            [by_loads, *(by_proof[name] for name, proof in proofs.items() if len(proof.proof) == 1)]
        )
        check_estimate(instance, estimate, makespan, by_leaves, budget)
    proven = {**bounds, "makespan": max([by_loads, *by_proof.values()])}
    may_be_longer = result.changes is not None or instance.has_costs  # to save moves or cost
    check_local_search(instance, result, proven, {} if may_be_longer else values)
    check_history(instance, result, proven, values)
    is_impossible = not figures and certificate is not None and rules_out_all(instance, certificate.target)
    cost_target = result.cost_certificate.target if result.cost_certificate else None
    return Findings(values, bounds, _unchecked(given, result), result.objective, is_impossible, cost_target)


def _values(figures: Figures | None, with_cost: bool, with_min_load: bool = False) -> dict[Objective, Number]:
    is_wanted = {"makespan": True, "cost": with_cost, "max-min": with_min_load}
    return {
        name: getattr(figures, terms.value)
        for name, terms in OBJECTIVES.items()
        if figures and is_wanted[name]
    }


def _check_cost_bound(
    instance: Columns, result: Result, makespan: Number | None, budget: CheckBudget
) -> dict[Objective, Number]:
    proven = _proven_cost("cost_certificate", instance, result, makespan, budget)
    if result.cost_bound is None:
        return {}
    _require_within("cost_bound", result.cost_bound, proven)
    return {"cost": result.cost_bound}


def _check_moves_bound(
    instance: Instance, result: Result, makespan: Number | None, budget: CheckBudget
) -> None:
    """Its proof also counts the jobs that had to leave their machine, which are no moves."""
    if result.moves_bound is None and result.moves_certificate is None:
        return
    if result.changes is None or instance.has_costs or instance.move_costs:
        raise VerificationError("moves_bound needs changes, and an instance without costs")
    proven = _proven_cost("moves_certificate", with_earlier_plan(instance, result), result, makespan, budget)
    forced = sum(change.forced and change.before is not None for change in result.changes)
    _require_within("moves_bound", result.moves_bound or 0, max(proven - forced, 0))


def _proven_cost(
    name: str, instance: Columns, result: Result, makespan: Number | None, budget: CheckBudget
) -> Number:
    certificate: CostCertificate | None = getattr(result, name)
    if certificate is None:
        return 0
    if certificate.target is not None and result.objective == "cost":
        raise VerificationError(f"{name}: its target must be null, since the objective is cost")
    if certificate.target is not None and certificate.target < (makespan or 0):
        raise VerificationError(f"{name}: its target is below the schedule's makespan")
    return _labelled(name, check_cost_certificate, instance, certificate, budget)


def _require_within(name: str, written: Number, proven: Number) -> None:
    if not 0 <= written <= proven:
        raise VerificationError(f"{name} is {number_text(written)}, but only {number_text(proven)} is proven")


def _check_upper_bound(instance: Columns, result: Result, budget: CheckBudget) -> dict[Objective, Number]:
    if (certificate := result.upper_certificate) is None:
        if result.upper_bound is not None:
            raise VerificationError("there is an upper_bound, but no upper_certificate")
        return {}
    proven = _labelled("upper_certificate", check_upper_certificate, instance, certificate, budget)
    if (written := result.upper_bound) is None:
        return {}
    Inequalities(instance).require_at_least("upper_bound", written, proven, "what is proven")
    return {"max-min": proven if stands_for(written, proven) else max(written, proven)}


def _check_status(result: Result, value: Number | None, bound: Number | None) -> None:
    """The status and the gap follow from the objective's exact value and bound."""
    if result.status == "optimal" and value != bound:
        terms = OBJECTIVES[result.objective]
        side = "below" if terms.is_maximised else "above"
        raise VerificationError(f"the status is optimal, but the {terms.noun} is {side} the proven bound")
    if result.status == "infeasible" and result.certificate is None:
        raise VerificationError("the status is infeasible, but there is no certificate")
    if (stated := result._stated_gap) is not None:
        if value is None or bound is None:
            raise VerificationError("there is a gap, but no schedule or no bound")
        if abs(Fraction(stated) - relative_gap(value, bound)) > GAP_TOLERANCE:
            raise VerificationError(f"the gap is given as {float(stated):g}, but is {result.gap:g}")


def _labelled(
    label: str,
    check: Callable[[Columns, Proof, CheckBudget], Number],
    instance: Columns,
    certificate: Proof,
    budget: CheckBudget,
) -> Number:
    try:
        return check(instance, certificate, budget)
    except VerificationError as fault:
        raise type(fault)(f"{label}: {fault}") from None


def _unchecked(instance: Instance, result: Result) -> list[str]:
    estimate = result.estimate
    main_proofs = (
        result.certificate,
        result.cost_certificate,
        result.upper_certificate,
        result.moves_certificate,
    )
    is_present = {
        "certificate.source": any(proof and proof.source for proof in main_proofs),
        "failures.source": any(failure.source for failure in result.failures),
        "estimate.solver": estimate and estimate.solver,
        "kept": result.kept is not None,
        "local_search": result.local_search,
        "history": result.history,
        "changes.from": result.changes is not None,
    }
    names = [name for name in UNCHECKED if is_present.get(name, True)]
    if estimate and not estimate.states_solution and instance.is_plain:
        return ["estimate.lp_upper", *(["estimate.value"] if estimate.has_guarantee else []), *names]
    return names
