"""Checks a result's bracket of OPT*, the least target at which the configuration-LP has a solution."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from tightspan.checker.arrays import Ints, combined, first_of_each, integers, largest, total
from tightspan.checker.budget import CheckBudget, Cost
from tightspan.checker.numbered import numbered
from tightspan.checker.rounding import Inequalities
from tightspan.checker.rules import check_sets
from tightspan.errors import VerificationError
from tightspan.exact import Number
from tightspan.model import Columns
from tightspan.parsing.problems import show
from tightspan.result_parts import FACTORS, GUARANTEE, Configuration, Estimate

WHOLE = 2**40
"""Weights are summed as whole multiples of 1 / WHOLE."""
WEIGHT_TOLERANCE = WHOLE // 10**6
VALUE_TOLERANCE = Fraction(1, 10**12)


class WeightError(VerificationError):
    """The sets of an LP solution are valid, but their weights are outside the tolerance."""


def check_estimate(
    instance: Columns, estimate: Estimate, makespan: Number | None, by_leaves: Number, budget: CheckBudget
) -> None:
    """`makespan` is the schedule's, and `by_leaves` the best bound from a certificate of one leaf.

    A tree proves nothing about OPT*, since the LP may have a solution where no case of the tree has one.
    """
    times = Inequalities(instance)
    times.require_proven("estimate.lp_lower", estimate.lp_lower, by_leaves, " by a single leaf")
    times.require_at_least("estimate.lp_upper", estimate.lp_upper, by_leaves, "what a single leaf proves")
    if estimate.solution is not None:
        try:
            longest = _check_solution(instance, estimate.solution, budget)
        except VerificationError as fault:
            raise type(fault)(f"estimate.solution: {fault}") from None
        times.require_at_least(
            "estimate.lp_upper", estimate.lp_upper, longest, "the longest set of its solution"
        )
    elif estimate.states_solution or not instance.is_plain:  # version 0.1.0 read plain instances only
        if makespan is None:
            raise VerificationError("estimate.lp_upper has neither a solution nor a schedule to prove it")
        times.require_at_least(
            "estimate.lp_upper has no solution, and", estimate.lp_upper, makespan, "the makespan"
        )
    if estimate.has_guarantee and not instance.reduces_to_plain:
        raise VerificationError("estimate.value must be null, since the paper's theorem does not apply")
    _require_near("estimate.value", estimate._stated_value, GUARANTEE * estimate.lp_upper, "11/6 x lp_upper")
    if sharpest := estimate.sharpest:
        if sharpest.case not in _classes(instance):
            raise VerificationError(f"estimate.sharpest: the instance is not of the class {sharpest.case}")
        factor, value = estimate._stated_sharpest or (None, None)
        _require_near("estimate.sharpest.factor", factor, sharpest.factor, str(sharpest.factor))
        exact = sharpest.factor * estimate.lp_upper
        _require_near("estimate.sharpest.value", value, exact, "its factor x lp_upper")


def sharpest_case(instance: Columns) -> str | None:
    """The instance's class with the least known factor, or None where the paper's theorem does not apply."""
    return min(_classes(instance), key=FACTORS.__getitem__, default=None)


def _classes(instance: Columns) -> list[str]:
    """A `together` group counts as one job, and a starting load as a job with one machine."""
    if not instance.reduces_to_plain:
        return []
    arrays = numbered(instance)
    units = combined(np.add, arrays.units, arrays.blocks.of_job, arrays.blocks.members.height)
    has_size = units > 0
    sizes = {size * instance.unit for size in np.unique(units[has_size])[:3].tolist()}
    is_in = {
        "two-sizes": len(sizes.union(instance.starting_loads) - {0}) <= 2,
        "graph": largest(arrays.blocks.sets.lengths(arrays.blocks.machine_set[has_size])) <= 2,
    }
    return [case for case in FACTORS if is_in.get(case, True)]


def _require_near(name: str, stated: Number | None, exact: Number, wanted: str) -> None:
    if stated is not None and abs(Fraction(stated) - exact) > VALUE_TOLERANCE * exact:
        raise VerificationError(f"{name} is not {wanted}")


def solution_entries(estimate: Estimate) -> int:
    """The size of an estimate's solution, which earns its check a part of the budget."""
    return sum(len(column.jobs) for column in estimate.solution or ())


def _check_solution(instance: Columns, solution: Sequence[Configuration], budget: CheckBudget) -> Number:
    """Check a solution of the configuration-LP. Returns the latest end of any of its sets."""
    arrays = numbered(instance)
    machines = arrays.numbers("machine", [column.machine for column in solution])
    jobs = arrays.numbers("job", [job for column in solution for job in column.jobs])
    holder = np.repeat(np.arange(len(solution)), integers([len(column.jobs) for column in solution]))
    for at in np.flatnonzero(~arrays.is_eligible(jobs, machines[holder]))[:1]:
        job, machine = instance.job_ids[jobs[at]], solution[holder[at]].machine
        raise VerificationError(f"job {show(job)} may not run on {show(machine)}")
    keys = np.sort(holder * arrays.jobs + jobs)
    for key in keys[~first_of_each(keys)][:1]:
        raise VerificationError(f"a set has job {show(instance.job_ids[key % arrays.jobs])} twice")
    budget.spend(2 * Cost.ELEMENT * total(arrays.apart_of_job.lengths(jobs)))
    check_sets(instance, jobs, holder, machines)

    weights = _weights(solution)
    used = combined(np.add, weights, machines, arrays.machines)
    for at in np.flatnonzero(used > WHOLE + WEIGHT_TOLERANCE)[:1]:
        raise WeightError(f"the weights on machine {show(instance.machines[at])} sum to more than 1")
    covered = combined(np.add, weights[holder], jobs, arrays.jobs)
    for at in np.flatnonzero(covered < WHOLE - WEIGHT_TOLERANCE)[:1]:
        raise WeightError(f"the weights on job {show(instance.job_ids[at])} sum to less than 1")

    units = combined(np.add, arrays.units_on(jobs, machines[holder]), holder, len(solution))
    heaviest = combined(np.maximum, units, machines, arrays.machines)
    return max(map(instance.end_time, range(arrays.machines), heaviest.tolist()), default=0)


def _weights(solution: Sequence[Configuration]) -> Ints:
    if not all(0 <= column.weight < 2 for column in solution):
        raise WeightError("each weight must be between 0 and 1")
    # Scaling by a power of two is exact.
    return integers([round(column.weight * WHOLE) for column in solution])
