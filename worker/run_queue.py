"""The broker's queue, kept as a copy of the first runs that wait in the database.

It holds one Celery message for each of them, in the order in which they are likely to be solved. The
database is the truth: a message that is lost, repeated or out of date costs no run, and the next `mirror`
corrects it.
"""

import re
import secrets
from collections import Counter
from collections.abc import Sequence
from typing import Any

from redis.exceptions import NoPermissionError

from tightspan.db.database import Database
from tightspan.db.roster import live_workers
from tightspan.db.turns import waiting_runs

QUEUE = "tightspan"
TASK = "tightspan.solve"
MAX_MESSAGES = 1000

_FEW_PER_SLOT = 8
_TURN_KEY = "tightspan.turn"
_TURN_MILLISECONDS = 900
_TASK_ID = re.compile(rb'"batch([0-9]+)-run([0-9]+)-')

_Run = tuple[int, int]
"""A run's id and its batch's."""


class RunQueue:
    """The Redis list behind Celery's queue. Messages join it on the left, and leave on the right."""

    def __init__(self, app: Any, connection: Any) -> None:
        self._app = app
        self._producer = app.amqp.Producer(connection, auto_declare=False)
        self._redis = connection.default_channel.client

    def __len__(self) -> int:
        return int(self._redis.llen(QUEUE))

    def take_turn(self) -> bool:
        """True for one caller each second, so that many workers need not all `mirror` the same queue."""
        return bool(self._redis.set(_TURN_KEY, 1, nx=True, px=_TURN_MILLISECONDS))

    def may_use_channels(self) -> bool:
        """Whether this user may publish Celery's events, and listen for its commands."""
        pool = self._redis.connection_pool
        prefix, connection = f"/{pool.connection_kwargs['db']}.", pool.get_connection()
        events, commands = f"{prefix}celeryev/worker.heartbeat", f"{prefix}{QUEUE}.pidbox"
        try:
            # Redis checks the rights as it queues each command. The transaction is dropped, so none is run.
            for command in ("MULTI",), ("PUBLISH", events, ""), ("PSUBSCRIBE", commands):
                connection.send_command(*command)
                connection.read_response()
        except NoPermissionError:
            return False
        finally:
            connection.disconnect()
            pool.release(connection)
        return True

    def mirror(self, database: Database) -> None:
        """Make the queue match the database, with few changes. Processes may do this at the same time.

        Few messages are added while most go unused, as when tasks take many tiny runs or the turns shift.
        """
        # The queue is read first. A message seen here is then out of date only if the database says so.
        messages = self._redis.lrange(QUEUE, 0, -1)[::-1]
        with database.read() as connection:
            waiting = waiting_runs(connection, MAX_MESSAGES)
            few = _FEW_PER_SLOT * sum(worker.slots for worker in live_workers(connection))
        kept, surplus = _stretch_in_order(messages, waiting)
        if few and len(surplus) > few / 2:
            del waiting[max(kept.stop, few) :]
        with self._redis.pipeline(transaction=False) as pipeline:
            for message in surplus:
                pipeline.lrem(QUEUE, -1, message)
            pipeline.execute()
        if kept.start:
            self._publish(waiting[: kept.start])
            self._move_to_front(kept.start)
        self._publish(waiting[kept.stop :])

    def _publish(self, runs: Sequence[_Run]) -> None:
        with self._producer.batch():
            for run, batch in runs:
                self._app.send_task(
                    TASK,
                    kwargs={"batch": batch, "run": run},
                    task_id=f"batch{batch}-run{run}-{secrets.token_hex(4)}",
                    producer=self._producer,
                    ignore_result=True,
                )

    def _move_to_front(self, count: int) -> None:
        """Celery publishes only to the back."""
        with self._redis.pipeline() as pipeline:
            for _ in range(count):
                pipeline.lpop(QUEUE)
            if newest := [message for message in pipeline.execute() if message]:
                self._redis.rpush(QUEUE, *newest)


def _stretch_in_order(messages: Sequence[bytes], waiting: Sequence[_Run]) -> tuple[range, list[bytes]]:
    """The unbroken stretch of `waiting` that the messages give in order, and all the other messages."""
    position = {run: at for at, run in enumerate(waiting)}
    kept, surplus, copies = range(0), [], Counter(messages)
    for message in messages:
        named = _TASK_ID.search(message)
        at = position.get((int(named[2]), int(named[1]))) if named else None
        # Redis removes by content, so it could not be told which of two equal messages to keep.
        if at is not None and copies[message] == 1 and (not kept or at == kept.stop):
            kept = range(kept.start if kept else at, at + 1)
        else:
            surplus.append(message)
    return kept, surplus
