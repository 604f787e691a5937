"""The best of two attempts at one run, so that a later attempt never loses ground."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from tightspan.certificate import Certificate, CostCertificate
from tightspan.checker import verify
from tightspan.exact import Number
from tightspan.instance import Instance
from tightspan.objectives import OBJECTIVES
from tightspan.options import SolveOptions
from tightspan.result import Result, Status
from tightspan.result_parts import Estimate, Progress

_PLAN_FIELDS = ("assignment", "loads", "changes", *(terms.value for terms in OBJECTIVES.values()))
_PROOFS = (
    *((terms.bound, terms.certificate, terms.is_maximised) for terms in OBJECTIVES.values()),
    ("moves_bound", "moves_certificate", False),
)


def best_of(instance: Instance, options: SolveOptions, result: Result, previous: Result) -> Result:
    """`result`, with the schedule or any bound of `previous` where that is better. It passes the checker."""
    if result.status == "infeasible":
        return result
    refuted = previous.status == "infeasible"
    plan = previous if refuted else _better_plan(options, result, previous)
    claims = {name: getattr(plan, name) for name in _PLAN_FIELDS}
    claims |= _best_proofs([previous] if refuted else [result, previous], plan)
    if plan is result and all(claim is getattr(result, name) for name, claim in claims.items()):
        return result
    best, failures = replace(result, **claims), _strongest([result, previous])
    status = "infeasible" if refuted else _status(best)
    best = replace(
        best,
        status=status,
        failures=failures,
        estimate=_estimate(instance, [result, previous], plan.makespan, failures),
        history=[*result.history, *_last_point(best)],
        stop_reason="optimal" if status == "optimal" else result.stop_reason,
    )
    verify(instance, best)
    return best


def _status(result: Result) -> Status:
    return "unknown" if result.value is None else "optimal" if result.value == result.bound else "feasible"


def _last_point(result: Result) -> list[Progress]:
    if result.makespan is None:
        return []
    of_objective = () if result.objective == "makespan" else (result.value, result.bound)
    return [Progress(result.seconds, result.makespan, result.lower_bound, *of_objective)]


def _better_plan(options: SolveOptions, *results: Result) -> Result:
    """The attempt whose schedule a single solve would have preferred. The first wins a tie."""
    scheduled = [(result, result.makespan) for result in results if result.makespan is not None]
    if not scheduled:
        return results[0]
    if options.objective == "max-min":
        return max(
            (result for result, _ in scheduled), key=lambda result: sorted((result.loads or {}).values())
        )
    if options.objective == "makespan":
        longest = min(makespan for _, makespan in scheduled)
        if options.keep is not None or any(result.cost is not None for result in results):
            # The slack counts from the shortest schedule that either attempt met, not from what it returned.
            shortest = min([longest, *(point.makespan for result in results for point in result.history)])
            longest = max(longest, shortest * (1 + Fraction(str(options.allowed_slack))))
        scheduled = [(result, makespan) for result, makespan in scheduled if makespan <= longest]
    return min(scheduled, key=lambda pair: (_cost(pair[0]), pair[1]))[0]


def _cost(result: Result) -> Number:
    """On an instance without costs, each move from a kept plan costs 1."""
    return sum(not change.forced for change in result.changes or ()) if result.cost is None else result.cost


def _best_proofs(results: Sequence[Result], plan: Result) -> dict[str, Any]:
    """For each kind of bound, the tightest that holds for this plan, with its certificate."""
    claims = {}
    for bound, certificate, is_upper in _PROOFS:
        proofs = [(getattr(result, bound), getattr(result, certificate)) for result in results]
        usable = [proof for proof in proofs if proof[0] is not None and _covers(proof[1], plan.makespan)]
        tightest = min if is_upper else max
        claims[bound], claims[certificate] = tightest(
            usable, key=lambda proof: proof[0], default=(None, None)
        )
    return claims


def _covers(certificate: object, makespan: Number | None) -> bool:
    """A bound on the cost says nothing of a schedule that is longer than its target."""
    target = certificate.target if isinstance(certificate, CostCertificate) else None
    return target is None or makespan is None or makespan <= target


def _strongest(results: Sequence[Result]) -> list[Certificate]:
    """From each source, the strongest single leaf, which bounds OPT*, and the strongest tree."""
    known = [failure for result in results for failure in (*result.failures, result.certificate) if failure]
    ascending = sorted(known, key=lambda failure: failure.target)
    strongest = {(failure.source, len(failure.proof) == 1): failure for failure in ascending}
    return sorted(strongest.values(), key=lambda failure: failure.target)


def _estimate(
    instance: Instance, results: Sequence[Result], makespan: Number | None, failures: Sequence[Certificate]
) -> Estimate | None:
    """The tightest bracket that the merged result proves by itself. None if nothing proves an upper end."""
    estimates = [result.estimate for result in results if result.estimate]
    if not estimates:
        return None
    leaves = [instance.next_makespan(failure.target) for failure in failures if len(failure.proof) == 1]
    lower = min(max(known.lp_lower for known in estimates), max(leaves, default=instance.next_makespan(-1)))
    # An upper end that rested on a schedule which is now dropped has lost its proof.
    uppers = [
        *([] if makespan is None else [(makespan, None)]),
        *(
            (known.lp_upper, known.solution)
            for known in estimates
            if known.solution and known.lp_upper >= lower
        ),
    ]
    if not uppers:
        return None
    upper, solution = min(uppers, key=lambda pair: pair[0])
    solver = next((known.solver for known in estimates if known.solver), None)
    return replace(estimates[0], lp_lower=lower, lp_upper=upper, solution=solution, solver=solver)
