"""Real workers on a database and a broker."""

import base64
import itertools
import json
import os
from contextlib import ExitStack, suppress
from unittest.mock import patch

import redis
from sqlalchemy import text

from support.processes import Background, tightspan
from support.waiting import PATIENCE, eventually
from tightspan import Client, ServiceError
from tightspan.db.database import Database
from tightspan.worker.broker import Broker
from tightspan.worker.run_queue import QUEUE


class Cluster(ExitStack):
    """Leaving its `with` block kills all that it started."""

    def __init__(self, folder, database_url, broker_url="", lease_seconds=30):
        super().__init__()
        self.folder, self.database_url = folder, database_url
        self.client = Client(database_url, broker_url)
        self.database = Database(database_url)
        self.callback(self.database.close)
        self.env = {
            "TIGHTSPAN_DATABASE_URL": database_url,
            "TIGHTSPAN_BROKER_URL": broker_url,
            "TIGHTSPAN_LEASE_SECONDS": str(lease_seconds),
        }
        self._numbers = itertools.count(1)

    def start(self, *arguments, env=None, **options):
        log = self.folder / f"{next(self._numbers)}.log"
        return self.enter_context(Background(log, *arguments, env=self.env | (env or {}), **options))

    def workers(self, count, concurrency=1, seconds=PATIENCE, flags=(), **options):
        """Start them, and wait until they are ready."""
        started = [
            self.start("worker", "--concurrency", concurrency, *flags, **options) for _ in range(count)
        ]
        for worker in started:
            worker.await_output("is ready", seconds)
        return started

    def worker(self, concurrency=1, *flags, **options):
        return self.workers(1, concurrency, flags=flags, **options)[0]

    def command(self, *arguments, **options):
        """Run a command to its end."""
        return tightspan(*arguments, env=self.env, **options)

    def submit_as(self, owner, instances, **options):
        """Queue a batch as another user of the database would."""
        with patch.dict(os.environ, LOGNAME=owner):
            client = Client(self.database_url, self.env["TIGHTSPAN_BROKER_URL"])
            return client.submit(instances, **options).batch

    def queued_messages(self):
        """The run that each message in the broker names, in the order of delivery."""
        with redis.Redis.from_url(self.env["TIGHTSPAN_BROKER_URL"]) as client:
            bodies = [json.loads(raw)["body"] for raw in reversed(client.lrange(QUEUE, 0, -1))]
        return [json.loads(base64.b64decode(body))[1]["run"] for body in bodies]

    def await_consumer(self):
        """Wait until a worker takes the broker's messages, which the fallback to the database could hide."""
        broker = Broker(self.env["TIGHTSPAN_BROKER_URL"])

        def is_answered():
            with suppress(ServiceError), broker.queue(), broker.app.connection_for_write() as connection:
                asking = broker.app.control.inspect(connection=connection, limit=1)
                return any((asking.active_queues() or {}).values())

        eventually(is_answered)

    def running(self, batch):
        """The batch's first running run, once there is one."""
        return eventually(lambda: self.client.status(batch).running)[0]

    def finish(self, batch, seconds=PATIENCE):
        """Wait for the batch, and return the counts of the states that occur."""
        eventually(lambda: not self.client.status(batch).unfinished, seconds)
        return {state: count for state, count in self.client.status(batch).states.items() if count}

    def query(self, sql):
        with self.database.read() as connection:
            return [tuple(row) for row in connection.execute(text(sql))]

    def outcomes(self, run):
        rows = self.query(f"SELECT outcome FROM attempts WHERE run_id = {run} ORDER BY number")
        return [outcome for (outcome,) in rows]
