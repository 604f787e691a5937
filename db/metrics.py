"""The figures that a monitor or an autoscaler needs."""

from sqlalchemy import Connection, func, select

from tightspan.db.columns import NOW
from tightspan.db.leases import IS_WAITING
from tightspan.db.roster import live_workers
from tightspan.db.tables import STATES, runs
from tightspan.records import Metrics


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
