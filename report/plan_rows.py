"""The rows of a plan: the user's own, each with a job and its machine in front."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from tightspan.building.vocabulary import may_head_pairs
from tightspan.formats.rows import SourceRows
from tightspan.instance import Instance
from tightspan.report.changes import describe_change
from tightspan.report.schedule import MachinePlan, time_taken
from tightspan.report.subject import Subject

RESERVED = ("job", "machine")
"""The headings by which `--keep` reads a plan back."""
SAMPLED_ROWS = 1000


class PlanRow(NamedTuple):
    """One of the user's rows, and the job whose machine stands beside it, if any."""

    job: str | None
    job_cell: object
    """The job's id, which stays a number if the user's own column "job" had it as one."""
    cells: Sequence[object]


class MachineSheet(NamedTuple):
    """What one machine has to do, under the headings that `machine_sheets` gives."""

    plan: MachinePlan
    rows: list[list[object]]


def plan_rows(
    instance: Instance, assignment: Mapping[str, str], source: SourceRows, *, for_display: bool = False
) -> tuple[list[str], list[PlanRow]]:
    """The headings of the user's columns, none of them `RESERVED`, and rows that name each job once.

    A row is repeated for each job that it stands for. A job without a row, as `--only` can add, comes last.
    The column of ids is not repeated if it is headed "job", or if the rows are `for_display`.
    """
    row_of_job = _row_of_job(instance, assignment, source)
    rows = [
        PlanRow(job, job, cells)
        for at, (cells, jobs) in enumerate(zip(source.rows, source.jobs_of_row, strict=True))
        for job in [job for job in jobs if row_of_job[job] == at] or (None,)
    ]
    header, at = list(source.header), source.job_column
    if (
        at is not None
        and (for_display or header[at].casefold() == "job")
        and all(row.job == _name(row.cells[at]) for row in rows)
    ):
        del header[at]  # it becomes the plan's own column
        rows = [PlanRow(job, cells[at], [*cells[:at], *cells[at + 1 :]]) for job, _, cells in rows]
    rows += [PlanRow(job, job, [None] * len(header)) for job in instance.job_ids if job not in row_of_job]
    return [f"{title} in input" if title.casefold() in RESERVED else title for title in header], rows


def added_columns(subject: Subject) -> dict[str, Callable[[int, int], object]]:
    """What the plan says of a job beyond its machine: by heading, a function of the job and the machine."""
    instance, columns = subject.instance, dict[str, Callable[[int, int], object]]()
    if instance.units_by_machine or instance.speeds:
        columns["time on this machine"] = lambda job, machine: float(time_taken(instance, [job], machine))
    if subject.priced.has_costs:
        columns["cost on this machine"] = subject.priced.cost
    if subject.result and subject.result.changes:
        changed = {change.job: describe_change(change) for change in subject.result.changes}
        columns["change"] = lambda job, _: changed.get(instance.job_ids[job])
    return columns


def machine_sheets(subject: Subject) -> tuple[list[str], list[MachineSheet]]:
    """The headings, and for each machine its jobs with the user's columns, in the order of the input."""
    instance, added = subject.instance, added_columns(subject)
    assignment = subject.assignment
    headings, rows = plan_rows(
        instance, assignment, subject.source or instance_rows(instance), for_display=True
    )
    sheets = [MachineSheet(plan, []) for plan in sorted(subject.plans)]
    jobs = {name: job for job, name in enumerate(instance.job_ids)}
    for name, job_cell, cells in rows:
        if name is not None:
            job, machine = jobs[name], instance.machine_numbers[assignment[name]]
            sheets[machine].rows.append(
                [job_cell, *cells, *(value(job, machine) for value in added.values())]
            )
    return ["job", *headings, *added], sheets


def count_rows(instance: Instance, source: SourceRows | None) -> int:
    """The most rows that `plan_rows` can give, whatever the schedule."""
    if source is None:
        return len(instance.job_ids)
    with_row = {job for jobs in source.jobs_of_row for job in jobs}
    return sum(len(jobs) or 1 for jobs in source.jobs_of_row) + len(instance.job_ids) - len(with_row)


def instance_rows(instance: Instance) -> SourceRows:
    """A row for each job, for an instance that was not read from a table."""
    jobs = range(len(instance.job_ids))
    columns: dict[str, Sequence[object]] = {"job": instance.job_ids}
    sizes = [None if instance.has_sizes_by_machine(job) else float(instance.size(job)) for job in jobs]
    if any(size is not None for size in sizes):
        columns["size"] = sizes
    if instance.units_by_machine:
        columns["sizes"] = [_sizes_text(instance, job) for job in jobs]
    if any(len(machines) < len(instance.machines) for machines in instance.machine_sets):
        texts = ["|".join(instance.machines[at] for at in machines) for machines in instance.machine_sets]
        columns["machines"] = [texts[number] for number in instance.set_of_job]
    for resource in instance.resources:
        columns[f"needs {resource.name}"] = resource.needs
    if instance.pins:
        columns["pin"] = [None if pin is None else instance.machines[pin] for pin in instance.pins]
    if instance.current:
        columns["current"] = instance.current
    for rule, groups in (("together", instance.together), ("apart", instance.apart)):
        labels = defaultdict(list)
        for number, group in enumerate(groups, 1):
            for job in group:
                labels[job].append(f"group {number}")
        if groups:
            columns[rule] = [", ".join(labels.get(job, ())) for job in jobs]
    rows = list(zip(*columns.values(), strict=True))
    return SourceRows(list(columns), rows, [(job,) for job in instance.job_ids], job_column=0)


def _sizes_text(instance: Instance, job: int) -> str:
    sizes = instance.job(job).sizes or {}
    return "|".join(f"{machine}: {float(size):.15g}" for machine, size in sizes.items())


def _row_of_job(instance: Instance, assignment: Mapping[str, str], source: SourceRows) -> dict[str, int]:
    """Of a job's several rows in a table of pairs, the one that names its machine, or else the first."""
    column = _machine_column(instance, source)
    chosen: dict[str, int] = {}
    for at, (cells, jobs) in enumerate(zip(source.rows, source.jobs_of_row, strict=True)):
        for job in jobs:
            if job not in chosen or _name(cells[column]) == assignment[job]:
                chosen[job] = at
    return chosen


def _machine_column(instance: Instance, source: SourceRows) -> int:
    """The column whose cells most often name a machine. Where numbers make a tie, the heading decides."""
    machines = set(instance.machines)

    def likelihood(at: int) -> tuple[bool, int, bool]:
        naming = sum(_name(cells[at]) in machines for cells in source.rows[:SAMPLED_ROWS])
        return at != source.job_column, naming, may_head_pairs(source.header[at])

    return max(range(len(source.header)), key=likelihood)


def _name(cell: object) -> str | None:
    return None if cell is None else str(cell)
