"""Taking a run from the queue.

A claim is one conditional UPDATE, which raises the run's attempt number and starts a lease. Of any
number of claimants, one wins. Statements are built once, since that costs more than running them.
"""

from functools import cache
from typing import Any, NamedTuple

from sqlalchemy import (
    ColumnElement,
    Connection,
    Double,
    FromClause,
    Select,
    and_,
    bindparam,
    func,
    insert,
    or_,
    select,
    update,
)
from sqlalchemy.sql import Executable

from tightspan.db.columns import NOW, Clock
from tightspan.db.options import LIMIT_COLUMNS, OPTION_COLUMNS
from tightspan.db.records import AttemptId, Claim, Reusable
from tightspan.db.tables import attempts, instances, runs
from tightspan.limits import MAX_JOBS
from tightspan.options import BATCH_LP_SOLVER, MAX_THREADS

LEASE_END = Clock(bindparam("lease_seconds", type_=Double))

_queue = runs.alias("queue")
_QUEUED = (
    select(_queue.c.id).where(_queue.c.state == "queued").order_by(_queue.c.priority.desc(), _queue.c.id)
)
_OPEN_ATTEMPT = insert(attempts).values(started_at=NOW)


class Selection(NamedTuple):
    """Which run to claim. By default it is the first in the queue: the highest priority, and then the oldest.

    A run over the limits is not passed over, so that smaller runs cannot starve it. Nothing is claimed then.
    """

    run_id: int | None = None
    """This run, unless one of higher priority waits."""
    batch_id: int | None = None
    """The first of this batch."""
    max_jobs: int = MAX_JOBS
    max_threads: int = MAX_THREADS


def waiting_runs(connection: Connection, limit: int) -> list[tuple[int, int]]:
    """The run id and the batch id of the first runs in the queue, in order."""
    return [
        (run, batch) for run, batch in connection.execute(_QUEUED.add_columns(_queue.c.batch_id).limit(limit))
    ]


def threads_needed(connection: Connection, selection: Selection) -> int:
    """The threads of the selected run, whatever the selection's limits. It is 0 if there is no such run."""
    candidate = _candidate(*_kind(selection)).with_only_columns(_queue.c.threads)
    return connection.scalar(candidate, _parameters(selection)) or 0


def claim_run(
    connection: Connection, worker: str, lease_seconds: float, selection: Selection
) -> Claim | None:
    """Claim the selected run for this worker. None if there is none, or another worker was quicker."""
    values = {**_parameters(selection), "worker": worker, "lease_seconds": lease_seconds}
    run = connection.execute(_claiming(*_kind(selection)), values).first()
    if run is None:
        return None
    connection.execute(_OPEN_ATTEMPT, {"run_id": run.id, "number": run.attempts, "worker": worker})
    inputs = connection.execute(_inputs(), {"run": run.id}).one()
    return Claim(
        attempt=AttemptId(run.batch_id, run.id, run.attempts),
        name=inputs.name,
        options={column: getattr(inputs, column) for column in OPTION_COLUMNS},
        memory_limit_mb=inputs.memory_limit_mb,
        jobs=inputs.jobs,
        instance=inputs.payload,
        previous=inputs.result,
        reusable=inputs.reusable_id and Reusable(inputs.reusable_id, inputs.reusable_result),
    )


def _kind(selection: Selection) -> tuple[bool, bool]:
    return selection.run_id is not None, selection.batch_id is not None


def _parameters(selection: Selection) -> dict[str, int]:
    """Prefixed, since an UPDATE takes a parameter with a column's name for a value to set."""
    return {f"only_{name}": value for name, value in selection._asdict().items() if value is not None}


def _candidate(by_run: bool, by_batch: bool) -> Select[Any]:
    candidates = _QUEUED.where(_queue.c.batch_id == bindparam("only_batch_id")) if by_batch else _QUEUED
    if by_run:
        others = runs.alias("others")
        top = select(func.max(others.c.priority)).where(others.c.state == "queued").scalar_subquery()
        candidates = candidates.where(_queue.c.id == bindparam("only_run_id"), _queue.c.priority >= top)
    return candidates.limit(1)


@cache
def _claiming(by_run: bool, by_batch: bool) -> Executable:
    # SQLite ignores the row lock, but there a writer has the whole file to itself.
    chosen = _candidate(by_run, by_batch).with_for_update(skip_locked=True).scalar_subquery()
    jobs = select(instances.c.jobs).where(instances.c.id == runs.c.instance_id).scalar_subquery()
    return (
        update(runs)
        .where(runs.c.id == chosen, runs.c.state == "queued")
        .where(runs.c.threads <= bindparam("only_max_threads"), jobs <= bindparam("only_max_jobs"))
        .values(state="running", attempts=runs.c.attempts + 1, started_at=NOW, lease_expires_at=LEASE_END)
        .values(lp_solver=func.coalesce(runs.c.lp_solver, BATCH_LP_SOLVER))
        .returning(runs.c.id, runs.c.batch_id, runs.c.attempts)
    )


@cache
def _inputs() -> Executable:
    twin, reusable = runs.alias("twin"), runs.alias("reusable")
    twin_id = select(twin.c.id).where(_may_copy(twin)).limit(1).correlate(runs).scalar_subquery()
    return (
        select(*runs.c[*OPTION_COLUMNS, "name", "memory_limit_mb", "result"])
        .add_columns(instances.c.jobs, instances.c.payload)
        .add_columns(reusable.c.id.label("reusable_id"), reusable.c.result.label("reusable_result"))
        .select_from(runs.join(instances).outerjoin(reusable, reusable.c.id == twin_id))
        .where(runs.c.id == bindparam("run"))
    )


def _may_copy(twin: FromClause) -> ColumnElement[bool]:
    """Whether solving the run would give the twin's result again."""

    def same(*names: str) -> ColumnElement[bool]:
        return and_(*(twin.c[name].is_not_distinct_from(runs.c[name]) for name in names))

    return and_(
        runs.c.may_reuse,
        twin.c.instance_id == runs.c.instance_id,
        twin.c.status == "optimal",
        twin.c.seed == runs.c.seed,
        twin.c.state == "done",
        twin.c.attempts == 1,  # a later attempt may have started from an earlier one's schedule
        same(*(name for name in OPTION_COLUMNS if name not in (*LIMIT_COLUMNS, "seed"))),
        # A proven makespan is the same under any limits, but a further aim such as few moves is not.
        or_(runs.c.other_options.is_(None), same(*LIMIT_COLUMNS)),
    )
