"""How far the batches have come."""

from collections import defaultdict
from dataclasses import asdict, dataclass
from datetime import datetime
from fractions import Fraction

from sqlalchemy import Connection, func, select

from tightspan.db.columns import NOW
from tightspan.db.tables import STATES, batches, runs
from tightspan.exact import Number, simplest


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

    @property
    def unfinished(self) -> int:
        """The number of runs that are queued or running."""
        return self.states["queued"] + self.states["running"]

    def to_dict(self) -> dict[str, object]:
        """What `status --json` prints."""
        return {**asdict(self), "created_at": self.created_at.isoformat()}


def batch_statuses(connection: Connection, batch_id: int | None = None) -> list[BatchStatus]:
    """One batch, or all of them, oldest first."""
    listing = select(batches).order_by(batches.c.id)
    counting = select(runs.c.batch_id, runs.c.state, func.count()).group_by(runs.c.batch_id, runs.c.state)
    if batch_id is not None:
        listing = listing.where(batches.c.id == batch_id)
        counting = counting.where(runs.c.batch_id == batch_id)
    found = connection.execute(listing).all()
    states: dict[int, dict[str, int]] = defaultdict(lambda: dict.fromkeys(STATES, 0))
    for batch, state, count in connection.execute(counting):
        states[batch][state] = count
    running = defaultdict(list)
    for run in running_runs(connection):
        running[run.batch].append(run)
    return [
        BatchStatus(
            row.id, row.name, sum(states[row.id].values()), states[row.id], row.created_at, running[row.id]
        )
        for row in found
    ]


def running_runs(connection: Connection) -> list[RunningRun]:
    """The solves under way in all batches, by run."""
    columns = runs.c["id", "batch_id", "name", "attempts", "worker", "live_makespan", "live_lower_bound"]
    rows = connection.execute(
        select(*columns, runs.c.threads, runs.c.started_at, NOW.label("now")).where(runs.c.state == "running")
    )
    return [
        RunningRun(
            *(row.id, row.batch_id, row.name, row.attempts, row.worker),
            seconds=(row.now - row.started_at).total_seconds(),
            makespan=row.live_makespan and simplest(Fraction(row.live_makespan)),
            lower_bound=row.live_lower_bound and simplest(Fraction(row.live_lower_bound)),
            threads=row.threads,
        )
        for row in sorted(rows, key=lambda row: row.id)
    ]
