"""An earlier plan beside today's instance: which jobs could stay where they were, and what has changed."""

from bisect import bisect_left

import numpy as np

from tightspan.instance import Instance
from tightspan.options import Plan
from tightspan.result_parts import Change
from tightspan.solver.runtime.jit import NONE, Ints, ints
from tightspan.solver.state.translation import Translation


class EarlierPlan:
    """A move is a job that leaves a machine it could have stayed on."""

    def __init__(self, plan: Plan, translation: Translation) -> None:
        problem, homes = translation.problem, _homes(plan, translation.instance)
        self.job, self.machine = translation.merged[homes != NONE], homes[homes != NONE]
        """For each of the instance's jobs that could stay: its job in the search, and its machine."""
        places, staying = np.unique(self.job * problem.machines + self.machine, return_counts=True)
        job, machine = np.divmod(places, max(problem.machines, 1))
        keys = problem.pair_set * problem.machines + problem.pair_machine
        order = np.argsort(staying, kind="stable")
        order = order[np.isin(problem.set_of_job[job] * problem.machines + machine, keys)[order]]
        self.home, self.staying = ints(problem.jobs, NONE), ints(problem.jobs)
        """By job of the search: the machine on which most of its members stay, and how many do."""
        self.home[job[order]], self.staying[job[order]] = machine[order], staying[order]
        self.least_moves = len(self.job) - int(self.staying.sum())

    def moves(self, machine_of: Ints) -> int:
        """How many of the instance's jobs the schedule moves."""
        return int(np.count_nonzero(machine_of[self.job] != self.machine))


def changes_from(plan: Plan, instance: Instance, assignment: Plan) -> list[Change]:
    """Each job that is not where the plan had it, in the instance's order."""
    homes = _homes(plan, instance).tolist()
    return [
        Change(job, None if (before := plan.get(job)) is None else str(before), after, forced=home == NONE)
        for (job, after), home in zip(assignment.items(), homes, strict=True)
        if home == NONE or instance.machines[home] != after
    ]


def _homes(plan: Plan, instance: Instance) -> Ints:
    """Each job's machine in the plan; NONE for a new job, and for one that may no longer run there."""
    number = {name: machine for machine, name in enumerate(instance.machines)}
    homes = ints(len(instance.job_ids), NONE)
    for job, job_id in enumerate(instance.job_ids):
        if job_id in plan and (machine := number.get(str(plan[job_id]))) is not None:
            eligible = instance.eligible(job)
            if machine <= eligible[-1] and eligible[bisect_left(eligible, machine)] == machine:
                homes[job] = machine
    return homes
