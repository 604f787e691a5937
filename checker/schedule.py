"""Checks a schedule: each job's machine, the rules, and the loads that follow."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from tightspan.checker.arrays import Ints, combined, first_of_each
from tightspan.checker.numbered import numbered
from tightspan.errors import VerificationError
from tightspan.exact import Number, decimal_places, number_text
from tightspan.instance import Instance
from tightspan.parsing.problems import show
from tightspan.result import Result

ROUNDING = Fraction(1, 10**15)
"""The relative error allowed where a value had to be rounded. It admits 17 digits, and the nearest float."""


def check_schedule(instance: Instance, result: Result) -> Number | None:
    """Check the assignment, the rules, the loads and the makespan. Returns the exact makespan, if any."""
    if result.status in ("infeasible", "unknown"):
        if (result.assignment, result.loads, result.makespan) != (None, None, None):
            raise VerificationError(f"the status is {result.status}, but there is a schedule")
        return None
    if result.assignment is None or result.loads is None or result.makespan is None:
        raise VerificationError(f"the status is {result.status}, but the schedule is missing")
    loads = loads_of(instance, result.assignment)
    if result.loads.keys() != set(instance.machines):
        raise VerificationError("loads does not list exactly the instance's machines")
    for name, load in zip(instance.machines, loads, strict=True):
        if result.loads[name] != load:
            require_equal(f"the load of {show(name)}", result.loads[name], load)
    makespan = max(loads, default=0)
    require_equal("the makespan", result.makespan, makespan)
    return makespan


def loads_of(instance: Instance, assignment: Mapping[str, str]) -> list[Number]:
    """When each machine ends, once the schedule is seen to be valid."""
    arrays, machine_of = numbered(instance), _machine_numbers(instance, assignment)
    check_rules(instance, machine_of)
    units = combined(np.add, arrays.units_on(np.arange(arrays.jobs), machine_of), machine_of, arrays.machines)
    return list(map(instance.end_time, range(arrays.machines), units.tolist()))


def machine_of_each_job(instance: Instance, assignment: Mapping[str, str]) -> list[int]:
    """The assignment by number, once it is seen to put each job on an eligible machine.

    It leaves the rules to `check_rules`.
    """
    return list(_machine_numbers(instance, assignment).tolist())


def check_rules(instance: Instance, machine_of: Sequence[int] | Ints) -> None:
    """Raise VerificationError if a schedule, by machine numbers, breaks max_jobs, together or apart."""
    arrays, machine_of = numbered(instance), np.asarray(machine_of, np.int64)

    def job(number: int) -> str:
        return show(instance.job_ids[number])

    def machine(number: int) -> str:
        return show(instance.machines[number])

    counts = np.bincount(machine_of, minlength=arrays.machines)
    for at in np.flatnonzero(counts > arrays.max_jobs)[:1]:
        cap = arrays.max_jobs[at]
        raise VerificationError(
            f"machine {machine(at)} has {counts[at]} of the jobs, but its max_jobs is {cap}"
        )

    jobs, group = arrays.together.values, arrays.together.owners()
    for at in np.flatnonzero(first_of_each(machine_of[jobs]) & ~first_of_each(group))[:1]:
        one, other = jobs[at - 1 : at + 1]
        raise VerificationError(
            f"jobs {job(one)} and {job(other)} must stay together, "
            f"but are on {machine(machine_of[one])} and {machine(machine_of[other])}"
        )

    keys = arrays.apart.owners() * arrays.machines + machine_of[arrays.apart.values]
    order = np.argsort(keys, kind="stable")
    for at in np.flatnonzero(~first_of_each(keys[order]))[:1]:
        one, other = arrays.apart.values[order[at - 1 : at + 1]]
        raise VerificationError(
            f"jobs {job(one)} and {job(other)} must stay apart, but are both on {machine(machine_of[one])}"
        )


def stands_for(written: Number, exact: Number) -> bool:
    """Whether a number is the exact value, or the rounding of one that no decimal can hold."""
    return written == exact or (
        decimal_places(exact) is None and abs(Fraction(written) - exact) <= ROUNDING * exact
    )


def require_equal(what: str, written: Number, exact: Number) -> None:
    """Raise VerificationError unless the number stands for the exact value."""
    if not stands_for(written, exact):
        raise VerificationError(f"{what} is given as {number_text(written)}, but is {number_text(exact)}")


def _machine_numbers(instance: Instance, assignment: Mapping[str, str]) -> Ints:
    arrays = numbered(instance)
    if tuple(assignment) == instance.job_ids:
        names = list(assignment.values())
    else:
        try:
            names = [assignment[job_id] for job_id in instance.job_ids]
        except KeyError as missing:
            raise VerificationError(f"job {show(missing.args[0])} is not assigned") from None
    number = {name: machine for machine, name in enumerate(instance.machines)}
    machine_of = np.array([number.get(name, -1) for name in names], np.int64)
    for job in np.flatnonzero((machine_of < 0) | ~arrays.is_eligible(np.arange(arrays.jobs), machine_of))[:1]:
        raise VerificationError(f"job {show(instance.job_ids[job])} may not run on {show(names[job])}")
    if len(assignment) > len(names):
        stranger = min(assignment.keys() - set(instance.job_ids))
        raise VerificationError(f"job {show(stranger)} is assigned, but is not in the instance")
    return machine_of
