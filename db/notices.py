"""What the operator's webhook is still to be told. A notice stays until it has been delivered."""

import secrets
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, delete, exists, false, func, insert, select, update

from tightspan.db.columns import NOW, Clock
from tightspan.db.status import HAS_ENDED, batch_statuses
from tightspan.db.tables import batches, notices, runs
from tightspan.exact import dumps

_NEWS_SECONDS = 86_400
_BATCHES_AT_ONCE = 100

_ENDED = select(batches.c.id).where(batches.c.end_noticed == false(), HAS_ENDED)
_DUE = select(notices.c.id).where(notices.c.due_at <= NOW)


class Notice(NamedTuple):
    """A message, and how often it has been tried, this time included."""

    id: str
    body: str
    tries: int


def anything_to_tell(connection: Connection) -> bool:
    """Whether a batch has newly ended or a notice is due. It only reads."""
    return bool(connection.scalar(select(exists(_ENDED) | exists(_DUE))))


def notice_ended_batches(connection: Connection, *conditions: ColumnElement[bool]) -> None:
    """Write a notice for some batches that have newly ended.

    One that ended over a day ago gets none, so that a new webhook is not told the whole past.
    """
    newly_ended = _ENDED.where(*conditions).limit(_BATCHES_AT_ONCE)
    ids = connection.scalars(newly_ended.with_for_update(skip_locked=True)).all()
    # They are counted again under the lock, since a retry may have come just before it.
    for status in batch_statuses(connection, ids):
        if status.unfinished:
            continue
        connection.execute(update(batches).where(batches.c.id == status.batch).values(end_noticed=True))
        last_end = select(func.max(runs.c.finished_at), NOW).where(runs.c.batch_id == status.batch)
        ended, now = connection.execute(last_end).one()
        if ended and (now - ended).total_seconds() < _NEWS_SECONDS:
            body = dumps({"type": "batch.ended", "timestamp": ended.isoformat(), "data": status.to_dict()})
            row = {"id": f"msg_{secrets.token_hex(16)}", "body": body, "tries": 0, "due_at": NOW}
            connection.execute(insert(notices).values(row))


def notice_before_change(connection: Connection, batch_id: int) -> None:
    """Write the batch's notice now if it has newly ended, since a retry or a delete would hide that end.

    The caller cannot know whether any process has a webhook, so notices that none tried in a day are dropped.
    """
    connection.execute(delete(notices).where(notices.c.tries == 0, notices.c.due_at < Clock(-_NEWS_SECONDS)))
    notice_ended_batches(connection, batches.c.id == batch_id)


def take_notice(connection: Connection, seconds: float) -> Notice | None:
    """The notice that has been due longest. No other process gets it for so many seconds."""
    first = _DUE.order_by(notices.c.due_at).limit(1).with_for_update(skip_locked=True).correlate(None)
    taking = update(notices).where(notices.c.id == first.scalar_subquery())
    taking = taking.values(tries=notices.c.tries + 1, due_at=Clock(seconds))
    row = connection.execute(taking.returning(*notices.c[Notice._fields])).first()
    return None if row is None else Notice(*row)


def postpone_notice(connection: Connection, notice: Notice, seconds: float) -> None:
    """Have it tried again after so many seconds."""
    connection.execute(update(notices).where(notices.c.id == notice.id).values(due_at=Clock(seconds)))


def remove_notice(connection: Connection, notice: Notice) -> None:
    """It has been delivered."""
    connection.execute(delete(notices).where(notices.c.id == notice.id))


def count_refused(connection: Connection) -> int:
    """How many notices have been tried more than once, and are not delivered yet."""
    return connection.scalar(select(func.count()).where(notices.c.tries > 1)) or 0
