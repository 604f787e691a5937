"""Taking a run from the queue.

A claim is one conditional UPDATE, which raises the run's attempt number and starts a lease. Of any
number of claimants, one wins. Statements are built once, since that costs more than running them.
"""

from functools import cache
from typing import Any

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
from tightspan.options import BATCH_LP_SOLVER

LEASE_END = Clock(bindparam("lease_seconds", type_=Double))

_queue = runs.alias("queue")
_QUEUED = (
    select(_queue.c.id).where(_queue.c.state == "queued").order_by(_queue.c.priority.desc(), _queue.c.id)
)
_OPEN_ATTEMPT = insert(attempts).values(started_at=NOW)


def waiting_runs(connection: Connection, limit: int, batch_id: int | None = None) -> list[int]:
    """The ids at the head of the queue: the highest priority first, and then the oldest."""
    queued = _QUEUED if batch_id is None else _QUEUED.where(_queue.c.batch_id == batch_id)
    return list(connection.scalars(queued.limit(limit)))


def claim_next(
    connection: Connection, worker: str, lease_seconds: float, batch_id: int | None = None
) -> Claim | None:
    """Claim the run at the head of the queue, or of one batch's part of it."""
    scope = {} if batch_id is None else {"of_batch": batch_id}
    return _claim(connection, _claim_head(bool(scope)), worker=worker, lease_seconds=lease_seconds, **scope)


def claim_run(connection: Connection, worker: str, lease_seconds: float, run_id: int) -> Claim | None:
    """Claim this run, unless it has been taken or a more urgent one waits."""
    return _claim(connection, _claim_named(), worker=worker, lease_seconds=lease_seconds, wanted=run_id)


def _claim(connection: Connection, statement: Executable, **values: object) -> Claim | None:
    run = connection.execute(statement, values).first()
    if run is None:
        return None
    connection.execute(_OPEN_ATTEMPT, {"run_id": run.id, "number": run.attempts, "worker": values["worker"]})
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


@cache
def _claim_head(of_batch: bool) -> Executable:
    return _claiming(_QUEUED.where(_queue.c.batch_id == bindparam("of_batch")) if of_batch else _QUEUED)


@cache
def _claim_named() -> Executable:
    others = runs.alias("others")
    top = select(func.max(others.c.priority)).where(others.c.state == "queued").scalar_subquery()
    return _claiming(_QUEUED.where(_queue.c.id == bindparam("wanted"), _queue.c.priority >= top))


def _claiming(candidates: Select[Any]) -> Executable:
    # SQLite ignores the row lock, but there a writer has the whole file to itself.
    chosen = candidates.limit(1).with_for_update(skip_locked=True).scalar_subquery()
    return (
        update(runs)
        .where(runs.c.id == chosen, runs.c.state == "queued")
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
