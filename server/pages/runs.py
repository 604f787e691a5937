"""The pages of one run: its answer and its proof."""

from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from typing import Any, Literal

from fastapi import APIRouter, Response

from tightspan.client.shared import SharedClient
from tightspan.db.payloads import load_result
from tightspan.formats import ReadOptions
from tightspan.objectives import relative_gap
from tightspan.parsing.bulk import collector_paused
from tightspan.records import RunRow
from tightspan.report import facts
from tightspan.report.pages.charts import history_chart
from tightspan.report.pages.result_view import ResultView
from tightspan.report.subject import Subject
from tightspan.result_parts import Progress
from tightspan.server.pages.rendering import ROWS_OF_A_PAGE, PageNumber, Pager, Visit, Visiting
from tightspan.text import brief, duration, percent

router = APIRouter(prefix="/runs/{run}")

RunVersion = tuple[int, datetime, datetime | None]
Detail = Literal["instance", "plan", "proofs", "columns"]

SEGMENTS = 1500
JOBS_AT_ONCE = 20_000
"""A larger run's page opens with the figures of its row, and then fetches the `whole`; see app.js."""


def subject_of(visit: Visit, row: RunRow, detail: Detail = "plan") -> Subject:
    """The run, in so much detail. Each includes those before it, and "columns" are the user's own."""
    return _subject(visit.reader, version_of(row), detail)


def version_of(row: RunRow) -> RunVersion:
    """What tells a stored result from the one that a retry puts in its place."""
    return row["run"], row["queued_at"], row["finished_at"]


@lru_cache(maxsize=3)  # people turn the pages of a large run, or of two side by side
def _subject(client: SharedClient, version: RunVersion, detail: Detail) -> Subject:
    run = version[0]
    if detail == "columns":
        return client.subject(run)
    packed = client.packed_run(run)
    if detail == "instance":
        packed = replace(packed, result=None)
    with collector_paused():
        instance, result = packed.load(with_proofs=detail == "proofs")
    row, source = client.row(run), client.source(run)
    subject = Subject(instance, result, facts.target_of(row), row)
    cost_map = source and source.reading.get("cost_map")
    return (
        subject.with_cost_words(ReadOptions(cost_map=str(cost_map), cost_column="cost"))
        if cost_map
        else subject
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
    subject, pager = subject_of(visit, row, "proofs"), Pager.within(page, row["machines"])
    view = subject.result and ResultView(subject, subject.result, ROWS_OF_A_PAGE, SEGMENTS, pager.start)
    variants = visit.client.results(parent=run, sort="-run", limit=ROWS_OF_A_PAGE, exact=True)
    return visit.page("answer.html", row=row, view=view, pager=pager, variants=variants)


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
