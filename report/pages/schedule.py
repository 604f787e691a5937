"""A result, arranged for drawing: jobs stacked by machine, and progress over time."""

from collections.abc import Collection
from typing import NamedTuple

from tightspan.exact import Number, simplest
from tightspan.instance import Instance
from tightspan.report.explain.reasons import Explanation
from tightspan.result import Result
from tightspan.result_parts import Progress
from tightspan.text import counted


class MachinePlan(NamedTuple):
    name: str
    load: Number
    jobs: list[int]
    """By number, largest first."""


class Segment(NamedTuple):
    """One job in a machine's bar, or the small ones together."""

    label: str
    size: Number
    bottleneck: bool
    lumped: bool = False


def by_machine(instance: Instance, result: Result) -> list[MachinePlan]:
    """The busiest machine first. Empty when there is no schedule."""
    if result.assignment is None or result.loads is None:
        return []
    plans = {name: MachinePlan(name, result.loads[name], []) for name in instance.machines}
    for job in sorted(range(len(instance.units)), key=instance.units.__getitem__, reverse=True):
        plans[result.assignment[instance.job_ids[job]]].jobs.append(job)
    return sorted(plans.values(), key=lambda plan: plan.load, reverse=True)


def marked_jobs(instance: Instance, explanation: Explanation) -> frozenset[str]:
    """The bottleneck jobs, or none where nearly all are, since that would single out nothing."""
    nearly_all = len(explanation.jobs) > 0.9 * len(instance.job_ids)
    return frozenset(() if nearly_all else explanation.jobs)


def stack(instance: Instance, plan: MachinePlan, marked: Collection[str], most: int) -> list[Segment]:
    """At most `most` segments, which add up to the machine's load."""
    alone = len(plan.jobs) if len(plan.jobs) <= most else most - 1
    segments = [
        Segment(instance.job_ids[job], instance.size(job), instance.job_ids[job] in marked)
        for job in plan.jobs[:alone]
    ]
    if rest := plan.jobs[alone:]:
        size = simplest(sum(instance.units[job] for job in rest) * instance.unit)
        all_marked = all(instance.job_ids[job] in marked for job in rest)
        segments.append(Segment(counted(len(rest), "smaller job"), size, all_marked, lumped=True))
    return segments


def timeline(result: Result, most: int = 200) -> list[Progress]:
    """At most `most` points of the history, the last being the solve's end.

    It begins once the bound is within a quarter of its last value: the first guesses would flatten the rest.
    """
    if result.makespan is None:
        return []
    points = [point for point in result.history if 4 * point.lower_bound >= 3 * result.lower_bound]
    stride = len(points) // (most - 1) + 1
    return [*points[::stride], Progress(result.seconds, result.makespan, result.lower_bound)]
