"""Real workers on a database and a broker."""

import itertools
from contextlib import ExitStack

from sqlalchemy import text

from support.processes import Background
from support.waiting import PATIENCE, eventually
from tightspan import Client
from tightspan.db.database import Database


class Cluster(ExitStack):
    """Leaving its `with` block kills all that it started."""

    def __init__(self, folder, database_url, broker_url="", lease_seconds=30):
        super().__init__()
        self.folder = folder
        self.client = Client(database_url, broker_url)
        self.database = Database(database_url)
        self.callback(self.database.close)
        self.env = {
            "TIGHTSPAN_DATABASE_URL": database_url,
            "TIGHTSPAN_BROKER_URL": broker_url,
            "TIGHTSPAN_LEASE_SECONDS": str(lease_seconds),
        }
        self._numbers = itertools.count(1)

    def start(self, *arguments, **options):
        log = self.folder / f"{next(self._numbers)}.log"
        return self.enter_context(Background(log, *arguments, env=self.env, **options))

    def workers(self, count, concurrency=1, seconds=PATIENCE):
        """Start them, and wait until they are ready."""
        started = [self.start("worker", "--concurrency", concurrency) for _ in range(count)]
        for worker in started:
            worker.await_output("is ready", seconds)
        return started

    def worker(self, concurrency=1):
        return self.workers(1, concurrency)[0]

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
