"""One self-contained HTML page for a batch, a run or a result."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import Protocol

from markupsafe import Markup

from tightspan.files import require_ending, require_writable, write_text
from tightspan.records import Run, RunRow, Summary
from tightspan.report import facts
from tightspan.report.pages.batch_view import batch_plots, batch_tiles
from tightspan.report.pages.markup import render
from tightspan.report.pages.result_view import ResultView
from tightspan.report.plan_rows import machine_sheets
from tightspan.report.subject import Subject

MOST_BYTES = 9_000_000
MOST_ROWS = 12_000
MOST_DRAWN, MOST_JOBS_READ = 500, 2_000_000  # these two bound the time that the charts take
ROWS_ON_SCREEN = 15
SEGMENTS_OF_A_BATCH, SEGMENTS_OF_A_RUN, FEWEST_SEGMENTS = 60_000, 30_000, 240
SEGMENTS_PER_ROW = 6
"""A row of a table takes about as many bytes as this many segments of a bar."""


class StoredRuns(Protocol):
    """What a page needs of `tightspan.Client`."""

    def summary(self, batch: int | str) -> Summary:
        """Counts and percentiles over the batch."""

    def iter_results(self, batch: int | str, *, exact: bool) -> Iterator[RunRow]:
        """A row for each run of the batch."""

    def run(self, run: int) -> Run:
        """One run in full."""


def write_run_page(client: StoredRuns, run: int, path: str | Path) -> None:
    """Write the page of one stored run."""
    write_text(_page_path(path), run_page(client, run))


def write_batch_page(
    client: StoredRuns, batch: int | str, path: str | Path, on_progress: Callable[[float], None] | None = None
) -> None:
    """Write the page of a batch. `on_progress` is told the share of the work that is done.

    A batch of one run gets that run's page. The page stays under MOST_BYTES. Where that leaves no room for
    every run, those that most need a look come first.
    """
    write_text(_page_path(path), batch_page(client, batch, on_progress))


def run_page(client: StoredRuns, run: int) -> str:
    """The text that `write_run_page` writes."""
    return subject_page(Subject.of_run(client.run(run)))


def subject_page(subject: Subject) -> str:
    """The page of one result, which need not be in a database."""
    section = _within(MOST_BYTES, SEGMENTS_OF_A_RUN, partial(_section, subject, alone=True))
    return render("page.html", title=subject.instance.name, body=section)


def machine_sheets_page(subject: Subject) -> str:
    """Each machine's jobs, to be printed on pages of their own."""
    headings, sheets = machine_sheets(subject)
    return render("sheets.html", title=subject.instance.name, headings=headings, sheets=sheets)


def batch_page(
    client: StoredRuns, batch: int | str, on_progress: Callable[[float], None] | None = None
) -> str:
    """The text that `write_batch_page` writes."""
    rows = sorted(client.iter_results(batch, exact=True), key=_urgency)
    if len(rows) == 1:
        return run_page(client, rows[0]["run"])
    summary = client.summary(batch)
    values = {
        "title": summary["name"],
        "summary": summary,
        "tiles": batch_tiles(summary),
        "plots": batch_plots(rows),
        "varied": [field for field in ("method", "seed") if len(set(map(itemgetter(field), rows))) > 1],
        "page_size": ROWS_ON_SCREEN,
    }
    rows = rows[:MOST_ROWS]
    while (room := MOST_BYTES - _bytes(render("batch.html", **values, rows=_in_order(rows), body=""))) < 0:
        rows = rows[: len(rows) * 2 // 3]
    body = Markup().join(_sections(client, rows[:MOST_DRAWN], room, on_progress))
    return render("batch.html", **values, rows=_in_order(rows), body=body)


def _page_path(name: str | Path) -> Path:
    other = "use `export` for a batch's table and `show --output` for a run's plan"
    require_ending(path := Path(name), [".html"], "a report", other)
    require_writable(path)
    return path


def _section(subject: Subject, segments: int, *, alone: bool, hidden: bool = False) -> Markup:
    """Its bars hold about `segments` pieces in all, which is what bounds its size.

    A section that is `alone` on its page also lists each job with its machine.
    """
    result, row = subject.result, subject.row
    return render(
        "run.html",
        row=row,
        name=subject.instance.name,
        dimensions=facts.dimensions(subject.instance),
        view=result and ResultView(subject, result, segments // SEGMENTS_PER_ROW, segments),
        facts=[*subject.effort, *(facts.handling(row) if row else [])],
        alone=alone,
        hidden=hidden,
    )


def _sections(
    client: StoredRuns, rows: Sequence[RunRow], room: int, on_progress: Callable[[float], None] | None
) -> Iterator[Markup]:
    segments = max(min(SEGMENTS_OF_A_BATCH // max(len(rows), 1), SEGMENTS_OF_A_RUN), FEWEST_SEGMENTS)
    used = jobs = 0
    for place, row in enumerate(rows):
        draw = partial(_section, Subject.of_run(client.run(row["run"])), alone=False, hidden=place > 0)
        section = _within(room - used, segments, draw)
        used, jobs = used + _bytes(section), jobs + row["jobs"]
        if used > room:
            return
        yield section
        if jobs > MOST_JOBS_READ:
            return
        if on_progress:
            on_progress(max(place / len(rows), used / room, jobs / MOST_JOBS_READ))


def _within(room: int, segments: int, draw: Callable[[int], Markup]) -> Markup:
    """Long names can make a section too big, and then it is drawn again with fewer segments."""
    while _bytes(section := draw(segments)) > room and segments > FEWEST_SEGMENTS:
        segments //= 2
    return section


def _urgency(row: RunRow) -> tuple[bool, bool, float, bool]:
    return row["state"] != "failed", row["status"] != "unknown", -(row["gap"] or 0), row["status"] is None


def _in_order(rows: Sequence[RunRow]) -> list[RunRow]:
    return sorted(rows, key=lambda row: row["run"])


def _bytes(text: str) -> int:
    return len(text.encode())
