"""The page of a run's plan."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, Literal

from fastapi import APIRouter, Response

from tightspan.client.shared import SharedClient
from tightspan.formats.detection import ZIP
from tightspan.formats.sources import GZIP
from tightspan.report.pages.markup import cell_text
from tightspan.report.plan_rows import added_columns, plan_rows
from tightspan.report.schedule import time_taken
from tightspan.report.subject import Subject
from tightspan.server.pages.rendering import PageNumber, Pager, Visiting
from tightspan.server.pages.runs import JOBS_AT_ONCE, RunVersion, subject_of, version_of

router = APIRouter(prefix="/runs/{run}")

Details = Callable[[int, int], list[object]]

BYTES_READ_AT_ONCE, PACKED_BYTES_READ_AT_ONCE = 1_000_000, 300_000
"""Reading a larger upload again would make the plan's page slow, so its columns wait for a click."""


@router.get("/plan")
def plan(
    visit: Visiting,
    run: int,
    q: str = "",
    machine: str = "",
    sort: Literal["", "job", "-job", "machine", "-machine", "time", "-time"] = "",
    columns: bool = False,
    page: PageNumber = 1,
) -> Response:
    """Each job with its machine, to search and to sort."""
    row = visit.client.row(run)
    lacks_columns = not columns and _has_slow_columns(visit.reader, version_of(row), row["jobs"])
    subject = subject_of(visit, row, "plan" if lacks_columns else "columns")
    if not subject.assignment:
        return visit.redirect(f"/runs/{run}")
    instance, (headings, details) = subject.instance, _details(subject)
    found = _found_jobs(subject, machine, q.strip().casefold(), details)
    if sort:
        found.sort(key=_sort_key(subject, sort.lstrip("-")), reverse=sort.startswith("-"))
    pager = Pager.within(page, len(found))
    jobs = [
        (instance.job_ids[job], instance.machines[at], time_taken(instance, [job], at), details(job, at))
        for job, at in ((job, _machine_of(subject, job)) for job in found[pager.start : pager.stop])
    ]
    return visit.page(
        "plan.html",
        row=row,
        headings=headings,
        jobs=jobs,
        pager=pager,
        machines=instance.machines,
        lacks_columns=lacks_columns,
    )


@lru_cache(maxsize=32)
def _has_slow_columns(client: SharedClient, version: RunVersion, jobs: int) -> bool:
    if (source := client.source(version[0])) is None or source.file is None:
        return False
    if jobs > JOBS_AT_ONCE:
        return True
    content = client.upload(source.upload)[source.file]
    return len(content) > (
        PACKED_BYTES_READ_AT_ONCE if content.startswith((ZIP, GZIP)) else BYTES_READ_AT_ONCE
    )


def _machine_of(subject: Subject, job: int) -> int:
    return subject.instance.machine_numbers[subject.assignment[subject.instance.job_ids[job]]]


def _found_jobs(subject: Subject, machine: str, wanted: str, details: Details) -> list[int]:
    """Those on the machine, if one is named, that have the wanted text in some cell."""
    ids, plan = subject.instance.job_ids, subject.assignment
    found = [job for job, name in enumerate(ids) if plan[name] == machine] if machine else [*range(len(ids))]
    if not wanted:
        return found
    machines = {name for name in subject.instance.machines if wanted in name.casefold()}

    def is_in_details(job: int) -> bool:
        return any(wanted in cell_text(cell).casefold() for cell in details(job, _machine_of(subject, job)))

    return [
        job
        for job in found
        if wanted in ids[job].casefold()
        or (machines and plan[ids[job]] in machines)
        or (subject.source and is_in_details(job))
    ]


def _sort_key(subject: Subject, column: str) -> Callable[[int], Any]:
    instance, plan = subject.instance, subject.assignment
    if column == "job":
        return list(map(str.casefold, instance.job_ids)).__getitem__
    if column == "machine":
        return lambda job: plan[instance.job_ids[job]].casefold()
    if not (instance.units_by_machine or instance.speeds):
        return instance.units.__getitem__
    speeds = [float(instance.speed(at)) for at in range(len(instance.machines))]
    return lambda job: instance.units_on(job, at := _machine_of(subject, job)) / speeds[at]


def _details(subject: Subject) -> tuple[list[str], Details]:
    """The headings beyond job, machine and time, and their cells for a job on a machine.

    The user's own columns come first, or else the job's needs.
    """
    instance, added = subject.instance, added_columns(subject)
    added.pop("time on this machine", None)
    headings, given = [resource.name for resource in instance.resources], {}
    if subject.source and subject.result and subject.result.assignment:
        headings, rows = plan_rows(instance, subject.result.assignment, subject.source, for_display=True)
        given = {row.job: row.cells for row in rows}

    def cells(job: int, machine: int) -> list[object]:
        first = (
            given[instance.job_ids[job]]
            if given
            else [resource.needs[job] for resource in instance.resources]
        )
        return [*first, *(cell(job, machine) for cell in added.values())]

    return [*headings, *added], cells
