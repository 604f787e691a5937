"""Checks sets of jobs against the caps and the groups: a schedule's sets, or an LP solution's."""

from collections.abc import Sequence

import numpy as np

from tightspan.checker.arrays import Ints, first_of_each
from tightspan.checker.numbered import numbered
from tightspan.errors import VerificationError
from tightspan.instance import Instance
from tightspan.parsing.problems import show


def check_rules(instance: Instance, machine_of: Sequence[int] | Ints) -> None:
    """Raise VerificationError if a schedule, by machine numbers, breaks max_jobs, together or apart."""
    jobs, machines = np.arange(len(instance.job_ids)), np.arange(len(instance.machines))
    check_sets(instance, jobs, np.asarray(machine_of, np.int64), machines)


def check_sets(instance: Instance, jobs: Ints, holder: Ints, machines: Ints) -> None:
    """Raise VerificationError unless each set keeps the rules.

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
