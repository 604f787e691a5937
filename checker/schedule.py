"""Checks a schedule: each job's machine, the rules, and the loads that follow."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tightspan.changes import with_current
from tightspan.checker.arrays import Ints, combined
from tightspan.checker.numbered import numbered
from tightspan.checker.rounding import require_equal
from tightspan.checker.rules import check_rules, cost_of
from tightspan.errors import VerificationError
from tightspan.exact import Number
from tightspan.instance import Instance
from tightspan.model import Columns
from tightspan.parsing.problems import show
from tightspan.result import Result


class Figures(NamedTuple):
    """A schedule's exact value under each objective, by the names of a result's fields."""

    makespan: Number
    cost: Number
    min_load: Number


def check_schedule(instance: Instance, result: Result) -> Figures | None:
    """Check a result's assignment, rules, loads and values. Returns None if it rightly has no schedule."""
    if result.status in ("infeasible", "unknown"):
        if any(part is not None for part in (result.assignment, result.loads, *_stated(result).values())):
            raise VerificationError(f"the status is {result.status}, but there is a schedule")
        return None
    if result.assignment is None or result.loads is None or result.makespan is None or result.value is None:
        raise VerificationError(f"the status is {result.status}, but the schedule is missing")
    return check_assignment(
        priced_instance(instance, result), result.assignment, result.loads, **_stated(result)
    )


def check_assignment(
    instance: Columns,
    assignment: Mapping[str, str],
    loads: Mapping[str, Number] | None = None,
    **stated: Number | None,
) -> Figures:
    """Check an assignment, and those of its loads and `Figures` that are given."""
    arrays, machine_of = numbered(instance), _machine_numbers(instance, assignment)
    check_rules(instance, machine_of)
    ends = _end_times(instance, machine_of, arrays.units_on(np.arange(arrays.jobs), machine_of))
    if loads is not None:
        if loads.keys() != set(instance.machines):
            raise VerificationError("loads does not list exactly the instance's machines")
        for name, end in zip(instance.machines, ends, strict=True):
            if loads[name] != end:
                require_equal(f"the load of {show(name)}", loads[name], end)
    figures = Figures(max(ends, default=0), cost_of(instance, machine_of), min(ends, default=0))
    for name, written in stated.items():
        if written is not None:
            require_equal(f"the {name}", written, getattr(figures, name))
    return figures


def priced_instance(instance: Instance, result: Result) -> Instance:
    """The instance whose costs the result speaks of. A kept plan says where the jobs are now."""
    is_priced = instance.has_costs or instance.move_costs or instance.max_cost is not None
    return with_earlier_plan(instance, result) if is_priced or result.cost is not None else instance


def with_earlier_plan(instance: Instance, result: Result) -> Instance:
    """The instance with `current` from the plan that the result kept, which its `changes` let us rebuild."""
    if result.assignment is None and result.kept is not None:
        return with_current(instance, result.kept)
    if result.changes is None or result.assignment is None:
        return instance
    earlier = {**result.assignment, **{change.job: change.before for change in result.changes}}
    return with_current(instance, {job: machine for job, machine in earlier.items() if machine is not None})


def _stated(result: Result) -> dict[str, Number | None]:
    return {name: getattr(result, name) for name in Figures._fields}


def machine_of_each_job(instance: Columns, assignment: Mapping[str, str]) -> list[int]:
    """The assignment by number, once it is seen to put each job on an eligible machine.

    It leaves the rules to `check_rules`.
    """
    return list(_machine_numbers(instance, assignment).tolist())


def rules_out_all(instance: Columns, target: Number) -> bool:
    """Whether refuting this target leaves no schedule: no machine could end later than it."""
    has_rules = instance.max_jobs or instance.together or instance.apart or instance.has_limits
    return bool(has_rules) and latest_possible_end(instance) <= target


def latest_possible_end(instance: Columns) -> Number:
    """No schedule ends later: a machine has at most all the jobs that it may run, and keeps its max_load."""
    ends = _end_times(instance, *numbered(instance).eligible_units())
    limits = map(instance.max_load, range(len(ends)))
    return max(
        (end if most is None else min(end, most) for end, most in zip(ends, limits, strict=True)), default=0
    )


def _end_times(instance: Columns, machines: Ints, units: Ints) -> list[Number]:
    count = len(instance.machines)
    return list(map(instance.end_time, range(count), combined(np.add, units, machines, count).tolist()))


def _machine_numbers(instance: Columns, assignment: Mapping[str, str]) -> Ints:
    if tuple(assignment) == instance.job_ids:
        names = list(assignment.values())
    else:
        try:
            names = [assignment[job_id] for job_id in instance.job_ids]
        except KeyError as missing:
            raise VerificationError(f"job {show(missing.args[0])} is not assigned") from None
    number = instance.machine_numbers
    machine_of = np.array([number.get(name, -1) for name in names], np.int64)
    for job in np.flatnonzero(~numbered(instance).is_eligible(np.arange(len(names)), machine_of))[:1]:
        raise VerificationError(f"job {show(instance.job_ids[job])} may not run on {show(names[job])}")
    if len(assignment) > len(names):
        stranger = min(assignment.keys() - set(instance.job_ids))
        raise VerificationError(f"job {show(stranger)} is assigned, but is not in the instance")
    return machine_of
