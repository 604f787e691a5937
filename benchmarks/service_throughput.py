"""Tiny runs a second, beside a bare Celery task, and what one run costs the database.

Each side starts on a full queue, and is timed from its first result to its last.
"""

import argparse
import json
import sys
from pathlib import Path

import psutil
from celery import Celery
from sqlalchemy import text

from service_bare_task import TABLE
from service_rig import judge, poll, rig, samples, seconds_between
from tightspan import Instance
from tightspan.db.claims import claim_next
from tightspan.worker.keeper import Keeper

BEATS = 2000


def bare_rate(cluster, redis, documents, slots):
    with cluster.database.write() as connection:
        connection.execute(text(TABLE))
    with Celery(broker=redis.url, set_as_current=False) as app:
        for document in documents:
            app.send_task("bare", [json.dumps(document)], ignore_result=True)
    celery = (
        sys.executable,
        "-m",
        "celery",
        "--workdir",
        str(Path(__file__).parent),
        "-A",
        "service_bare_task",
    )
    with cluster.start("worker", "--concurrency", slots, command=celery):
        poll(lambda: cluster.query("SELECT count(*) FROM bare") == [(len(documents),)])
    return len(documents) / seconds_between(cluster, "SELECT min(stored_at), max(stored_at) FROM bare")


def own_rate(cluster, postgres, documents, slots):
    before = bytes_used(cluster)
    batch = cluster.client.submit((Instance(**one) for one in documents), reuse=False).batch
    cpu = cpu_seconds(postgres)
    with cluster.worker(slots):
        poll(lambda: not cluster.client.status(batch).unfinished)
        cpu = cpu_seconds(postgres) - cpu
    runs = len(documents)
    assert cluster.client.status(batch).states["done"] == runs
    log, tables = (
        int(after - earlier) // runs for after, earlier in zip(bytes_used(cluster), before, strict=True)
    )
    print(
        f"one run costs PostgreSQL {1000 * cpu / runs:.2f} ms of CPU, {log} B of log and {tables} B of tables"
    )
    return runs / seconds_between(cluster, "SELECT min(finished_at), max(finished_at) FROM runs"), cpu / runs


def beat_cost(cluster, postgres):
    """PostgreSQL's CPU seconds for what a busy one-slot worker does each second."""
    cluster.client.submit(samples.trivial(), start=False)
    keeper = Keeper(cluster.database, lease_seconds=30, slots=1)
    with cluster.database.write() as connection:
        claim = claim_next(connection, keeper.identity.name, 30)
    with keeper.holding(claim):
        before = cpu_seconds(postgres)
        for _ in range(BEATS):
            keeper.beat()
    return (cpu_seconds(postgres) - before) / BEATS


def cpu_seconds(server):
    """User and system time of all its processes, ended ones included."""
    root = psutil.Process(server.process.pid)
    return sum(sum(process.cpu_times()[:4]) for process in (root, *root.children()))


def bytes_used(cluster):
    return cluster.query("SELECT pg_current_wal_lsn() - '0/0', pg_database_size(current_database())")[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10_000)
    parser.add_argument("--slots", type=int, default=2)
    options = parser.parse_args()
    documents = [samples.tiny_jobs(seed) for seed in range(options.runs)]
    with rig() as (cluster, postgres, redis):
        bare = bare_rate(cluster, redis, documents, options.slots)
        own, run_cost = own_rate(cluster, postgres, documents, options.slots)
        beat = beat_cost(cluster, postgres)
    print(f"one heartbeat costs PostgreSQL {1000 * beat:.2f} ms of CPU")
    for seconds in (0.01, 0.1, 1, 10):
        slots = 0.5 / (run_cost / seconds + beat)
        print(f"runs of {seconds} s: one database core, half busy, feeds {slots:.0f} slots")
    print(f"runs a second: bare Celery {bare:.0f}, Tightspan {own:.0f}")
    return judge("share of the bare throughput", f"{own / bare:.2f}", "at least 0.5", own / bare >= 0.5)


if __name__ == "__main__":
    sys.exit(not main())
