"""Random faults while workers solve a batch, and an audit afterwards."""

import random
import signal
import time
from collections import Counter
from contextlib import suppress

import psutil

from tightspan import ServiceError

FAULTS = ("kill worker", "kill solver", "freeze worker", "stop worker", "restart redis", "crash postgres")


class Chaos:
    """Deals the kinds of fault in shuffled rounds, so that a short trial meets each one too."""

    def __init__(self, cluster, postgres, redis, workers, seed):
        self._cluster, self._postgres, self._redis, self._workers = cluster, postgres, redis, workers
        self._rng = random.Random(seed)
        self._deck = []
        self._frozen = []
        self.dealt = Counter()

    def torment(self, batch, pause, most_faults):
        """Deal faults until the batch has ended, or `most_faults` are dealt."""
        while self.dealt.total() < most_faults and self._unfinished(batch):
            self._deck = self._deck or self._rng.sample(FAULTS, len(FAULTS))
            self._deal(self._deck.pop(), self._rng.randrange(len(self._workers)))
            time.sleep(self._rng.uniform(0.5, 1.5) * pause)
            self._wake(time.monotonic())
        self._wake(float("inf"))

    def _unfinished(self, batch):
        with suppress(ServiceError):
            return self._cluster.client.status(batch).unfinished
        return True

    def _deal(self, fault, index):
        self.dealt[fault] += 1
        worker = self._workers[index]
        if fault in ("kill worker", "stop worker"):
            worker.send_signal(signal.SIGKILL if fault == "kill worker" else signal.SIGTERM)
            self._workers[index] = self._cluster.start("worker", "--concurrency", 1)
        elif fault == "kill solver":
            for solver in worker.solvers():
                with suppress(psutil.NoSuchProcess):
                    solver.kill()
        elif fault == "freeze worker":
            worker.send_signal(signal.SIGSTOP)
            lease = float(self._cluster.env["TIGHTSPAN_LEASE_SECONDS"])
            self._frozen.append((time.monotonic() + 2.5 * lease, worker))
        else:
            server = self._redis if fault == "restart redis" else self._postgres
            server.kill()
            server.start()

    def _wake(self, now):
        while self._frozen and self._frozen[0][0] <= now:
            self._frozen.pop(0)[1].send_signal(signal.SIGCONT)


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
