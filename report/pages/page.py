"""One self-contained HTML page for a batch, a run or a result."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import Any, Protocol

from markupsafe import Markup

from tightspan.exact import Number
from tightspan.files import require_ending, require_writable, write_text
from tightspan.instance import Instance
from tightspan.records import Run, RunRow, Summary
from tightspan.report.facts import Fact, target_of
from tightspan.report.pages.charts import Bin, histogram, round_time
from tightspan.report.pages.markup import render
from tightspan.report.pages.section import Subject, render_section
from tightspan.result import Result
from tightspan.text import compact, duration, percent

MOST_BYTES = 9_000_000
MOST_ROWS = 12_000
MOST_DRAWN, MOST_JOBS_READ = 500, 2_000_000  # these two bound the time that the charts take
ROWS_ON_SCREEN = 15
SEGMENTS_OF_A_BATCH, SEGMENTS_OF_A_RUN, FEWEST_SEGMENTS = 60_000, 30_000, 240

SPREADS: dict[str, tuple[str, Callable[[float], str]]] = {
    "gap": ("gap", lambda gap: f"{gap * 100:g}%"),
    "seconds": ("time", round_time),
    "local_search_iterations": ("local search loops", compact),
    "lp_solves": ("LP solves", compact),
    "cvxpy_solves": ("LP solves through CVXPY", compact),
    "improve_iterations": ("improvement steps", compact),
    "nodes": ("branching nodes", compact),
}


class StoredRuns(Protocol):
    """What a page needs of `tightspan.Client`."""

    def summary(self, batch: int | str) -> Summary:
        """Counts and percentiles over the batch."""

    def iter_results(self, batch: int | str, *, exact: bool) -> Iterator[RunRow]:
        """A row for each run of the batch."""

    def run(self, run: int) -> Run:
        """One run in full."""


def write_result_page(
    instance: Instance, result: Result, path: str | Path, target: Number | None = None
) -> None:
    """Write the page of a result that is in no database. `target` is that of its solve, if it had one."""
    _write_single_page(Subject(instance, result, target), _page_path(path))


def write_run_page(client: StoredRuns, run: int, path: str | Path) -> None:
    """Write the page of one stored run."""
    _write_single_page(_stored(client, run), _page_path(path))


def write_batch_page(
    client: StoredRuns, batch: int | str, path: str | Path, on_progress: Callable[[float], None] | None = None
) -> None:
    """Write the page of a batch. `on_progress` is told the share of the work that is done.

    A batch of one run gets that run's page. The page stays under MOST_BYTES. Where that leaves no room for
    every run, those that most need a look come first.
    """
    path = _page_path(path)
    rows = sorted(client.iter_results(batch, exact=True), key=_urgency)
    if len(rows) == 1:
        write_run_page(client, rows[0]["run"], path)
        return
    summary = client.summary(batch)
    values = {
        "title": summary["name"],
        "summary": summary,
        "tiles": _tiles(summary),
        "spreads": list(_spreads(rows)),
        "varied": [field for field in ("method", "seed") if len(set(map(itemgetter(field), rows))) > 1],
        "page_size": ROWS_ON_SCREEN,
    }
    rows = rows[:MOST_ROWS]
    while (room := MOST_BYTES - _bytes(render("batch.html", **values, rows=_in_order(rows), body=""))) < 0:
        rows = rows[: len(rows) * 2 // 3]
    body = Markup().join(_sections(client, rows[:MOST_DRAWN], room, on_progress))
    write_text(path, render("batch.html", **values, rows=_in_order(rows), body=body))


def _page_path(name: str | Path) -> Path:
    other = "use `export` for a batch's table and `show --output` for a run's plan"
    require_ending(path := Path(name), [".html"], "a report", other)
    require_writable(path)
    return path


def _stored(client: StoredRuns, run: int) -> Subject:
    found = client.run(run)
    return Subject(found.instance, found.result, target_of(found.row), found.row)


def _write_single_page(subject: Subject, path: Path) -> None:
    section = _within(MOST_BYTES, SEGMENTS_OF_A_RUN, partial(render_section, subject, alone=True))
    write_text(path, render("page.html", title=subject.instance.name, body=section))


def _sections(
    client: StoredRuns, rows: Sequence[RunRow], room: int, on_progress: Callable[[float], None] | None
) -> Iterator[Markup]:
    segments = max(min(SEGMENTS_OF_A_BATCH // max(len(rows), 1), SEGMENTS_OF_A_RUN), FEWEST_SEGMENTS)
    used = jobs = 0
    for place, row in enumerate(rows):
        draw = partial(render_section, _stored(client, row["run"]), alone=False, hidden=place > 0)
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


def _tiles(summary: Summary) -> list[Fact]:
    spreads = summary["spreads"]
    tiles = [("runs", f"{summary['total']:,}"), ("proven optimal", f"{summary['statuses']['optimal']:,}")]
    counts = summary["states"] | summary["statuses"]
    tiles += [(kind, f"{counts[kind]:,}") for kind in ("infeasible", "unknown", "failed") if counts.get(kind)]
    if gaps := spreads.get("gap"):
        tiles += [("mean gap", percent(gaps["mean"])), ("widest gap", percent(gaps["max"]))]
    if times := spreads.get("seconds"):
        tiles += [("median time", duration(times["median"])), ("total time", duration(times["total"]))]
    return tiles


def _spreads(rows: Sequence[Any]) -> Iterator[tuple[str, list[Bin]]]:
    """A histogram for each of `SPREADS`, but none for a stage that never ran."""
    for field, (label, wording) in SPREADS.items():
        values = [row[field] for row in rows if row[field] is not None]
        if any(values) or (values and field == "gap"):
            yield label, histogram(values, wording)


def _bytes(text: str) -> int:
    return len(text.encode())
