"""Which workers are alive, and whether they can solve. Leases keep the runs safe without this list."""

from dataclasses import asdict, dataclass
from datetime import datetime

from sqlalchemy import ColumnElement, Connection, and_, delete, insert, or_, select, update

from tightspan.db.columns import NOW, Clock
from tightspan.db.status import RunningRun, running_runs
from tightspan.db.tables import workers

_REMEMBERED_SECONDS = 86_400
_RECENT_SECONDS = 3600


@dataclass(frozen=True, slots=True)
class WorkerIdentity:
    """What stays the same for as long as a worker lives."""

    name: str
    host: str
    pid: int
    slots: int
    version: str
    pid_namespace: str | None
    """Equal for two processes only if each process id means the same to both."""


@dataclass(frozen=True, slots=True)
class WorkerStatus(WorkerIdentity):
    """A worker, and what it is solving."""

    started_at: datetime
    silent_seconds: float
    running: list[RunningRun]
    problem: str | None
    """Why it cannot solve, or None if it can."""

    @property
    def busy_slots(self) -> int:
        """The slots that its runs take up, one for each thread."""
        return min(sum(run.threads for run in self.running), self.slots)

    def to_dict(self) -> dict[str, object]:
        """What `workers --json` prints."""
        return {**asdict(self), "started_at": self.started_at.isoformat(), "busy_slots": self.busy_slots}


def check_in(connection: Connection, worker: WorkerIdentity, seconds: float, problem: str | None) -> datetime:
    """Count as alive for so many more seconds. Returns the database's time."""
    state = {"seen_at": NOW, "expires_at": Clock(seconds), "problem": problem}
    refresh = update(workers).where(workers.c.name == worker.name).values(state)
    now: datetime | None = connection.scalar(refresh.returning(workers.c.seen_at))
    if now is None:
        replaced = and_(workers.c.host == worker.host, _has_failed())
        connection.execute(
            delete(workers).where(or_(replaced, workers.c.expires_at < Clock(-_REMEMBERED_SECONDS)))
        )
        enter = insert(workers).values(**asdict(worker), **state, started_at=NOW)
        now = connection.execute(enter.returning(workers.c.seen_at)).scalar_one()
    return now


def check_out(connection: Connection, name: str) -> None:
    """Forget the worker."""
    connection.execute(delete(workers).where(workers.c.name == name))


def processes_in(connection: Connection, pid_namespace: str) -> dict[str, int]:
    """The process id of each worker in this namespace, alive or not, that has not checked out."""
    rows = connection.execute(
        select(*workers.c["name", "pid"]).where(workers.c.pid_namespace == pid_namespace)
    )
    return {row.name: row.pid for row in rows}


def live_workers(connection: Connection) -> list[WorkerStatus]:
    """The workers heard from within a lease, oldest first."""
    return _statuses(connection, workers.c.expires_at > NOW)


def failed_workers(connection: Connection) -> list[WorkerStatus]:
    """The workers that ended with a problem in the last hour, unless another has started on their host."""
    return _statuses(connection, and_(_has_failed(), workers.c.expires_at > Clock(-_RECENT_SECONDS)))


def _has_failed() -> ColumnElement[bool]:
    return and_(workers.c.expires_at <= NOW, workers.c.problem.is_not(None))


def _statuses(connection: Connection, condition: ColumnElement[bool]) -> list[WorkerStatus]:
    running = running_runs(connection)
    rows = connection.execute(
        select(workers, NOW.label("now")).where(condition).order_by(workers.c.started_at)
    )
    return [
        WorkerStatus(
            *(row.name, row.host, row.pid, row.slots, row.version, row.pid_namespace, row.started_at),
            silent_seconds=(row.now - row.seen_at).total_seconds(),
            running=[run for run in running if run.worker == row.name],
            problem=row.problem,
        )
        for row in rows
    ]
