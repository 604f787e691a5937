"""Keeping and ending an attempt.

Each write here applies only while the run is still running under the writer's attempt number. So a
worker that has lost its lease changes nothing, and a run gets exactly one outcome.
"""

import json
from collections.abc import Collection, Sequence
from datetime import datetime
from functools import cache
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    Update,
    bindparam,
    case,
    delete,
    false,
    insert,
    or_,
    select,
    update,
)

from tightspan.db.claims import LEASE_END
from tightspan.db.columns import NOW
from tightspan.db.records import AttemptId, AttemptOutcome, Ending, StoredResult
from tightspan.db.submission import store_instance
from tightspan.db.tables import attempts, failures, owners, results, runs, workers
from tightspan.exact import Number, exact_text
from tightspan.result_parts import Progress

MAX_CRASHES = 3
LIVE_FIGURES = ("makespan", "lower_bound", "value", "bound")
"""The figures of a solve's latest progress, each in a column `live_NAME`."""

_IF_HELD = update(runs).where(
    runs.c.id == bindparam("run"), runs.c.attempts == bindparam("attempt"), runs.c.state == "running"
)
_RENEW = _IF_HELD.values(lease_expires_at=LEASE_END).returning(runs.c.cancel_requested)
_CLOSE_ATTEMPT = (
    update(attempts)
    .where(attempts.c.run_id == bindparam("run"), attempts.c.number == bindparam("attempt"))
    .values(finished_at=NOW)
)
_ADD_RESULT = insert(results)
# With RETURNING, SQLAlchemy sends the rows as one statement, and not as one each.
_ADD_FAILURES = insert(failures).returning(failures.c.number)


def renew(
    connection: Connection, attempt: AttemptId, lease_seconds: float, history: Sequence[Progress]
) -> bool:
    """Extend the lease and store the progress so far. False means stop: the run is cancelled, or lost."""
    values: dict[str, object] = {**_keys(attempt), "lease_seconds": lease_seconds}
    if history:
        points = [(point.seconds, _text(point.value), _text(point.bound)) for point in history]
        values |= {f"live_{name}": _text(getattr(history[-1], name)) for name in LIVE_FIGURES}
        values["live_history"] = json.dumps(points)
    return connection.scalar(_RENEW, values) is False


def settle(connection: Connection, attempt: AttemptId, outcome: AttemptOutcome) -> str | None:
    """End the attempt. Returns the run's new state, or None if the attempt had lost the run."""
    columns = dict(outcome.result.columns) if outcome.result else {}
    if outcome.instance:
        columns |= store_instance(connection, outcome.instance)
    values = {**_keys(attempt), **columns, "error": outcome.error}
    state: str | None = connection.scalar(_ending(outcome.ending), values)
    if state is not None:
        connection.execute(
            _CLOSE_ATTEMPT, {**_keys(attempt), "outcome": outcome.ending, "error": outcome.error}
        )
        if outcome.result:
            _replace_result(connection, attempt, outcome.result)
    return state


def expire(
    connection: Connection, before: datetime | None, dead: Collection[str] = (), batch_id: int | None = None
) -> list[AttemptId]:
    """Take back the runs whose lease ended `before` that time, and those of workers known to be `dead`."""
    overdue = [runs.c.lease_expires_at < before] if before else []
    scope = [] if batch_id is None else [runs.c.batch_id == batch_id]
    abandoned = connection.execute(
        select(runs.c.batch_id, runs.c.id, runs.c.attempts, runs.c.worker)
        .where(runs.c.state == "running", or_(runs.c.worker.in_(dead), *overdue), *scope)
        .with_for_update(skip_locked=True)
    )
    holders = {AttemptId(batch, run, number): worker for batch, run, number, worker in abandoned}
    for attempt, worker in holders.items():
        reason = f"worker {worker} died, froze or lost the database while it solved this run"
        settle(connection, attempt, AttemptOutcome("expired", error=reason))
    return list(holders)


def require_write_access(connection: Connection) -> None:
    """Try each kind of write that a worker makes, on no row, so that a missing right raises now."""
    for table in (runs, attempts, owners, workers):
        key = next(iter(table.primary_key))
        connection.execute(update(table).where(false()).values({key: key}))
    for table in (attempts, results, failures, workers):
        connection.execute(insert(table).from_select(table.c.keys(), select(table).where(false())))
    for table in (results, failures, workers):
        connection.execute(delete(table).where(false()))


def _keys(attempt: AttemptId) -> dict[str, int]:
    return {"run": attempt.run_id, "attempt": attempt.number}


def _text(figure: Number | None) -> str | None:
    return None if figure is None else exact_text(figure)


@cache
def _ending(ending: Ending) -> Update:
    """A run that a cancel has counted ends as cancelled, even if its solve finished first."""
    crashes = runs.c.crashes + int(ending in ("crashed", "expired"))
    is_final = ending in ("done", "cancelled", "failed")
    otherwise = ending if is_final else case((crashes >= MAX_CRASHES, "failed"), else_="queued")
    state: ColumnElement[Any] = case((runs.c.cancel_requested, "cancelled"), else_=otherwise)
    cleared = dict.fromkeys(["lease_expires_at", "live_history", *(f"live_{name}" for name in LIVE_FIGURES)])
    ended = _IF_HELD.values(
        **cleared, state=state, crashes=crashes, finished_at=case((state != "queued", NOW))
    )
    return ended.returning(runs.c.state)


def _replace_result(connection: Connection, attempt: AttemptId, result: StoredResult) -> None:
    if attempt.number > 1:
        for table in results, failures:
            connection.execute(delete(table).where(table.c.run_id == attempt.run_id))
    connection.execute(_ADD_RESULT, {"run_id": attempt.run_id, "payload": result.payload})
    if result.failures:
        connection.execute(_ADD_FAILURES, [{"run_id": attempt.run_id, **row} for row in result.failures])
