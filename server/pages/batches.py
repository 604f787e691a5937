"""The pages of batches: the list, a batch's runs and plots, two side by side, and the actions."""

from itertools import chain
from typing import Any, Literal, get_args

from fastapi import APIRouter, Response

from tightspan.db.queries.comparison import Pair, better
from tightspan.db.status import BatchStatus
from tightspan.errors import InputError, NotFoundError
from tightspan.records import Filters, State
from tightspan.report.facts import Fact
from tightspan.report.pages.batch_view import TILE_MEASURES, batch_plots, batch_tiles
from tightspan.result import Status
from tightspan.server.pages.fields import number
from tightspan.server.pages.rendering import ROWS_OF_A_PAGE, PageNumber, Pager, Posted, Visit, Visiting

router = APIRouter(prefix="/batches")

PLOTTED_RUNS = 2000
RUNS_AT_ONCE = 20_000
"""A figure over more runs than this is left out of a page unless it is asked for `whole`; see app.js."""


@router.get("")
def batches(
    visit: Visiting,
    q: str = "",
    owner: str = "",
    state: State | Literal[""] = "",
    order: Literal["", "oldest"] = "",
    cursor: str = "",
) -> Response:
    """The batches, by a part of their name, their owner, and a state that one of their runs is in."""
    found = visit.client.page_batches(
        ROWS_OF_A_PAGE,
        cursor or None,
        owner or None,
        newest_first=not order,
        name_part=q or None,
        state=state or None,
    )
    return visit.page("batches.html", batches=found.items, next=found.next, states=get_args(State))


@router.get("/{batch}")
def runs(
    visit: Visiting,
    batch: int,
    q: str = "",
    standing: str = "",
    min_gap: str = "",
    sort: str = "run",
    page: PageNumber = 1,
    whole: bool = False,
) -> Response:
    """The batch's progress, and its runs to filter and sort."""
    least_gap = number(min_gap, "the gap")
    wanted: dict[str, Any] = {
        "name": q or None,
        "state" if standing in get_args(State) else "status": standing or None,
        "min_gap": least_gap and least_gap / 100,
    }
    filters: Filters = wanted  # type: ignore[assignment]
    status = visit.client.status(batch)
    is_filtered = any(value is not None for value in wanted.values())
    pager = Pager.within(page, visit.client.count(batch, **filters) if is_filtered else status.total)
    rows = visit.client.results(
        batch, sort=sort, limit=ROWS_OF_A_PAGE, offset=pager.start, exact=True, **filters
    )
    return visit.page(
        "runs.html",
        status=status,
        tiles=_tiles(visit, status) if status.unfinished or whole or status.total <= RUNS_AT_ONCE else None,
        rows=rows,
        running={run.run: run for run in status.running},
        pager=pager,
        standings=[*get_args(Status), *(state for state in get_args(State) if state != "done")],
    )


@router.get("/{batch}/plots")
def plots(visit: Visiting, batch: int) -> Response:
    """The report's plots, over a sample of a large batch."""
    status, rows = visit.client.status(batch), visit.client.sample_results(batch, PLOTTED_RUNS)
    return visit.page("batch_plots.html", status=status, plots=batch_plots(rows), plotted=len(rows))


@router.get("/{batch}/compare")
def compare(visit: Visiting, batch: int, to: str = "", page: PageNumber = 1, whole: bool = False) -> Response:
    """The batch beside another. The runs that differ come first."""
    status, other, error, pairing = visit.client.status(batch), None, None, None
    try:
        other = visit.client.status(to) if to else None
    except NotFoundError:
        error = InputError(f"there is no batch {to!r}; choose one from the list")
    if other and (whole or status.total + other.total <= RUNS_AT_ONCE):
        pairing = _pairing(visit, status, other, page)
    choices = visit.client.page_batches(ROWS_OF_A_PAGE, newest_first=True).items
    return visit.page(
        "compare_batches.html",
        status=status,
        other=other,
        error=error,
        choices=choices,
        pairing=pairing,
        tiles=[_tiles(visit, side) for side in (status, other)] if other else [],
    )


@router.post("/{batch}/{action}")
def act(
    visit: Visiting,
    batch: int,
    action: Literal["pause", "resume", "cancel", "retry", "priority", "delete"],
    form: Posted,
) -> Response:
    """Change the batch, and go back to it."""
    client = visit.client
    if action == "retry":
        client.retry(
            batch, time_limit=number(form.get("time_limit"), "the time limit"), unproven="unproven" in form
        )
    elif action == "priority":
        if (priority := number(form.get("priority"), "the priority") or 0) % 1:
            raise InputError(f"the priority is {priority:g}; give a whole number")
        client.set_priority(batch, int(priority))
    else:
        getattr(client, action)(batch)
    return visit.redirect("/batches" if action == "delete" else f"/batches/{batch}")


def _tiles(visit: Visit, status: BatchStatus) -> list[Fact]:
    """The counts while the batch is under way, which are quick to renew, and then its summary."""
    if status.unfinished:
        counts = {"runs": status.total, **status.states}
        return [(state, f"{count:,}") for state, count in counts.items() if count or state == "done"]
    return batch_tiles(visit.client.summary_of(status.batch, TILE_MEASURES))


def _pairing(visit: Visit, a: BatchStatus, b: BatchStatus, page: int) -> dict[str, Any]:
    by_verdict: dict[str | None, list[Pair]] = {"a": [], "b": [], None: [], "tie": []}
    for pair in visit.client.pair_runs(a.batch, b.batch):
        by_verdict[better(pair)].append(pair)
    pairs = list(chain.from_iterable(by_verdict.values()))
    pager = Pager.within(page, len(pairs))
    return {
        "verdicts": {verdict: len(some) for verdict, some in by_verdict.items()},
        "pairs": visit.client.compare_pairs(pairs[pager.start : pager.stop]),
        "pager": pager,
    }
