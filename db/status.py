"""How far the batches have come."""

import json
import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import asdict, dataclass, replace
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, Connection, exists, func, select

from tightspan.db.columns import NOW, has_id, name_matches
from tightspan.db.leases import LIVE_FIGURES
from tightspan.db.paging import SortKey, page_ids
from tightspan.db.payloads import load_number
from tightspan.db.tables import STATES, UNFINISHED, batches, runs
from tightspan.errors import InputError
from tightspan.exact import Number
from tightspan.objectives import Objective
from tightspan.records import LivePoint, Page, State

HAS_ENDED = ~exists().where(runs.c.batch_id == batches.c.id, runs.c.state.in_(UNFINISHED))
"""Whether a batch has no unfinished run."""

_RUNS_FOR_PACE = 100
_LONGEST_FORECAST_SECONDS = 10 * 365 * 86_400


@dataclass(frozen=True, slots=True)
class RunningRun:
    """A solve under way, with the best values that it has reported."""

    run: int
    batch: int
    name: str
    attempt: int
    worker: str
    seconds: float
    makespan: Number | None
    lower_bound: Number | None
    threads: int
    owner: str | None = None
    objective: Objective = "makespan"
    value: Number | None = None
    bound: Number | None = None


@dataclass(frozen=True, slots=True)
class BatchStatus:
    """Where a batch stands. `batch` is its id, and `total` its number of runs."""

    batch: int
    name: str
    total: int
    states: dict[str, int]
    """The number of runs that are queued, running, done, failed and cancelled."""
    created_at: datetime
    running: list[RunningRun]
    owner: str | None = None
    """Who submitted it. It is None for a batch that version 0.2.0 or an older one stored."""
    priority: int = 0
    paused: bool = False
    expected_end: datetime | None = None
    """When it will end at its recent pace. None if it has ended, is paused, or has not begun."""

    @property
    def unfinished(self) -> int:
        """The number of runs that are queued or running."""
        return self.states["queued"] + self.states["running"]

    def to_dict(self) -> dict[str, object]:
        """What `status --json` prints."""
        end = self.expected_end and self.expected_end.isoformat()
        return {**asdict(self), "created_at": self.created_at.isoformat(), "expected_end": end}


def batch_statuses(connection: Connection, ids: int | Collection[int] | None = None) -> list[BatchStatus]:
    """One batch, several, or all of them, oldest first."""
    where = [] if ids is None else [batches.c.id.in_([ids] if isinstance(ids, int) else ids)]
    return statuses_where(connection, *where)


def page_batches(
    connection: Connection,
    *,
    limit: int,
    cursor: str | None = None,
    owner: str | None = None,
    name_part: str | None = None,
    state: State | None = None,
    newest_first: bool = False,
) -> Page[BatchStatus]:
    """A page of all batches, or of those with this owner, this in their name, and a run in this state."""
    where = [] if owner is None else [batches.c.owner == owner]
    if name_part:
        where.append(name_matches(batches.c.name, name_part))
    if state:
        if state not in STATES:
            raise InputError(f"there is no state {state!r}; use {', '.join(STATES)}")
        where.append(exists().where(runs.c.batch_id == batches.c.id, runs.c.state == state))
    ids = page_ids(connection, where, [SortKey(batches.c.id, newest_first)], limit, cursor)
    statuses = batch_statuses(connection, ids.items)
    return Page(statuses[::-1] if newest_first else statuses, ids.next)


def statuses_where(connection: Connection, *conditions: ColumnElement[bool]) -> list[BatchStatus]:
    """The batches that meet the conditions, oldest first."""
    # A count for each state reads only an index, and is quicker than grouping the runs.
    counts = (
        select(func.count()).where(runs.c.batch_id == batches.c.id, runs.c.state == state).scalar_subquery()
        for state in STATES
    )
    listing = select(batches, NOW.label("now"), *counts).where(*conditions).order_by(batches.c.id)
    rows = connection.execute(listing).all()
    running = defaultdict(list)
    for run in running_runs(connection):
        running[run.batch].append(run)
    statuses = []
    for row in rows:
        states = dict(zip(STATES, row[-len(STATES) :], strict=True))
        status = BatchStatus(
            *(row.id, row.name, sum(states.values()), states, row.created_at, running[row.id]),
            *(row.owner, row.priority, row.paused),
        )
        seconds = _seconds_left(connection, status, row.resumed_at or row.created_at, row.now)
        if seconds is not None and seconds < _LONGEST_FORECAST_SECONDS:
            status = replace(status, expected_end=row.now + timedelta(seconds=max(seconds, 0)))
        statuses.append(status)
    return statuses


def running_runs(connection: Connection) -> list[RunningRun]:
    """The solves under way in all batches, by run."""
    columns = runs.c["id", "batch_id", "name", "attempts", "worker", "threads", "owner", "objective"]
    figures = (runs.c[f"live_{name}"].label(name) for name in LIVE_FIGURES)
    query = select(*columns, *figures, runs.c.started_at, NOW.label("now")).where(runs.c.state == "running")
    return [
        RunningRun(
            *(row.id, row.batch_id, row.name, row.attempts, row.worker),
            seconds=(row.now - row.started_at).total_seconds(),
            makespan=load_number(row.makespan),
            lower_bound=load_number(row.lower_bound),
            threads=row.threads,
            owner=row.owner or None,
            objective=row.objective,
            value=load_number(row.value),
            bound=load_number(row.bound),
        )
        for row in sorted(connection.execute(query), key=lambda row: row.id)
    ]


def live_history(connection: Connection, run: int) -> list[LivePoint]:
    """The progress of the run's solve, while it is under way. Afterwards its result holds the history."""
    stored = connection.scalar(select(runs.c.live_history).where(has_id(runs.c.id, run)))
    return [
        LivePoint(seconds=seconds, value=load_number(value) or 0, bound=load_number(bound))
        for seconds, value, bound in json.loads(stored or "[]")
    ]


def _seconds_left(
    connection: Connection, status: BatchStatus, since: datetime, now: datetime
) -> float | None:
    """By the pace of the latest runs, which reflects the batch's share of slots, or else by time limits."""
    if not status.unfinished or (status.paused and status.states["queued"]):
        return None
    if not (status.running or status.states["done"]):
        return None
    # This order is that of an index, and the reverse of the one in which the runs were taken.
    done = select(*runs.c["started_at", "finished_at"]).where(
        runs.c.batch_id == status.batch, runs.c.state == "done"
    )
    latest = done.order_by(runs.c.priority, runs.c.id.desc()).limit(_RUNS_FOR_PACE).subquery()
    count, began, ended = connection.execute(
        select(func.count(), func.min(latest.c.started_at), func.max(latest.c.finished_at)).where(
            latest.c.started_at >= since
        )
    ).one()
    if count:
        idle: float = (now - ended).total_seconds()
        return float(status.unfinished * max((ended - began).total_seconds(), idle) / count - idle)
    if not status.running:
        return None
    limit = connection.scalar(select(runs.c.time_limit).where(runs.c.id == status.running[0].run)) or 0
    rounds = math.ceil(status.unfinished / len(status.running))
    return rounds * limit - min(run.seconds for run in status.running)
