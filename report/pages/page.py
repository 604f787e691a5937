"""One self-contained HTML page for a batch or a run."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, Protocol

from markupsafe import Markup

from tightspan.files import require_writable, write_text
from tightspan.records import Run, RunRow, Summary
from tightspan.report.facts import Fact
from tightspan.report.pages.charts import Bin, histogram, round_time
from tightspan.report.pages.markup import render
from tightspan.report.pages.section import run_section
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
    "improve_iterations": ("improvement steps", compact),
    "nodes": ("branching nodes", compact),
}


class Source(Protocol):
    """What a page needs of `tightspan.Client`."""

    def summary(self, batch: int | str) -> Summary: ...
    def iter_results(self, batch: int | str, *, exact: bool) -> Iterator[RunRow]: ...
    def run(self, run: int) -> Run: ...


def write_run_page(client: Source, run: int, path: str | Path) -> None:
    """Write the page of one run."""
    found = client.run(run)
    section = _section_within(found, SEGMENTS_OF_A_RUN, MOST_BYTES, hidden=False)
    write_text(Path(path), render("page.html", title=found.row["name"], body=section))


def write_batch_page(
    client: Source, batch: int | str, path: str | Path, on_progress: Callable[[float], None] | None = None
) -> None:
    """Write the page of a batch. `on_progress` is told the share of the work that is done.

    The page stays under MOST_BYTES. Where that leaves no room for every run, those that most need a look
    come first.
    """
    require_writable(Path(path))
    summary = client.summary(batch)
    rows = sorted(client.iter_results(batch, exact=True), key=_urgency)
    values = {
        "title": summary["name"],
        "summary": summary,
        "tiles": _tiles(summary),
        "spreads": list(_spreads(rows)),
        "page_size": ROWS_ON_SCREEN,
    }
    rows = rows[:MOST_ROWS]
    while (room := MOST_BYTES - _bytes(render("batch.html", **values, rows=_in_order(rows), body=""))) < 0:
        rows = rows[: len(rows) * 2 // 3]
    body = Markup().join(_sections(client, rows[:MOST_DRAWN], room, on_progress))
    write_text(Path(path), render("batch.html", **values, rows=_in_order(rows), body=body))


def _sections(
    client: Source, rows: Sequence[RunRow], room: int, on_progress: Callable[[float], None] | None
) -> Iterator[Markup]:
    segments = max(min(SEGMENTS_OF_A_BATCH // max(len(rows), 1), SEGMENTS_OF_A_RUN), FEWEST_SEGMENTS)
    used = jobs = 0
    for place, row in enumerate(rows):
        section = _section_within(client.run(row["run"]), segments, room - used, hidden=place > 0)
        used, jobs = used + _bytes(section), jobs + row["jobs"]
        if used > room:
            return
        yield section
        if jobs > MOST_JOBS_READ:
            return
        if on_progress:
            on_progress(max(place / len(rows), used / room, jobs / MOST_JOBS_READ))


def _section_within(run: Run, segments: int, room: int, *, hidden: bool) -> Markup:
    """Long names can make a section too big, and then more of its jobs are lumped together."""
    while _bytes(section := run_section(run, segments, hidden=hidden)) > room and segments > FEWEST_SEGMENTS:
        segments //= 2
    return section


def _urgency(row: RunRow) -> tuple[bool, float, bool]:
    return row["state"] != "failed", -(row["gap"] or 0), row["status"] is None


def _in_order(rows: Sequence[RunRow]) -> list[RunRow]:
    return sorted(rows, key=lambda row: row["run"])


def _tiles(summary: Summary) -> list[Fact]:
    spreads = summary["spreads"]
    tiles = [("runs", f"{summary['total']:,}"), ("proven optimal", f"{summary['statuses']['optimal']:,}")]
    if failed := summary["states"]["failed"]:
        tiles.append(("failed", f"{failed:,}"))
    if gaps := spreads.get("gap"):
        tiles += [("mean gap", percent(gaps["mean"])), ("widest gap", percent(gaps["max"]))]
    if times := spreads.get("seconds"):
        tiles += [("median time", duration(times["median"])), ("total time", duration(times["total"]))]
    return tiles


def _spreads(rows: Sequence[Any]) -> Iterator[tuple[str, list[Bin]]]:
    """Leaves out the count of a stage that never ran."""
    for field, (label, wording) in SPREADS.items():
        values = [row[field] for row in rows if row[field] is not None]
        if any(values) or (values and field == "gap"):
            yield label, histogram(values, wording)


def _bytes(text: str) -> int:
    return len(text.encode())
