"""Steering a stored batch: cancel, retry, pause, a new priority, and delete."""

import math
from collections.abc import Collection, Mapping

from sqlalchemy import Connection, and_, case, delete, exists, select, update

from tightspan.db.columns import NOW, Clock, has_id
from tightspan.db.leases import expire
from tightspan.db.notices import notice_before_change
from tightspan.db.payloads import ColumnValues
from tightspan.db.schema import lock_out_others
from tightspan.db.status import HAS_ENDED, BatchStatus, statuses_where
from tightspan.db.submission import priority_columns
from tightspan.db.tables import UNFINISHED, batches, instances, runs
from tightspan.db.uploads import delete_unused_uploads
from tightspan.errors import InputError

_LONGEST_AGE_SECONDS = 100 * 365 * 86_400


def cancel_runs(
    connection: Connection, batch_id: int, dead_workers: Collection[str], run_id: int | None = None
) -> int:
    """Cancel the batch's unfinished runs, or just one of them. Returns how many will end as cancelled.

    Queued and abandoned runs end at once. Running ones are asked to stop, and keep their best.
    """
    # One statement, so that a run which is claimed or handed back meanwhile cannot slip through.
    queued = runs.c.state == "queued"
    count = connection.execute(
        update(runs)
        .where(runs.c.batch_id == batch_id, runs.c.state.in_(UNFINISHED))
        .where(*([] if run_id is None else [has_id(runs.c.id, run_id)]))
        .values(
            cancel_requested=True,
            state=case((queued, "cancelled"), else_="running"),
            finished_at=case((queued, NOW)),
        )
    ).rowcount
    expire(connection, connection.scalar(select(NOW)), dead_workers, batch_id)
    return count


def retry_runs(connection: Connection, batch_id: int, limits: Mapping[str, float], unproven: bool) -> int:
    """Queue the failed and cancelled runs again, with new `limits` by column. Returns how many.

    With `unproven`, also the finished runs that left a gap or found no schedule. Those get twice their time
    and work, unless `limits` gives either.
    """
    this_batch = batches.c.id == batch_id
    place = select(*batches.c["priority", "admin_priority", "paused"]).where(this_batch).with_for_update()
    fresh = {"state": "queued", "crashes": 0, "cancel_requested": False, "error": None, "finished_at": None}
    fresh.update(connection.execute(place).mappings().first() or {})
    notice_before_change(connection, batch_id)
    requeue = update(runs).where(runs.c.batch_id == batch_id).values(**fresh, **limits, queued_at=NOW)
    count = connection.execute(requeue.where(runs.c.state.in_(("failed", "cancelled")))).rowcount
    if unproven:
        if not limits.keys() & {"time_limit", "work_limit"}:
            requeue = requeue.values(time_limit=runs.c.time_limit * 2, work_limit=runs.c.work_limit * 2)
        left_a_gap = and_(runs.c.state == "done", runs.c.status.in_(("feasible", "unknown")))
        count += connection.execute(requeue.where(left_a_gap)).rowcount
    if count:
        connection.execute(update(batches).where(this_batch).values(resumed_at=NOW, end_noticed=False))
    return count


def set_paused(connection: Connection, batch_id: int, paused: bool) -> None:
    """No run of a paused batch starts. Those that are running go on."""
    changing = update(batches).where(batches.c.id == batch_id, batches.c.paused != paused)
    if connection.execute(changing.values(paused=paused, resumed_at=NOW)).rowcount:
        _update_unfinished(connection, batch_id, {"paused": paused})


def set_priority(connection: Connection, batch_id: int, priority: int, is_admin: bool) -> None:
    """Give the batch a new priority. Only an admin's counts against other owners."""
    columns = priority_columns(priority, is_admin)
    connection.execute(update(batches).where(batches.c.id == batch_id).values(columns))
    _update_unfinished(connection, batch_id, columns)


def delete_batch(connection: Connection, batch_id: int) -> int:
    """Remove the batch, and the instances and files that no other uses. Returns how many runs it had."""
    lock_out_others(connection)
    return _delete(connection, [batch_id])


def ended_before(connection: Connection, seconds: float, owner: str | None = None) -> list[BatchStatus]:
    """The batches, of everyone or of one owner, whose last run ended more than so many seconds ago."""
    if not 0 <= seconds < math.inf:
        raise InputError(f"the age is {seconds} seconds; give a finite one of at least 0")
    cutoff = Clock(-min(seconds, _LONGEST_AGE_SECONDS))
    ended_since = exists().where(runs.c.batch_id == batches.c.id, runs.c.finished_at > cutoff)
    of_owner = [] if owner is None else [batches.c.owner == owner]
    return statuses_where(connection, batches.c.created_at <= cutoff, HAS_ENDED, ~ended_since, *of_owner)


def delete_ended_before(
    connection: Connection, seconds: float, owner: str | None = None
) -> list[BatchStatus]:
    """Remove the batches that `ended_before` lists, and return them."""
    lock_out_others(connection)
    # A retry locks its batch's row, so none can queue runs between the listing and the removal.
    connection.execute(select(batches.c.id).where(HAS_ENDED).with_for_update())
    old = ended_before(connection, seconds, owner)
    _delete(connection, [status.batch for status in old])
    return old


def _update_unfinished(connection: Connection, batch_id: int, columns: ColumnValues) -> None:
    unfinished = update(runs).where(runs.c.batch_id == batch_id, runs.c.state.in_(UNFINISHED))
    connection.execute(unfinished.values(columns))


def _delete(connection: Connection, batch_ids: Collection[int]) -> int:
    count, their_uploads = 0, set()
    for batch_id in batch_ids:
        this_batch = batches.c.id == batch_id
        # The batch's row is locked before its runs, as in every other change, so that none can deadlock.
        their_uploads.add(connection.scalar(select(batches.c.upload).where(this_batch).with_for_update()))
        notice_before_change(connection, batch_id)
        count += connection.execute(delete(runs).where(runs.c.batch_id == batch_id)).rowcount
        connection.execute(delete(batches).where(this_batch))
    connection.execute(delete(instances).where(~exists().where(runs.c.instance_id == instances.c.id)))
    delete_unused_uploads(connection, filter(None, their_uploads))
    return count
