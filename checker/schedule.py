"""Checks a schedule: each job's machine, the rules, and the loads that follow."""

from collections.abc import Mapping

import numpy as np

from tightspan.checker.arrays import Ints, combined
from tightspan.checker.numbered import numbered
from tightspan.checker.rounding import require_equal
from tightspan.checker.rules import check_rules
from tightspan.errors import VerificationError
from tightspan.exact import Number
from tightspan.instance import Instance
from tightspan.parsing.problems import show
from tightspan.result import Result


def check_schedule(instance: Instance, result: Result) -> Number | None:
    """Check the assignment, the rules, the loads and the makespan. Returns the exact makespan, if any."""
    if result.status in ("infeasible", "unknown"):
        if (result.assignment, result.loads, result.makespan) != (None, None, None):
            raise VerificationError(f"the status is {result.status}, but there is a schedule")
        return None
    if result.assignment is None or result.loads is None or result.makespan is None:
        raise VerificationError(f"the status is {result.status}, but the schedule is missing")
    return check_figures(instance, result.assignment, result.makespan, result.loads)


def check_figures(
    instance: Instance,
    assignment: Mapping[str, str],
    makespan: Number | None,
    loads: Mapping[str, Number] | None,
) -> Number:
    """Check an assignment and those of its figures that are given. Returns the exact makespan."""
    arrays, machine_of = numbered(instance), _machine_numbers(instance, assignment)
    check_rules(instance, machine_of)
    ends = _end_times(instance, machine_of, arrays.units_on(np.arange(arrays.jobs), machine_of))
    if loads is not None:
        if loads.keys() != set(instance.machines):
            raise VerificationError("loads does not list exactly the instance's machines")
        for name, end in zip(instance.machines, ends, strict=True):
            if loads[name] != end:
                require_equal(f"the load of {show(name)}", loads[name], end)
    latest = max(ends, default=0)
    if makespan is not None:
        require_equal("the makespan", makespan, latest)
    return latest


def machine_of_each_job(instance: Instance, assignment: Mapping[str, str]) -> list[int]:
    """The assignment by number, once it is seen to put each job on an eligible machine.

    It leaves the rules to `check_rules`.
    """
    return list(_machine_numbers(instance, assignment).tolist())


def rules_out_all(instance: Instance, target: Number) -> bool:
    """Whether refuting this target leaves no schedule: no machine could end later than it."""
    if not (instance.max_jobs or instance.together or instance.apart):
        return False
    return max(_end_times(instance, *numbered(instance).eligible_units())) <= target


def _end_times(instance: Instance, machines: Ints, units: Ints) -> list[Number]:
    count = len(instance.machines)
    return list(map(instance.end_time, range(count), combined(np.add, units, machines, count).tolist()))


def _machine_numbers(instance: Instance, assignment: Mapping[str, str]) -> Ints:
    if tuple(assignment) == instance.job_ids:
        names = list(assignment.values())
    else:
        try:
            names = [assignment[job_id] for job_id in instance.job_ids]
        except KeyError as missing:
            raise VerificationError(f"job {show(missing.args[0])} is not assigned") from None
    number = {name: machine for machine, name in enumerate(instance.machines)}
    machine_of = np.array([number.get(name, -1) for name in names], np.int64)
    for job in np.flatnonzero(~numbered(instance).is_eligible(np.arange(len(names)), machine_of))[:1]:
        raise VerificationError(f"job {show(instance.job_ids[job])} may not run on {show(names[job])}")
    if len(assignment) > len(names):
        stranger = min(assignment.keys() - set(instance.job_ids))
        raise VerificationError(f"job {show(stranger)} is assigned, but is not in the instance")
    return machine_of
