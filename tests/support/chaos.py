"""Random faults while workers solve a batch, and an audit afterwards."""

import random
import signal
import time
from collections import Counter
from contextlib import ExitStack, suppress

import psutil
import redis

from support.cluster import Cluster
from support.relay import Relay
from support.servers import PGBOUNCER, PgBouncer, Postgres, Redis, free_port
from support.waiting import PATIENCE
from tightspan import ServiceError
from tightspan.worker.run_queue import QUEUE

FAULTS = (
    *("kill worker", "kill solver", "freeze worker", "stop worker"),
    *("restart redis", "demote redis", "deny redis", "garble message", "stall redis"),
    *("crash postgres", "read only postgres", "stall postgres"),
    *(["restart pgbouncer"] if PGBOUNCER else []),
)


class Chaos(ExitStack):
    """Servers and workers of its own. It deals faults in shuffled rounds, so a short trial meets each kind.

    The workers reach both servers through relays, and every second one reaches PostgreSQL through PgBouncer.
    """

    def __init__(self, folder, workers, lease_seconds, seed, start_seconds=PATIENCE):
        super().__init__()
        self._rng, self._lease, self._deck, self._repairs = random.Random(seed), lease_seconds, [], []
        self.dealt = Counter()
        with ExitStack() as stack:
            self._postgres = stack.enter_context(Postgres(max_connections=400))
            self._redis = stack.enter_context(Redis())
            url = self._postgres.new_database()
            self._to_postgres = stack.enter_context(Relay(self._postgres))
            self._to_redis = stack.enter_context(Relay(self._redis))
            self._routes = [self._to_postgres.url(url)]
            if PGBOUNCER:
                self._pgbouncer = stack.enter_context(PgBouncer(self._postgres, size=workers))
                self._routes.append(self._pgbouncer.url(url))
            self.cluster = stack.enter_context(Cluster(folder, url, self._redis.url, lease_seconds))
            self._workers = [self._start_worker(index) for index in range(workers)]
            for worker in self._workers:
                worker.await_output("is ready", start_seconds)
            self.push(stack.pop_all())

    def torment(self, batch, pause, most_faults):
        """Deal faults until the batch has ended, or `most_faults` are dealt."""
        while self.dealt.total() < most_faults and self._unfinished(batch):
            self._deck = self._deck or self._rng.sample(FAULTS, len(FAULTS))
            fault = self._deck.pop()
            self.dealt[fault] += 1
            getattr(self, f"_{fault.replace(' ', '_')}")(self._rng.randrange(len(self._workers)))
            time.sleep(self._rng.uniform(0.5, 1.5) * pause)
            self._repair(time.monotonic())
        self._repair(float("inf"))

    def workers_that_gave_up(self):
        """The output of each worker that has exited without being told to."""
        return [worker.output for worker in self._workers if worker.poll() is not None]

    def _unfinished(self, batch):
        with suppress(ServiceError):
            return self.cluster.client.status(batch).unfinished
        return True

    def _start_worker(self, index):
        urls = {
            "TIGHTSPAN_DATABASE_URL": self._routes[index % len(self._routes)],
            "TIGHTSPAN_BROKER_URL": self._to_redis.url(self._redis.url),
        }
        return self.cluster.start("worker", "--concurrency", 1, env=urls)

    def _later(self, leases, repair, *arguments):
        self._repairs.append((time.monotonic() + leases * self._lease, repair, arguments))

    def _repair(self, now):
        due = [planned for planned in self._repairs if planned[0] <= now]
        self._repairs = [planned for planned in self._repairs if planned[0] > now]
        for _, repair, arguments in due:
            repair(*arguments)

    def _kill_worker(self, index, number=signal.SIGKILL):
        assert self._workers[index].poll() is None, self._workers[index].output
        self._workers[index].send_signal(number)
        self._workers[index] = self._start_worker(index)

    def _stop_worker(self, index):
        self._kill_worker(index, signal.SIGTERM)

    def _kill_solver(self, index):
        for solver in self._workers[index].solvers():
            with suppress(psutil.NoSuchProcess):
                solver.kill()

    def _freeze_worker(self, index):
        self._workers[index].send_signal(signal.SIGSTOP)
        self._later(2.5, self._workers[index].send_signal, signal.SIGCONT)

    def _restart_redis(self, _):
        self._redis.restart()

    def _demote_redis(self, _):
        self._redis.do("REPLICAOF", "127.0.0.1", free_port())
        self._later(0.5, self._redis.do, "REPLICAOF", "NO", "ONE")

    def _deny_redis(self, _):
        self._redis.do("ACL", "SETUSER", "default", "-brpop", "-lpush")
        self._later(0.5, self._redis.do, "ACL", "SETUSER", "default", "+@all")

    def _garble_message(self, _):
        with suppress(redis.ReadOnlyError):
            self._redis.do("RPUSH", QUEUE, "not JSON")

    def _stall_redis(self, _):
        self._to_redis.stall()

    def _crash_postgres(self, _):
        self._postgres.restart()

    def _read_only_postgres(self, _):
        self._postgres.set_read_only(True)
        self._later(1.2, self._postgres.set_read_only, False)

    def _stall_postgres(self, _):
        self._to_postgres.stall()

    def _restart_pgbouncer(self, _):
        self._pgbouncer.restart()


def audit(cluster, batch, total):
    """Counts that must all be 0. A run that three faults have hit has failed: it is not lost."""
    stored = dict(
        cluster.query("SELECT run_id, count(*) FROM attempts WHERE outcome = 'done' GROUP BY run_id")
    )
    checks = cluster.client.verify(batch)
    given_up = cluster.query("SELECT id FROM runs WHERE state = 'failed' AND crashes = 3")
    return {
        "lost": total - len(stored) - len(given_up),
        "stored twice": sum(count > 1 for count in stored.values()),
        "left open": len(cluster.query("SELECT run_id FROM attempts WHERE outcome IS NULL")),
        "not verified": len(stored) - sum(check["verdict"] == "holds" for check in checks),
    }
