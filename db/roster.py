"""Which workers are alive. No run's safety depends on this list: leases see to that."""

from dataclasses import asdict, dataclass
from datetime import datetime

from sqlalchemy import Connection, delete, insert, select, update

from tightspan.db.columns import NOW, Clock
from tightspan.db.status import RunningRun, running_runs
from tightspan.db.tables import workers

_REMEMBERED_SECONDS = 86_400


@dataclass(frozen=True, slots=True)
class Identity:
    name: str
    host: str
    pid: int
    slots: int
    version: str


@dataclass(frozen=True, slots=True)
class WorkerStatus(Identity):
    started_at: datetime
    silent_seconds: float
    running: list[RunningRun]

    def to_dict(self) -> dict[str, object]:
        return {**asdict(self), "started_at": self.started_at.isoformat()}


def check_in(connection: Connection, worker: Identity, lease_seconds: float) -> datetime:
    """Count as alive for one more lease. Returns the database's time."""
    times = {"seen_at": NOW, "expires_at": Clock(lease_seconds)}
    refresh = update(workers).where(workers.c.name == worker.name).values(times)
    now: datetime | None = connection.scalar(refresh.returning(workers.c.seen_at))
    if now is None:
        connection.execute(delete(workers).where(workers.c.expires_at < Clock(-_REMEMBERED_SECONDS)))
        enter = insert(workers).values(**asdict(worker), **times, started_at=NOW)
        now = connection.execute(enter.returning(workers.c.seen_at)).scalar_one()
    return now


def check_out(connection: Connection, name: str) -> None:
    connection.execute(delete(workers).where(workers.c.name == name))


def processes_on(connection: Connection, host: str) -> dict[str, int]:
    """The process id of each worker, alive or not, that has not checked out from this host."""
    rows = connection.execute(select(workers.c.name, workers.c.pid).where(workers.c.host == host))
    return {row.name: row.pid for row in rows}


def live_workers(connection: Connection) -> list[WorkerStatus]:
    running = running_runs(connection)
    rows = connection.execute(
        select(workers, NOW.label("now")).where(workers.c.expires_at > NOW).order_by(workers.c.started_at)
    )
    return [
        WorkerStatus(
            *(row.name, row.host, row.pid, row.slots, row.version, row.started_at),
            silent_seconds=(row.now - row.seen_at).total_seconds(),
            running=[run for run in running if run.worker == row.name],
        )
        for row in rows
    ]
