"""Cancelling, retrying and deleting a batch."""

from collections.abc import Collection, Mapping

from sqlalchemy import Connection, and_, case, delete, exists, select, update

from tightspan.db.columns import NOW
from tightspan.db.leases import expire
from tightspan.db.schema import lock_out_others
from tightspan.db.tables import batches, instances, runs


def cancel_runs(connection: Connection, batch_id: int, dead_workers: Collection[str]) -> int:
    """Cancel the queued and abandoned runs, and ask the running ones to stop. Returns how many in all."""
    # One statement, so that a run which is claimed or handed back meanwhile cannot slip through.
    queued = runs.c.state == "queued"
    count = connection.execute(
        update(runs)
        .where(runs.c.batch_id == batch_id, runs.c.state.in_(("queued", "running")))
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
    fresh = {"state": "queued", "crashes": 0, "cancel_requested": False, "error": None, "finished_at": None}
    requeue = update(runs).where(runs.c.batch_id == batch_id).values(**fresh, **limits, queued_at=NOW)
    count = connection.execute(requeue.where(runs.c.state.in_(("failed", "cancelled")))).rowcount
    if unproven:
        if not limits.keys() & {"time_limit", "work_limit"}:
            requeue = requeue.values(time_limit=runs.c.time_limit * 2, work_limit=runs.c.work_limit * 2)
        left_a_gap = and_(runs.c.state == "done", runs.c.status.in_(("feasible", "unknown")))
        count += connection.execute(requeue.where(left_a_gap)).rowcount
    return count


def delete_batch(connection: Connection, batch_id: int) -> int:
    """Remove the batch, and the instances that no other batch uses. Returns how many runs it had."""
    lock_out_others(connection)
    count = connection.execute(delete(runs).where(runs.c.batch_id == batch_id)).rowcount
    connection.execute(delete(batches).where(batches.c.id == batch_id))
    connection.execute(delete(instances).where(~exists().where(runs.c.instance_id == instances.c.id)))
    return count
