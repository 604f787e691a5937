"""Counts and percentiles over a set of runs."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import get_args

from sqlalchemy import Connection, func, select

from tightspan.db.batches import Batch
from tightspan.db.bulk import plan_for_scans
from tightspan.db.queries.rows import Where, view
from tightspan.parsing.bulk import collector_paused
from tightspan.records import Spread, State, Summary
from tightspan.result import Status

MEASURES = (
    *("gap", "seconds"),
    *("lp_solves", "cvxpy_solves", "lp_columns", "local_search_iterations", "moves", "improve_iterations"),
    *("nodes", "integrality_gap", "value", "bound"),
)


def summarise(
    connection: Connection, batch: Batch | None, where: Where, measures: Sequence[str] = MEASURES
) -> Summary:
    """The percentiles are worked out here, since SQLite has no function for them."""
    plan_for_scans(connection)
    kinds = view.c["state", "status", "objective", "lp_solver", "root_lp_solver"]
    groups = connection.execute(select(*kinds, func.count()).where(*where).group_by(*kinds)).all()
    counts = [Counter[str | None]() for _ in kinds]
    for *values, runs in groups:
        for count, value in zip(counts, values, strict=True):
            count[value] += runs
    states, statuses, objectives, asked, used = counts
    with collector_paused():
        rows = connection.execute(select(*view.c[tuple(measures)]).where(*where)).all()
        columns = (map(itemgetter(at), rows) for at in range(len(measures)))
        known = (sorted([value for value in column if value is not None]) for column in columns)
        spreads = {field: spread(values) for field, values in zip(measures, known, strict=True) if values}
        del rows  # before the collector would look through them
    if len(objectives) > 1:  # a cost and a makespan have no common median
        spreads = {field: figures for field, figures in spreads.items() if field not in ("value", "bound")}
    return Summary(
        batch=batch.id if batch else None,
        name=batch.name if batch else None,
        total=states.total(),
        states=_tally(states, get_args(State)),
        statuses=_tally(
            statuses, [kind for kind in get_args(Status) if kind != "unknown" or kind in statuses]
        ),
        objectives=_tally(objectives),
        lp_solvers=_tally(asked),
        root_lp_solvers=_tally(used),
        spreads=spreads,
    )


def spread(ascending: list[float]) -> Spread:
    """The percentiles, mean and total of at least one value."""

    def percentile(rank: int) -> float:
        return ascending[math.ceil(rank * len(ascending) / 100) - 1]

    total = sum(ascending)
    return Spread(
        min=ascending[0],
        median=percentile(50),
        p90=percentile(90),
        p99=percentile(99),
        max=ascending[-1],
        mean=total / len(ascending),
        total=total,
    )


def _tally(counts: Counter[str | None], kinds: Iterable[str] = ()) -> dict[str, int]:
    """For these kinds, or else for those that occur."""
    return {kind: counts[kind] for kind in kinds or sorted(filter(None, counts))}
