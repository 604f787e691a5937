"""Tiny runs a second, beside a bare Celery task, and what one run costs the database.

Each side starts on a full queue, and is timed from its first result to its last. The two sides take
turns on fresh servers, and the median of the trials' ratios counts.
"""

import argparse
import json
import sys
from pathlib import Path
from statistics import median

import psutil
from celery import Celery
from sqlalchemy import text

from service_bare_task import TABLE
from service_rig import cpu_seconds, judge, poll, rig, samples, seconds_between
from tightspan import Instance
from tightspan.db.claims import Selection, claim_run
from tightspan.options import BATCH_LP_SOLVER
from tightspan.worker.heartbeat import Heartbeat

BEATS = 500


def bare_rate(cluster, redis, documents, slots, lp_solver):
    with cluster.database.write() as connection:
        connection.execute(text(TABLE))
    with Celery(broker=redis.url, set_as_current=False) as app:
        for document in documents:
            app.send_task("bare", [json.dumps(document), lp_solver], ignore_result=True)
    celery = (
        sys.executable,
        "-m",
        "celery",
        "--workdir",
        str(Path(__file__).parent),
        "-A",
        "service_bare_task",
    )
    with cluster.start("worker", "--concurrency", slots, command=celery) as worker:
        poll(lambda: cluster.query("SELECT count(*) FROM bare") == [(len(documents),)])
        print_cpu("bare Celery", worker, len(documents))
    return len(documents) / seconds_between(cluster, "SELECT min(stored_at), max(stored_at) FROM bare")


def tightspan_rate(cluster, postgres, documents, slots, lp_solver):
    before = bytes_used(cluster)
    instances = (Instance(**one) for one in documents)
    batch = cluster.client.submit(instances, lp_solver=lp_solver, reuse=False).batch
    cpu = cpu_seconds(postgres.process)
    with cluster.worker(slots) as worker:
        poll(lambda: not cluster.client.status(batch).unfinished)
        cpu = cpu_seconds(postgres.process) - cpu
        print_cpu("Tightspan", worker, len(documents))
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
    heartbeat = Heartbeat(cluster.database, lease_seconds=30, slots=1)
    with cluster.database.write() as connection:
        claim = claim_run(connection, heartbeat.identity.name, 30, Selection())
    with heartbeat.holding(claim):
        before = cpu_seconds(postgres.process)
        for _ in range(BEATS):
            heartbeat.beat()
    return (cpu_seconds(postgres.process) - before) / BEATS


def print_cpu(side, worker, runs):
    whole, parent = 1000 * cpu_seconds(worker), 1000 * sum(psutil.Process(worker.pid).cpu_times()[:2])
    print(f"{side}: {whole / runs:.2f} ms of CPU a run with start-up, {parent / runs:.2f} in the parent")


def bytes_used(cluster):
    return cluster.query("SELECT pg_current_wal_lsn() - '0/0', pg_database_size(current_database())")[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=600)
    parser.add_argument("--lp-solver", default=BATCH_LP_SOLVER, help="with builtin, the overhead weighs more")
    parser.add_argument("--slots", type=int, default=2)
    parser.add_argument("--trials", type=int, default=3)
    options = parser.parse_args()
    documents = [samples.tiny_jobs(seed) for seed in range(options.runs)]
    trials = []
    for _ in range(options.trials):
        with rig() as (cluster, postgres, redis):
            bare = bare_rate(cluster, redis, documents, options.slots, options.lp_solver)
            rate, run_cost = tightspan_rate(cluster, postgres, documents, options.slots, options.lp_solver)
            trials.append((rate / bare, run_cost, beat_cost(cluster, postgres)))
        print(
            f"runs a second: bare Celery {bare:.0f}, Tightspan {rate:.0f}, ratio {rate / bare:.2f}",
            flush=True,
        )
    ratio, run_cost, beat = map(median, zip(*trials, strict=True))
    print(f"one heartbeat costs PostgreSQL {1000 * beat:.2f} ms of CPU")
    for seconds in (0.01, 0.1, 1, 10):
        slots = 0.5 / (run_cost / seconds + beat)
        print(f"runs of {seconds} s: one database core, half busy, feeds {slots:.0f} slots")
    return judge("share of the bare throughput", f"{ratio:.2f}", "at least 0.6, aiming at 0.8", ratio >= 0.6)


if __name__ == "__main__":
    sys.exit(not main())
