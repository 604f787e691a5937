"""What the service benchmarks share: private servers, from the helpers of the tests."""

import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import psutil

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support import chaos, processes, samples
from support.cluster import Cluster
from support.servers import Postgres, Redis
from tightspan.solver import warm_up

__all__ = [
    "Cluster",
    "chaos",
    "cpu_seconds",
    "judge",
    "poll",
    "processes",
    "rig",
    "samples",
    "seconds_between",
]


@contextmanager
def rig(lease_seconds=30):
    """Yields a cluster with no workers yet, its PostgreSQL (which syncs each commit) and its Redis."""
    warm_up()
    with (
        tempfile.TemporaryDirectory() as folder,
        Postgres(on_disk=True, max_connections=200) as postgres,
        Redis() as redis,
        Cluster(Path(folder), postgres.new_database(), redis.url, lease_seconds) as cluster,
    ):
        yield cluster, postgres, redis


def poll(probe, seconds=1800):
    """Wait for `probe` to hold, asking so seldom that it costs the workers nothing."""
    deadline = time.monotonic() + seconds
    while not probe():
        if time.monotonic() > deadline:
            raise TimeoutError(f"not finished after {seconds} s")
        time.sleep(1)


def seconds_between(cluster, sql):
    """The query gives two moments."""
    ((first, last),) = cluster.query(sql)
    return (last - first).total_seconds()


def cpu_seconds(program):
    """User and system time of all its processes, ended ones included."""
    root = psutil.Process(program.pid)
    return sum(sum(process.cpu_times()[:4]) for process in (root, *root.children()))


def judge(label, figure, target, is_met):
    print(f"{label}: {figure} (target: {target}) {'met' if is_met else 'MISSED'}", flush=True)
    return is_met
