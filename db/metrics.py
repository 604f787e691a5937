"""The state of the whole service, for a monitor, an autoscaler or an operator."""

from typing import cast

from sqlalchemy import Connection, func, select

from tightspan.db.columns import NOW
from tightspan.db.roster import live_workers
from tightspan.db.tables import STATES, UNFINISHED, attempts, batches, runs
from tightspan.db.turns import IS_WAITING
from tightspan.records import FailedAttempt, Metrics, OwnerQueue


def measure(connection: Connection) -> Metrics:
    """The figures over all batches. It only reads."""
    by_state = dict.fromkeys(STATES, 0)
    for state, count in connection.execute(select(runs.c.state, func.count()).group_by(runs.c.state)):
        by_state[state] = count
    waiting, oldest, now = connection.execute(
        select(func.count(), func.min(runs.c.queued_at), NOW).where(IS_WAITING)
    ).one()
    alive = live_workers(connection)
    return Metrics(
        runs=by_state,
        waiting_runs=waiting,
        oldest_wait_seconds=max((now - oldest).total_seconds(), 0) if waiting else 0,
        workers=sum(not worker.problem for worker in alive),
        slots=sum(worker.slots for worker in alive if not worker.problem),
        busy_slots=sum(worker.busy_slots for worker in alive),
    )


def queue_by_owner(connection: Connection) -> list[OwnerQueue]:
    """Each owner who has unfinished runs, by name."""
    kinds = runs.c.owner, runs.c.state, runs.c.paused
    counting = select(*kinds, func.count()).where(runs.c.state.in_(UNFINISHED)).group_by(*kinds)
    queues: dict[str, OwnerQueue] = {}
    for owner, state, paused, count in connection.execute(counting.order_by(runs.c.owner)):
        queue = queues.setdefault(owner, OwnerQueue(owner=owner or None, queued=0, paused=0, running=0))
        queue["running" if state == "running" else "paused" if paused else "queued"] += count
    return list(queues.values())


def recent_failures(connection: Connection, limit: int) -> list[FailedAttempt]:
    """The latest attempts that ended with an error, newest first."""
    query = (
        select(runs.c.id.label("run"), runs.c.batch_id.label("batch"), runs.c.name, batches.c.owner)
        .add_columns(runs.c.state, attempts.c.number.label("attempt"))
        .add_columns(*attempts.c["worker", "outcome", "error", "finished_at"])
        .select_from(attempts.join(runs).join(batches))
        .where(attempts.c.error.is_not(None))
        .order_by(attempts.c.finished_at.desc())
    )
    return [cast(FailedAttempt, dict(row)) for row in connection.execute(query.limit(limit)).mappings()]
