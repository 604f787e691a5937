"""The pages of one run: its answer, its plan and its proof."""

from collections.abc import Callable
from datetime import datetime
from functools import lru_cache
from typing import Any, Literal

from fastapi import APIRouter, Response

from tightspan.client.shared import SharedClient
from tightspan.db.payloads import load_result
from tightspan.formats import ReadOptions
from tightspan.formats.detection import ZIP
from tightspan.formats.sources import GZIP
from tightspan.objectives import relative_gap
from tightspan.parsing.bulk import collector_paused
from tightspan.records import RunRow
from tightspan.report import facts
from tightspan.report.pages.charts import history_chart
from tightspan.report.pages.markup import cell_text
from tightspan.report.pages.result_view import ResultView
from tightspan.report.plan_rows import added_columns, plan_rows
from tightspan.report.schedule import time_taken
from tightspan.report.subject import Subject
from tightspan.result_parts import Progress
from tightspan.server.pages.rendering import ROWS_OF_A_PAGE, PageNumber, Pager, Visit, Visiting
from tightspan.text import brief, duration, percent

router = APIRouter(prefix="/runs/{run}")

RunVersion = tuple[int, datetime, datetime | None]

SEGMENTS = 1500
JOBS_AT_ONCE = 20_000
"""A larger run's page opens with the figures of its row, and then fetches the `whole`; see app.js."""
BYTES_READ_AT_ONCE, PACKED_BYTES_READ_AT_ONCE = 1_000_000, 300_000
"""Reading a larger upload again would make the plan's page slow, so its columns wait for a click."""


def subject_of(visit: Visit, row: RunRow, *, with_columns: bool = False) -> Subject:
    """The run in full, and on request with the user's own rows."""
    return _subject(visit.reader, version_of(row), with_columns)


def version_of(row: RunRow) -> RunVersion:
    """What tells a stored result from the one that a retry puts in its place."""
    return row["run"], row["queued_at"], row["finished_at"]


@lru_cache(maxsize=3)  # people turn the pages of a large run, or of two side by side
def _subject(client: SharedClient, version: RunVersion, with_columns: bool) -> Subject:
    if with_columns:
        return client.subject(version[0])
    with collector_paused():
        subject, source = Subject.of_run(client.run(version[0])), client.source(version[0])
    cost_map = source and source.reading.get("cost_map")
    return (
        subject.with_cost_words(ReadOptions(cost_map=str(cost_map), cost_column="cost"))
        if cost_map
        else subject
    )


@lru_cache(maxsize=32)
def _has_slow_columns(client: SharedClient, version: RunVersion) -> bool:
    if (source := client.source(version[0])) is None or source.file is None:
        return False
    content = client.upload(source.upload)[source.file]
    return len(content) > (
        PACKED_BYTES_READ_AT_ONCE if content.startswith((ZIP, GZIP)) else BYTES_READ_AT_ONCE
    )


def is_unfinished(row: RunRow) -> bool:
    """Whether the run is queued or running."""
    return row["state"] in ("queued", "running")


def is_slow(row: RunRow) -> bool:
    """Whether the run has a result that takes too long to explain and to draw before its page is sent."""
    return row["status"] is not None and row["jobs"] > JOBS_AT_ONCE


def headline(row: RunRow) -> list[facts.Fact]:
    """The run's status, value, bound and gap."""
    value, bound = facts.nouns(row["objective"])
    figures = [(value, brief(row["value"])), (bound, brief(row["bound"])), ("gap", percent(row["gap"]))]
    return [("status", str(row["status"])), *(figures if row["value"] is not None else [])]


def live_view(visit: Visit, row: RunRow) -> dict[str, Any]:
    """What the template `live` shows of an unfinished run."""
    status, nouns = visit.client.status(row["batch"]), facts.nouns(row["objective"])
    now = next((running for running in status.running if running.run == row["run"]), None)
    points = [
        Progress(point["seconds"], 0, 0, point["value"], point["bound"])  # type: ignore[arg-type]
        for point in visit.client.live_history(row["run"])
    ]
    if now and points:  # the lines go on to the present
        points.append(
            Progress(max(now.seconds, points[-1].seconds), 0, 0, points[-1].value, points[-1].bound)
        )
    value, bound = (now.value, now.bound) if now else (None, None)
    gap = None if value is None or bound is None else float(relative_gap(value, bound))
    return {
        "now": now,
        "paused": status.paused,
        "has_workers": bool(now or not visit.has_broker or visit.client.workers()),
        "tiles": [
            (f"best {nouns[0]}", brief(value)),
            (nouns[1], brief(bound)),
            ("gap", percent(gap)),
            ("time", f"{duration(now.seconds if now else 0)} of {row['time_limit']:g} s"),
        ],
        "nouns": nouns,
        "history": history_chart(points),
    }


@router.get("")
def answer(visit: Visiting, run: int, page: PageNumber = 1, whole: bool = False) -> Response:
    """The value, the bound and the reason, and then the machines. It is live until the run ends."""
    row = visit.client.row(run)
    if is_unfinished(row):
        return visit.page("answer.html", row=row, live=live_view(visit, row))
    if is_slow(row) and not whole:
        return visit.page("answer.html", row=row, headline=headline(row))
    subject, pager = subject_of(visit, row), Pager.within(page, row["machines"])
    view = subject.result and ResultView(subject, subject.result, ROWS_OF_A_PAGE, SEGMENTS, pager.start)
    variants = visit.client.results(parent=run, sort="-run", limit=ROWS_OF_A_PAGE, exact=True)
    return visit.page("answer.html", row=row, view=view, pager=pager, variants=variants)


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
    lacks_columns = not columns and _has_slow_columns(visit.reader, version_of(row))
    subject = subject_of(visit, row, with_columns=not lacks_columns)
    if not subject.assignment:
        return visit.redirect(f"/runs/{run}")
    instance, (headings, details) = subject.instance, _details(subject)
    numbers = instance.machine_numbers
    placed = [numbers[subject.assignment[job]] for job in instance.job_ids]
    found = [job for job, at in enumerate(placed) if not machine or at == numbers.get(machine)]

    def text(job: int) -> str:
        others = map(cell_text, details(job, placed[job])) if subject.source else ()
        return "\n".join((instance.job_ids[job], instance.machines[placed[job]], *others)).casefold()

    if wanted := q.strip().casefold():
        found = [job for job in found if wanted in text(job)]
    speeds = [float(instance.speed(at)) for at in numbers.values()]
    keys: dict[str, Callable[[int], Any]] = {
        "job": lambda job: instance.job_ids[job].casefold(),
        "machine": lambda job: instance.machines[placed[job]].casefold(),
        "time": lambda job: instance.units_on(job, placed[job]) / speeds[placed[job]],
    }
    if sort:
        found.sort(key=keys[sort.lstrip("-")], reverse=sort.startswith("-"))
    pager = Pager.within(page, len(found))
    jobs = [
        (instance.job_ids[job], instance.machines[at], time_taken(instance, [job], at), details(job, at))
        for job, at in ((job, placed[job]) for job in found[pager.start : pager.stop])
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


@router.get("/proof")
def proof(visit: Visiting, run: int, recheck: bool = False) -> Response:
    """The estimate, the counts, the certificates and the attempts, and on request an exact recheck."""
    row, packed = visit.client.row(run), visit.client.packed_run(run)
    result = load_result(packed.result) if packed.result else None  # the instance would take twice as long
    return visit.page(
        "proof.html",
        row=row,
        effort=[*facts.effort(result), facts.scope_of_counts(facts.target_of(row))] if result else [],
        handling=facts.handling(row),
        certificates=facts.certificates(result) if result else [],
        check=packed.check() if recheck else None,
        attempts=visit.client.attempts(run),
    )


@router.post("/stop")
def stop(visit: Visiting, run: int) -> Response:
    """End the solve, which keeps its best plan."""
    visit.client.cancel_run(run)
    return visit.redirect(f"/runs/{run}", stopping="true")


def _details(subject: Subject) -> tuple[list[str], Callable[[int, int], list[object]]]:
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
