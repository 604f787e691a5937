"""Taking a run from the queue.

A claim is one conditional UPDATE, which raises the run's attempt number and starts a lease. Of any
number of claimants, one wins. Statements are built once, since that costs more than running them.
"""

from functools import cache
from typing import NamedTuple

from sqlalchemy import (
    ColumnElement,
    Connection,
    Double,
    FromClause,
    and_,
    bindparam,
    func,
    insert,
    or_,
    select,
    update,
)
from sqlalchemy.sql import Executable

from tightspan.db import turns
from tightspan.db.columns import NOW, Clock
from tightspan.db.options import LIMIT_COLUMNS, OPTION_COLUMNS
from tightspan.db.records import AttemptId, Claim, Reusable
from tightspan.db.tables import attempts, instances, results, runs
from tightspan.limits import MAX_JOBS
from tightspan.options import BATCH_LP_SOLVER, MAX_THREADS

LEASE_END = Clock(bindparam("lease_seconds", type_=Double))

_OPEN_ATTEMPT = insert(attempts).values(started_at=NOW)


class Selection(NamedTuple):
    """Which run to claim. By default it is the one whose turn it is, as `turns` decides.

    A run over the limits is not passed over, so that smaller runs cannot starve it. Nothing is claimed then.
    """

    run_id: int | None = None
    """This run, unless a more urgent one of its owner waits. In another owner's turn, that owner's first."""
    batch_id: int | None = None
    """The first of this batch."""
    max_jobs: int = MAX_JOBS
    max_threads: int = MAX_THREADS


def threads_needed(connection: Connection, selection: Selection) -> int:
    """The threads of the selected run, whatever the selection's limits. It is 0 if there is no such run."""
    selection = _in_turn(connection, selection)
    query = select(runs.c.threads).where(runs.c.id == _chosen(*_kind(selection), locking=False))
    return connection.scalar(query, _parameters(selection)) or 0


def claim_run(
    connection: Connection, worker: str, lease_seconds: float, selection: Selection
) -> Claim | None:
    """Claim the selected run for this worker. None if there is none, or another worker was quicker."""
    selection = _in_turn(connection, selection)
    values = {**_parameters(selection), "worker": worker, "lease_seconds": lease_seconds}
    run = connection.execute(_claiming(*_kind(selection)), values).first()
    if run is None:
        return None
    turns.end_turn(connection, run.owner)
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


def _in_turn(connection: Connection, selection: Selection) -> Selection:
    if selection.run_id is not None and turns.is_out_of_turn(connection, selection.run_id):
        return selection._replace(run_id=None)
    return selection


def _kind(selection: Selection) -> tuple[bool, bool]:
    return selection.run_id is not None, selection.batch_id is not None


def _parameters(selection: Selection) -> dict[str, int]:
    """Prefixed, since an UPDATE takes a parameter with a column's name for a value to set."""
    return {f"only_{name}": value for name, value in selection._asdict().items() if value is not None}


def _chosen(by_run: bool, by_batch: bool, *, locking: bool) -> ColumnElement[int]:
    if by_run:
        return turns.run_if_urgent(bindparam("only_run_id"), locking)
    if by_batch:
        return turns.first_of_batch(bindparam("only_batch_id"), locking)
    return turns.first_in_turn(locking)


@cache
def _claiming(by_run: bool, by_batch: bool) -> Executable:
    return (
        update(runs)
        .where(runs.c.id == _chosen(by_run, by_batch, locking=True), runs.c.state == "queued")
        .where(runs.c.threads <= bindparam("only_max_threads"), runs.c.jobs <= bindparam("only_max_jobs"))
        .values(state="running", attempts=runs.c.attempts + 1, started_at=NOW, lease_expires_at=LEASE_END)
        .values(lp_solver=func.coalesce(runs.c.lp_solver, BATCH_LP_SOLVER))
        .returning(*runs.c["id", "batch_id", "attempts", "owner"])
    )


@cache
def _inputs() -> Executable:
    twin, reusable = runs.alias("twin"), results.alias("reusable")
    twin_id = select(twin.c.id).where(_may_copy(twin)).limit(1).correlate(runs).scalar_subquery()
    return (
        select(*runs.c[*OPTION_COLUMNS, "name", "memory_limit_mb", "jobs"])
        .add_columns(instances.c.payload, results.c.payload.label("result"))
        .add_columns(reusable.c.run_id.label("reusable_id"), reusable.c.payload.label("reusable_result"))
        .select_from(
            runs.join(instances).outerjoin(results).outerjoin(reusable, reusable.c.run_id == twin_id)
        )
        .where(runs.c.id == bindparam("run"))
    )


def _may_copy(twin: FromClause) -> ColumnElement[bool]:
    """Whether solving the run would give the twin's result again."""

    def same(*names: str) -> ColumnElement[bool]:
        return and_(*(twin.c[name].is_not_distinct_from(runs.c[name]) for name in names))

    # A proven value is the same under any limits. A further aim is not: few moves, a low cost beside the
    # makespan, or the next lowest loads.
    has_further_aim = or_(
        runs.c.other_options.is_not(None),
        runs.c.objective == "max-min",
        and_(runs.c.objective == "makespan", twin.c.cost.is_not(None), twin.c.cost > twin.c.cost_bound),
    )
    return and_(
        runs.c.may_reuse,
        twin.c.instance_id == runs.c.instance_id,
        twin.c.status == "optimal",
        twin.c.seed == runs.c.seed,
        twin.c.state == "done",
        twin.c.attempts == 1,  # a later attempt may have started from an earlier one's schedule
        same(*(name for name in OPTION_COLUMNS if name not in (*LIMIT_COLUMNS, "seed"))),
        or_(~has_further_aim, same(*LIMIT_COLUMNS)),
    )
