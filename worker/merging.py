"""The best of two attempts at one run, so that a later attempt never loses ground."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from tightspan.certificate import Certificate
from tightspan.checker import verify
from tightspan.exact import Number
from tightspan.instance import Instance
from tightspan.options import DEFAULT_SLACK, SolveOptions
from tightspan.result import Result, Status
from tightspan.result_parts import Estimate, Progress


def best_of(instance: Instance, options: SolveOptions, result: Result, previous: Result) -> Result:
    """`result`, with the schedule or the bound of `previous` where that is better. It passes the checker."""
    if result.status == "infeasible":
        return result
    refuted = previous.status == "infeasible"
    plan = previous if refuted else _better_plan(options, result, previous)
    proof = previous if refuted or previous.lower_bound > result.lower_bound else result
    if plan is result and proof is result:
        return result
    status = "infeasible" if refuted else _status(plan.makespan, proof.lower_bound)
    failures = _strongest([result, previous])
    end = [] if plan.makespan is None else [Progress(result.seconds, plan.makespan, proof.lower_bound)]
    best = replace(
        result,
        status=status,
        assignment=plan.assignment,
        loads=plan.loads,
        makespan=plan.makespan,
        changes=plan.changes,
        lower_bound=proof.lower_bound,
        certificate=proof.certificate,
        failures=failures,
        estimate=_estimate(instance, [result, previous], plan.makespan, failures),
        history=[*result.history, *end],
        stop_reason="optimal" if status == "optimal" else result.stop_reason,
    )
    verify(instance, best)
    return best


def _status(makespan: Number | None, lower_bound: Number) -> Status:
    return "unknown" if makespan is None else "optimal" if makespan == lower_bound else "feasible"


def _better_plan(options: SolveOptions, *results: Result) -> Result:
    """The shorter schedule or, with `keep`, the one with fewer moves among those within the slack."""
    scheduled = [(own, own.makespan) for own in results if own.makespan is not None]
    if not scheduled:
        return results[0]
    longest = min(makespan for _, makespan in scheduled)
    if options.keep is not None:
        usual = DEFAULT_SLACK if options.max_moves is None else 0
        slack = Fraction(str(usual if options.slack is None else options.slack))
        # The slack counts from the shortest schedule that either attempt met, not from what it returned.
        shortest = min([longest, *(point.makespan for own in results for point in own.history)])
        longest = max(longest, shortest * (1 + slack))
    allowed = [(own, makespan) for own, makespan in scheduled if makespan <= longest]
    return min(allowed, key=lambda pair: (_moves(pair[0]), pair[1]))[0]


def _moves(result: Result) -> int:
    return sum(not change.forced for change in result.changes or ())


def _strongest(results: Sequence[Result]) -> list[Certificate]:
    """From each source, the strongest single leaf, which bounds OPT*, and the strongest tree."""
    known = [own for result in results for own in (*result.failures, result.certificate) if own]
    ascending = sorted(known, key=lambda own: own.target)
    strongest = {(own.source, len(own.proof) == 1): own for own in ascending}
    return sorted(strongest.values(), key=lambda own: own.target)


def _estimate(
    instance: Instance, results: Sequence[Result], makespan: Number | None, failures: Sequence[Certificate]
) -> Estimate | None:
    """The tightest bracket that the merged result proves by itself. None if nothing proves an upper end."""
    estimates = [result.estimate for result in results if result.estimate]
    if not estimates:
        return None
    leaves = [instance.next_makespan(own.target) for own in failures if len(own.proof) == 1]
    lower = min(max(own.lp_lower for own in estimates), max(leaves, default=instance.next_makespan(-1)))
    # An upper end that rested on a schedule which is now dropped has lost its proof.
    uppers = [
        *([] if makespan is None else [(makespan, None)]),
        *((own.lp_upper, own.solution) for own in estimates if own.solution and own.lp_upper >= lower),
    ]
    if not uppers:
        return None
    upper, solution = min(uppers, key=lambda pair: pair[0])
    solver = next((own.solver for own in estimates if own.solver), None)
    return replace(estimates[0], lp_lower=lower, lp_upper=upper, solution=solution, solver=solver)
