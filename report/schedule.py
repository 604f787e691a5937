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
from tightspan.text import brief, counted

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


class Use(NamedTuple):
    """How much of one resource a machine's jobs need."""

    resource: str
    used: Number
    capacity: Number | None

    @property
    def text(self) -> str:
        """Such as "720 of 850"."""
        return brief(self.used) if self.capacity is None else f"{brief(self.used)} of {brief(self.capacity)}"


class Segment(NamedTuple):
    """A piece of a machine's bar: its starting load, one job, or its smaller jobs merged."""

    label: str
    time: Number
    kind: SegmentKind
    merged: bool = False


class PlacedGroup(NamedTuple):
    """A group of jobs under one rule, and the machines that its jobs are on."""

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
    return simplest(Fraction(work, instance.speed(machine)) if instance.speeds else work)


def resource_use(instance: Instance, plan: MachinePlan) -> list[Use]:
    """The use of each resource on the machine."""
    return [
        Use(
            resource.name,
            simplest(sum(map(resource.needs.__getitem__, plan.jobs))),
            resource.capacities[plan.number],
        )
        for resource in instance.resources
    ]


def load_bound(result: Result) -> tuple[str, Number] | None:
    """The bound to draw beside the loads, with its name. Under the objective cost, none bears on them."""
    if result.objective == "cost" or result.bound is None:
        return None
    return "upper bound" if result.objective == "max-min" else "lower bound", result.bound


def machine_columns(instance: Instance) -> dict[str, Sequence[Number | None]]:
    """What the instance says of each machine, by title. A column that says nothing is left out."""
    columns: dict[str, Sequence[Number | None]] = {
        "min jobs": instance.min_jobs,
        "max jobs": instance.max_jobs,
        "speed": instance.speeds,
        "starts at": instance.starting_loads,
        "max load": instance.max_loads,
    }
    return {title: column for title, column in columns.items() if column}


def placed_groups(instance: Instance, assignment: Mapping[str, str]) -> Iterator[PlacedGroup]:
    """The groups of `rule_groups`, in that order."""
    for rule, group in rule_groups(instance):
        jobs = [instance.job_ids[job] for job in group]
        yield PlacedGroup(rule, jobs, list(dict.fromkeys(assignment[job] for job in jobs)))


def rule_groups(instance: Instance) -> list[tuple[str, Sequence[int]]]:
    """The together groups, the apart groups and the groups to spread, each with its rule."""
    return [
        *(("together", group) for group in instance.together),
        *(("apart", group) for group in instance.apart),
        *((f"spread over {rule.over}", rule.jobs) for rule in instance.spread),
    ]


def highlights(instance: Instance, result: Result, explanation: Explanation) -> dict[str, SegmentKind]:
    """The jobs to draw in another colour. If nearly all jobs are the bottleneck, none is marked as such."""
    is_marked = result.objective == "makespan" and len(explanation.jobs) <= 0.9 * len(instance.job_ids)
    kinds: dict[str, SegmentKind] = dict.fromkeys(explanation.jobs if is_marked else (), "bottleneck")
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
    if result.makespan is None or result.bound is None:
        return []
    is_makespan = result.objective == "makespan"
    points = [
        point
        for point in result.history
        if (point.objective_value is None) == is_makespan
        and point.bound is not None
        and 4 * min(point.bound, result.bound) >= 3 * max(point.bound, result.bound)
    ]
    stride = len(points) // (most - 1) + 1
    objective = (None, None) if is_makespan else (result.value, result.bound)
    return [*points[::stride], Progress(result.seconds, result.makespan, result.lower_bound, *objective)]
