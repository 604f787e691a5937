"""Keeping and ending an attempt.

Each write here applies only while the run is still running under the writer's attempt number. So a
worker that has lost its lease changes nothing, and a run gets exactly one outcome.
"""

from collections.abc import Collection
from datetime import datetime
from functools import cache
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    Update,
    and_,
    bindparam,
    case,
    delete,
    exists,
    false,
    insert,
    or_,
    select,
    update,
)

from tightspan.db.claims import LEASE_END
from tightspan.db.columns import NOW
from tightspan.db.records import AttemptId, AttemptOutcome, Ending, StoredResult
from tightspan.db.tables import attempts, failures, runs, workers
from tightspan.exact import exact_text
from tightspan.result_parts import Progress

MAX_CRASHES = 3

IS_WAITING = or_(runs.c.state == "queued", and_(runs.c.state == "running", runs.c.lease_expires_at < NOW))
"""Whether a run needs a worker. One whose lease has ended stays `running` until a worker takes it back."""

_IF_HELD = update(runs).where(
    runs.c.id == bindparam("run"), runs.c.attempts == bindparam("attempt"), runs.c.state == "running"
)
_RENEW = _IF_HELD.values(lease_expires_at=LEASE_END).returning(runs.c.cancel_requested)
_CLOSE_ATTEMPT = (
    update(attempts)
    .where(attempts.c.run_id == bindparam("run"), attempts.c.number == bindparam("attempt"))
    .values(finished_at=NOW)
)
# With RETURNING, SQLAlchemy sends the rows as one statement, and not as one each.
_ADD_FAILURES = insert(failures).returning(failures.c.number)


def renew(
    connection: Connection, attempt: AttemptId, lease_seconds: float, progress: Progress | None
) -> bool:
    """Extend the lease and store the progress. False means stop: the run is cancelled, or lost."""
    values = {
        **_keys(attempt),
        "lease_seconds": lease_seconds,
        "live_makespan": progress and exact_text(progress.makespan),
        "live_lower_bound": progress and exact_text(progress.lower_bound),
    }
    return connection.scalar(_RENEW, values) is False


def settle(connection: Connection, attempt: AttemptId, outcome: AttemptOutcome) -> str | None:
    """End the attempt. Returns the run's new state, or None if the attempt had lost the run."""
    columns = outcome.result.columns if outcome.result else {}
    values = {**_keys(attempt), **columns, "error": outcome.error}
    state: str | None = connection.scalar(_ending(outcome.ending), values)
    if state is not None:
        connection.execute(
            _CLOSE_ATTEMPT, {**_keys(attempt), "outcome": outcome.ending, "error": outcome.error}
        )
        if outcome.result:
            _replace_failures(connection, attempt, outcome.result)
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


def any_waiting(connection: Connection) -> bool:
    """Whether some run needs a worker."""
    return bool(connection.scalar(select(exists().where(IS_WAITING))))


def require_write_access(connection: Connection) -> None:
    """Try each kind of write that a worker makes, on no row, so that a missing right raises now."""
    for table in (runs, attempts, workers):
        key = next(iter(table.primary_key))
        connection.execute(update(table).where(false()).values({key: key}))
    for table in (attempts, failures, workers):
        connection.execute(insert(table).from_select(table.c.keys(), select(table).where(false())))
    for table in (failures, workers):
        connection.execute(delete(table).where(false()))


def _keys(attempt: AttemptId) -> dict[str, int]:
    return {"run": attempt.run_id, "attempt": attempt.number}


@cache
def _ending(ending: Ending) -> Update:
    ended = _IF_HELD.values(lease_expires_at=None, live_makespan=None, live_lower_bound=None)
    if ending in ("done", "cancelled", "failed"):
        return ended.values(state=ending, finished_at=NOW).returning(runs.c.state)
    crashes = runs.c.crashes + int(ending != "released")
    state: ColumnElement[Any] = case(
        (runs.c.cancel_requested, "cancelled"), (crashes >= MAX_CRASHES, "failed"), else_="queued"
    )
    finished_at = case((state != "queued", NOW))
    return ended.values(state=state, crashes=crashes, finished_at=finished_at).returning(runs.c.state)


def _replace_failures(connection: Connection, attempt: AttemptId, result: StoredResult) -> None:
    if attempt.number > 1:
        connection.execute(delete(failures).where(failures.c.run_id == attempt.run_id))
    if result.failures:
        connection.execute(_ADD_FAILURES, [{"run_id": attempt.run_id, **row} for row in result.failures])
