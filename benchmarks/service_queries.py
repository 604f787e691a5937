"""How long the `Client` takes to answer about a large solved batch on PostgreSQL, and to solve a tiny run.

A few runs are really solved. Their results are copied to the others, each with times and a gap of its own.
"""

import argparse
import sys
import time

from sqlalchemy import literal, select, text

from service_rig import judge, rig, samples
from tightspan import Instance, solve
from tightspan.db.payloads import store_result
from tightspan.db.queries.rows import matching, page_rows
from tightspan.db.tables import results, runs

SORTS = (
    "run",
    "-run",
    "name",
    "-gap,name",
    "-seconds",
    "value",
    "jobs",
    "nodes",
    "state,-finished_at",
    "batch_name",
)
RESULTS = 20
VARIED = """UPDATE runs SET state = 'done', attempts = 1, worker = 'w', gap = random(), seconds = random(),
started_at = now(), finished_at = now() + random() * interval '1 hour'"""


def store_solved_batch(cluster, postgres, count):
    """Each run is written twice, as a worker's claim and its result do."""
    instances = [Instance(**samples.tiny_jobs(seed)) for seed in range(count)]
    cluster.client.submit(instances, start=False)
    with cluster.database.write() as connection:
        for at, instance in enumerate(instances[:RESULTS]):
            stored, chosen = store_result(solve(instance, lp_solver="HIGHS")), runs.c.id % RESULTS == at
            connection.execute(runs.update().where(chosen).values(stored.columns))
            copies = select(runs.c.id, literal(stored.payload)).where(chosen)
            connection.execute(results.insert().from_select(results.c.keys(), copies))
        connection.execute(text(VARIED))
    # The server does this by itself within a minute or so.
    postgres.do("VACUUM ANALYZE", url=cluster.env["TIGHTSPAN_DATABASE_URL"])


def judge_time(label, action, trials, target_ms):
    action()
    times = []
    for _ in range(trials):
        began = time.perf_counter()
        action()
        times.append(1000 * (time.perf_counter() - began))
    times.sort()
    median, p95 = times[trials // 2], times[-(-trials * 95 // 100) - 1]
    return judge(label, f"median {median:.0f} ms, 95th percentile {p95:.0f} ms", target_ms, p95 <= target_ms)


def queries(cluster, count, trials):
    def page(sort, **place):
        with cluster.database.read() as connection:
            return page_rows(connection, matching(1, {}), sort=sort, limit=100, **place)

    yield judge_time("status", lambda: cluster.client.status(1), trials, 100)
    for sort in SORTS:
        for label, cursor in ("first", None), ("middle", page(sort, offset=count // 2).next):
            yield judge_time(
                f"{label} page by {sort}", lambda s=sort, c=cursor: page(s, cursor=c), trials, 100
            )
    yield judge_time("summary", lambda: cluster.client.summary(1), 3, 1000)


def tiny_run(cluster, trials):
    seeds = iter(range(10**6, 10**7))

    def submit_and_wait():
        batch = cluster.client.submit(Instance(**samples.tiny_jobs(next(seeds)))).batch
        while cluster.client.status(batch).unfinished:
            time.sleep(0.005)

    cluster.worker()
    return judge_time("a tiny run through Celery, from submit to done", submit_and_wait, trials, 300)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100_000)
    parser.add_argument("--trials", type=int, default=20)
    options = parser.parse_args()
    with rig() as (cluster, postgres, _):
        store_solved_batch(cluster, postgres, options.runs)
        return all([*queries(cluster, options.runs, options.trials), tiny_run(cluster, options.trials)])


if __name__ == "__main__":
    sys.exit(not main())
