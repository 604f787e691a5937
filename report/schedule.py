"""A result, arranged for showing: the jobs on each machine, the groups, and the progress over time."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Literal, NamedTuple

from tightspan.exact import Number, simplest
from tightspan.instance import Instance
from tightspan.report.explain.reasons import Explanation
from tightspan.result import Result
from tightspan.result_parts import Progress
from tightspan.text import counted

SegmentKind = Literal["start", "job", "bottleneck", "changed"]

LEGEND: dict[SegmentKind, str] = {
    "start": "starting load",
    "job": "job",
    "bottleneck": "bottleneck job",
    "changed": "moved or new job",
}


class MachinePlan(NamedTuple):
    """One machine's part of a schedule."""

    number: int
    name: str
    load: Number
    jobs: list[int]
    """By number, the longest on this machine first."""


class Segment(NamedTuple):
    """A piece of a machine's bar: its starting load, one job, or its smaller jobs merged."""

    label: str
    time: Number
    kind: SegmentKind
    merged: bool = False


class PlacedGroup(NamedTuple):
    """A together or apart group, and the machines that its jobs are on."""

    rule: str
    jobs: list[str]
    machines: list[str]


def by_machine(instance: Instance, result: Result) -> list[MachinePlan]:
    """The schedule, with the busiest machine first. The list is empty when there is no schedule."""
    if result.assignment is None or result.loads is None:
        return []
    plans = {name: MachinePlan(at, name, result.loads[name], []) for at, name in enumerate(instance.machines)}
    for job, job_id in enumerate(instance.job_ids):
        plans[result.assignment[job_id]].jobs.append(job)
    for plan in plans.values():
        plan.jobs.sort(key=partial(instance.units_on, machine=plan.number), reverse=True)
    return sorted(plans.values(), key=lambda plan: plan.load, reverse=True)


def time_taken(instance: Instance, jobs: Sequence[int], machine: int) -> Number:
    """The time that the machine spends on these jobs: their sizes on it, divided by its speed."""
    work = sum(instance.units_on(job, machine) for job in jobs) * instance.unit
    return simplest(Fraction(work, instance.speed(machine)))


def machine_columns(instance: Instance) -> dict[str, Sequence[Number | None]]:
    """What the instance says of each machine, by title. A column that says nothing is left out."""
    columns: dict[str, Sequence[Number | None]] = {
        "max jobs": instance.max_jobs,
        "speed": instance.speeds,
        "starts at": instance.starting_loads,
    }
    return {title: column for title, column in columns.items() if column}


def placed_groups(instance: Instance, assignment: Mapping[str, str]) -> Iterator[PlacedGroup]:
    """The together groups, and then the apart groups."""
    for rule, groups in (("together", instance.together), ("apart", instance.apart)):
        for group in groups:
            jobs = [instance.job_ids[job] for job in group]
            yield PlacedGroup(rule, jobs, list(dict.fromkeys(assignment[job] for job in jobs)))


def highlights(instance: Instance, result: Result, explanation: Explanation) -> dict[str, SegmentKind]:
    """The jobs to draw in another colour. If nearly all jobs are the bottleneck, none is marked as such."""
    nearly_all = len(explanation.jobs) > 0.9 * len(instance.job_ids)
    kinds: dict[str, SegmentKind] = dict.fromkeys(() if nearly_all else explanation.jobs, "bottleneck")
    kinds.update((change.job, "changed") for change in result.changes or ())
    return kinds


def stack(
    instance: Instance, plan: MachinePlan, kinds: Mapping[str, SegmentKind], most: int
) -> list[Segment]:
    """The machine's starting load and at most `most` segments of jobs, which add up to its load."""

    def segment(jobs: list[int]) -> Segment:
        first, *others = {kinds.get(instance.job_ids[job], "job") for job in jobs}
        merged = len(jobs) > 1
        label = counted(len(jobs), "smaller job") if merged else instance.job_ids[jobs[0]]
        return Segment(label, time_taken(instance, jobs, plan.number), "job" if others else first, merged)

    start = instance.starting_load(plan.number)
    parts = [*([job] for job in plan.jobs[: most - 1]), plan.jobs[most - 1 :]]
    segments = [segment(jobs) for jobs in parts if jobs]
    return [Segment(LEGEND["start"], start, "start"), *segments] if start else segments


def legend(bars: Sequence[Sequence[Segment]]) -> dict[SegmentKind, str]:
    """The entries of `LEGEND` that these bars need."""
    drawn = {segment.kind for bar in bars for segment in bar}
    return {kind: label for kind, label in LEGEND.items() if kind in drawn}


def timeline(result: Result, most: int = 200) -> list[Progress]:
    """At most `most` points of the history, the last being the solve's end.

    It begins once the bound is within a quarter of its last value: the first guesses would flatten the rest.
    """
    if result.makespan is None:
        return []
    points = [point for point in result.history if 4 * point.lower_bound >= 3 * result.lower_bound]
    stride = len(points) // (most - 1) + 1
    return [*points[::stride], Progress(result.seconds, result.makespan, result.lower_bound)]
