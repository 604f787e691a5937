"""Counts and percentiles over a set of runs."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import get_args

from sqlalchemy import Connection, select

from tightspan.db.batches import Batch
from tightspan.db.queries.rows import Where, view
from tightspan.records import Spread, State, Summary
from tightspan.result import Status

MEASURES = (
    *("gap", "seconds"),
    *("lp_solves", "cvxpy_solves", "lp_columns", "local_search_iterations", "moves", "improve_iterations"),
    *("nodes", "integrality_gap", "value", "bound"),
)


def summarise(connection: Connection, batch: Batch | None, where: Where) -> Summary:
    """The percentiles are worked out here, since SQLite has no function for them."""
    fields = ("state", "status", "objective", "lp_solver", "root_lp_solver", *MEASURES)
    rows = connection.execute(select(*(view.c[field] for field in fields)).where(*where)).all()
    states, statuses, objectives, asked, used, *measures = (
        zip(*rows, strict=True) if rows else [()] * len(fields)
    )
    known = (sorted([value for value in values if value is not None]) for values in measures)
    spreads = {field: spread(values) for field, values in zip(MEASURES, known, strict=True) if values}
    if len(set(objectives)) > 1:  # a cost and a makespan have no common median
        spreads = {field: figures for field, figures in spreads.items() if field not in ("value", "bound")}
    return Summary(
        batch=batch.id if batch else None,
        name=batch.name if batch else None,
        total=len(rows),
        states=_tally(states, get_args(State)),
        statuses=_tally(
            statuses, [kind for kind in get_args(Status) if kind != "unknown" or kind in statuses]
        ),
        objectives=_tally(objectives, sorted(set(objectives))),
        lp_solvers=_tally(asked, sorted(set(asked) - {None})),
        root_lp_solvers=_tally(used, sorted(set(used) - {None})),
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


def _tally(values: Iterable[str | None], kinds: Iterable[str]) -> dict[str, int]:
    counts = Counter(values)
    return {kind: counts[kind] for kind in kinds}
