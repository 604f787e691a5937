"""Checks sets of jobs against the rules: a schedule's sets, or an LP solution's."""

from collections.abc import Sequence

import numpy as np

from tightspan.checker.arrays import Ints, combined, first_of_each, integers, total
from tightspan.checker.numbered import numbered
from tightspan.errors import VerificationError
from tightspan.exact import Number, number_text, simplest
from tightspan.model import Columns
from tightspan.parsing.problems import show


def check_rules(instance: Columns, machine_of: Sequence[int] | Ints) -> None:
    """Raise VerificationError if a schedule, by machine numbers, breaks a rule or a limit."""
    jobs, machines = np.arange(len(instance.job_ids)), np.arange(len(instance.machines))
    machine_of = np.asarray(machine_of, np.int64)
    check_sets(instance, jobs, machine_of, machines)
    if instance.min_jobs:
        counts = np.bincount(machine_of, minlength=len(machines))
        for at in np.flatnonzero(counts < integers(instance.min_jobs))[:1]:
            raise VerificationError(
                f"machine {show(instance.machines[at])} has {counts[at]} of the jobs, "
                f"but its min_jobs is {instance.min_jobs[at]}"
            )
    if instance.spread:
        _check_spread(instance, machine_of)
    if instance.max_cost is not None and (cost := cost_of(instance, machine_of)) > instance.max_cost:
        raise VerificationError(
            f"the schedule costs {number_text(cost)}, but max_cost is {number_text(instance.max_cost)}"
        )


def cost_of(instance: Columns, machine_of: Ints) -> Number:
    """What a schedule, by machine numbers, costs."""
    if not instance.has_costs:
        return 0
    units = numbered(instance).costs.on(np.arange(len(machine_of)), machine_of)
    return simplest(total(units) * instance.cost_unit)


def check_sets(instance: Columns, jobs: Ints, holder: Ints, machines: Ints) -> None:
    """Raise VerificationError unless each set keeps the rules and limits of its own machine.

    `jobs[k]` is in the set `holder[k]`, which has no job twice, and the set s is on `machines[s]`.
    """
    arrays = numbered(instance)

    def broken(rule: str, one: int, other: int, how: str, where: int) -> VerificationError:
        names = f"{show(instance.job_ids[one])} and {show(instance.job_ids[other])}"
        machine = show(instance.machines[machines[where]])
        return VerificationError(f"jobs {names} must stay {rule}, but {how} on {machine}")

    counts, caps = np.bincount(holder, minlength=len(machines)), arrays.max_jobs[machines]
    for at in np.flatnonzero(counts > caps)[:1]:
        raise VerificationError(
            f"machine {show(instance.machines[machines[at]])} has {counts[at]} of the jobs, "
            f"but its max_jobs is {caps[at]}"
        )

    _check_capacities(instance, jobs, holder, machines)

    if instance.together:
        block, members = arrays.blocks.of_job[jobs], arrays.blocks.members
        _, place, counts = np.unique(holder * arrays.jobs + block, return_inverse=True, return_counts=True)
        for at in np.flatnonzero(counts[place] < members.lengths(block))[:1]:
            absent = np.setdiff1d(members.row(block[at]), jobs[holder == holder[at]])
            raise broken("together", jobs[at], absent[0], "only the first is", holder[at])

    if instance.apart:
        entry, group = arrays.apart_of_job.pairs(jobs)
        keys = holder[entry] * len(instance.apart) + group
        order = np.argsort(keys, kind="stable")
        for at in np.flatnonzero(~first_of_each(keys[order]))[:1]:
            one, other = entry[order[at - 1 : at + 1]]
            raise broken("apart", jobs[one], jobs[other], "both are", holder[one])


def _check_capacities(instance: Columns, jobs: Ints, holder: Ints, machines: Ints) -> None:
    arrays = numbered(instance)
    for dimension in arrays.resources:
        used = combined(np.add, dimension.needs[jobs], holder, len(machines))
        for at in np.flatnonzero(used > dimension.room[machines])[:1]:
            resource = next(resource for resource in instance.resources if resource.name == dimension.name)
            raise VerificationError(
                f"the jobs on {show(instance.machines[machines[at]])} need "
                f"{number_text(int(used[at]) * resource.unit)} of {show(resource.name)}, but its capacity is "
                f"{number_text(resource.capacities[machines[at]] or 0)}"
            )
    if instance.max_loads:
        units = combined(np.add, arrays.units_on(jobs, machines[holder]), holder, len(machines))
        heaviest = combined(np.maximum, units, machines, arrays.machines).tolist()
        for machine in np.unique(machines).tolist():
            max_load, end = instance.max_loads[machine], instance.end_time(machine, heaviest[machine])
            if max_load is not None and end > max_load:
                raise VerificationError(
                    f"machine {show(instance.machines[machine])} ends at {number_text(end)}, "
                    f"but its max_load is {number_text(max_load)}"
                )


def _check_spread(instance: Columns, machine_of: Ints) -> None:
    job, row = numbered(instance).spread.rows_of(np.arange(len(machine_of)), machine_of)
    rows, first, counts = np.unique(row, return_index=True, return_counts=True)
    rule_of, place = np.divmod(rows, len(instance.machines))
    for at in np.flatnonzero(counts > integers([rule.max_jobs for rule in instance.spread])[rule_of])[:1]:
        rule = instance.spread[rule_of[at]]
        raise VerificationError(
            f"the {show(rule.over)} {show(instance.labels[rule.over][place[at]])} has {counts[at]} jobs of "
            f"the spread rule of {show(instance.job_ids[job[first[at]]])}, but may have {rule.max_jobs}"
        )
