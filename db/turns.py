"""The order of the queue, in which owners take turns.

Each owner's runs are ordered by the priority that an admin gave them, then by their priority, then by age.
The next run is the first of the owner who ranks highest by these, in order:

1. The admin's priority of that run is the highest.
2. The owner's running solves take the fewest slots.
3. The owner has waited longest since a run of theirs was claimed.

A choice costs a few index lookups for each owner, however many runs wait.
"""

import math
from typing import Any

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Connection,
    Select,
    and_,
    bindparam,
    exists,
    false,
    func,
    literal_column,
    or_,
    select,
    tuple_,
    update,
)

from tightspan.db.columns import MAX_ID, NOW
from tightspan.db.tables import owners, runs

IS_WAITING = and_(
    runs.c.paused == false(),
    or_(runs.c.state == "queued", and_(runs.c.state == "running", runs.c.lease_expires_at < NOW)),
)
"""Whether a run needs a worker. One whose lease has ended stays `running` until a worker takes it back."""

# Constants stand in the text, so that PostgreSQL can plan each statement once and for all.
_ONE, _ALL = literal_column("1", BigInteger), literal_column(str(MAX_ID), BigInteger)

_queue = runs.alias("queue")
_IS_READY = and_(_queue.c.state == literal_column("'queued'"), _queue.c.paused == false())
_URGENCY = _queue.c["admin_priority", "priority"]


def _queue_of(owner: ColumnElement[str], *columns: ColumnElement[Any]) -> Select[Any]:
    ready = select(*columns).where(_IS_READY, _queue.c.owner == owner).correlate_except(_queue)
    return ready.order_by(*(column.desc() for column in _URGENCY), _queue.c.id)


def _first(candidates: Select[Any], locking: bool = False) -> ColumnElement[Any]:
    # SQLite ignores the row lock, but there a writer has the whole file to itself.
    return (
        (candidates.with_for_update(skip_locked=True) if locking else candidates)
        .limit(_ONE)
        .scalar_subquery()
    )


def _owners_in_turn() -> Select[Any]:
    busy = runs.alias("busy")
    slots = select(func.coalesce(func.sum(busy.c.threads), 0)).where(
        busy.c.state == literal_column("'running'"), busy.c.owner == owners.c.name
    )
    rank = _first(_queue_of(owners.c.name, _queue.c.admin_priority))
    return (
        select(owners.c.name)
        .where(rank.is_not(None))
        .order_by(rank.desc(), slots.scalar_subquery(), owners.c.last_turn, owners.c.name)
    )


_OWNERS_IN_TURN = _owners_in_turn()
_IS_OUT_OF_TURN = select(runs.c.owner != _first(_OWNERS_IN_TURN)).where(runs.c.id == bindparam("run"))
_WAITING = _queue_of(bindparam("owner"), _queue.c.admin_priority, _queue.c.id, _queue.c.batch_id)

# A row that is locked belongs to another claim, which is ending the same owner's turn.
_unlocked = select(owners.c.name).where(owners.c.name == bindparam("owner")).correlate(None)
_END_TURN = (
    update(owners)
    .where(owners.c.name == _first(_unlocked, locking=True))
    .values(last_turn=select(func.max(owners.alias("everyone").c.last_turn) + 1).scalar_subquery())
)


def first_in_turn(locking: bool) -> ColumnElement[int]:
    """The id of the next run. With `locking` it is locked, and runs that others have locked are skipped."""
    # The limits keep the steps apart, so that an owner's runs are tried only if those before gave none.
    in_turn = _OWNERS_IN_TURN.limit(_ALL).subquery("in_turn")
    head = _first(_queue_of(in_turn.c.name, _queue.c.id), locking)
    heads = select(head.label("id")).select_from(in_turn).limit(_ALL).subquery("heads")
    return _first(select(heads.c.id).where(heads.c.id.is_not(None)))


def first_of_batch(batch_id: ColumnElement[int], locking: bool) -> ColumnElement[int]:
    """The id of the batch's next run, whoever's turn it is."""
    ready = select(_queue.c.id).where(_IS_READY, _queue.c.batch_id == batch_id)
    return _first(ready.order_by(_queue.c.priority.desc(), _queue.c.id), locking)


def run_if_urgent(run_id: ColumnElement[int], locking: bool) -> ColumnElement[int]:
    """The id, if that run is queued and none of its owner's is more urgent."""
    named = runs.alias("named")
    top = _first(_queue_of(named.c.owner, *_URGENCY))
    is_ready = and_(named.c.id == run_id, named.c.state == "queued", named.c.paused == false())
    urgency = tuple_(named.c.admin_priority, named.c.priority)
    return _first(select(named.c.id).where(is_ready, urgency == top), locking)


def is_out_of_turn(connection: Connection, run_id: int) -> bool:
    """Whether it is the turn of another owner than this run's."""
    return bool(connection.scalar(_IS_OUT_OF_TURN, {"run": run_id}))


def end_turn(connection: Connection, owner: str) -> None:
    """Send the owner to the back of the line."""
    connection.execute(_END_TURN, {"owner": owner})


def waiting_runs(connection: Connection, limit: int) -> list[tuple[int, int]]:
    """The run id and the batch id of each owner's first runs, in the order of strict turns.

    The owners share the limit equally. The true order also depends on how long each solve takes.
    """
    names = connection.scalars(_OWNERS_IN_TURN.order_by(None).order_by(*owners.c["last_turn", "name"])).all()
    first_runs = _WAITING.limit(math.ceil(limit / max(len(names), 1)))
    ranked = sorted(
        (-run.admin_priority, place, turn, run.id, run.batch_id)
        for turn, name in enumerate(names[:limit])
        for place, run in enumerate(connection.execute(first_runs, {"owner": name}))
    )
    return [(run, batch) for *_, run, batch in ranked[:limit]]


def any_waiting(connection: Connection) -> bool:
    """Whether some run needs a worker."""
    return bool(connection.scalar(select(exists().where(IS_WAITING))))


def queued_runs(connection: Connection, owner: str) -> int:
    """How many of the owner's runs are queued, in paused batches too."""
    counting = select(func.count()).where(runs.c.state == "queued", runs.c.owner == owner)
    return connection.scalar(counting) or 0
