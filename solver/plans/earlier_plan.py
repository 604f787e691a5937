"""An earlier plan beside today's instance: which jobs could stay where they were, and what has changed.

A move is a job that leaves a machine on which it could have stayed.
"""

from bisect import bisect_left

from tightspan.changes import with_current
from tightspan.instance import Instance, from_columns
from tightspan.model import replaced
from tightspan.options import Plan
from tightspan.result_parts import Change


def changes_from(plan: Plan, instance: Instance, assignment: Plan) -> list[Change]:
    """Each job that is not where the plan had it, in the instance's order."""
    return [
        Change(job_id, before, after, forced=not _could_stay(instance, job, before))
        for job, (job_id, after) in enumerate(assignment.items())
        if (before := plan.get(job_id)) != after
    ]


def within_moves(instance: Instance, plan: Plan, max_moves: int) -> Instance:
    """The instance in which a move costs 1, nothing else costs anything, and `max_cost` limits the moves."""
    staying = {
        job_id: plan[job_id]
        for job, job_id in enumerate(instance.job_ids)
        if _could_stay(instance, job, plan.get(job_id))
    }
    unpriced = replaced(instance, costs=(), current=(), move_costs=(), max_cost=int(max_moves))
    return with_current(from_columns(unpriced), staying)


def _could_stay(instance: Instance, job: int, name: str | None) -> bool:
    if name is None or (machine := instance.machine_numbers.get(name)) is None:
        return False
    eligible = instance.eligible(job)
    return machine <= eligible[-1] and eligible[bisect_left(eligible, machine)] == machine
