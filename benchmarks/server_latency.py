"""How quickly `tightspan serve` answers over real HTTP, with a token, on PostgreSQL and with Celery.

A large solved batch is stored first. Then it times the status, sorted pages, a tiny instance from its POST to
its result, and the same status and page again beside many open event streams.
"""

import argparse
import itertools
import socket
import statistics
import sys
import time
from contextlib import ExitStack
from functools import partial

import psutil

from service_queries import store_solved_batch
from service_rig import judge, rig, samples
from support.serving import api_client, bearer, events, start_server
from tightspan.db.queries.rows import FIELDS

STREAMS = 200
COMBINED_SORTS = ("-gap,name", "state,-finished_at")


def milliseconds(action):
    began = time.perf_counter()
    action()
    return 1000 * (time.perf_counter() - began)


def percentile_95(times):
    return sorted(times)[-(-len(times) * 95 // 100) - 1]


def judge_times(label, times, target):
    figures = f"median {statistics.median(times):.0f} ms, 95th percentile {percentile_95(times):.0f} ms"
    return judge(label, figures, f"{target} ms", percentile_95(times) <= target)


def get(http, path, **query):
    return http.get(path, params={name: value for name, value in query.items() if value}).raise_for_status()


def pages(http, runs, trials):
    """Every field in both directions. The slowest of them is then timed again, more often."""
    sorts = [*FIELDS, *(f"-{field}" for field in FIELDS), *COMBINED_SORTS]
    page, times = partial(get, http, "/batches/1/runs", limit=100), {}
    for sort in sorts if trials > 10 else sorts[::8]:
        middle = page(sort=sort, offset=runs // 2).json()["next"]
        for cursor in None, middle:
            times[sort, cursor] = [milliseconds(partial(page, sort=sort, cursor=cursor)) for _ in range(2)]
    yield judge_times(
        f"first and middle pages, in {len(times) // 2} orders", [*itertools.chain(*times.values())], 100
    )
    sort, cursor = max(times, key=lambda key: min(times[key]))
    slowest = [milliseconds(partial(page, sort=sort, cursor=cursor)) for _ in range(trials)]
    yield judge_times(f"the slowest of them, by {sort}", slowest, 100)


def tiny_runs(http, trials):
    def solve(seed):
        stored = http.post("/batches", json={"instances": [samples.tiny_jobs(seed)]}).raise_for_status()
        batch = f"/batches/{stored.json()['batch']}"
        with http.stream("GET", f"{batch}/events") as response:
            assert dict(events(response))["end"]["states"]["done"] == 1
        (row,) = get(http, f"{batch}/runs").json()["items"]
        assert not row["reused"]
        assert get(http, f"/runs/{row['run']}/result").json()["status"] == "optimal"

    times = []
    for seed in range(10**6, 10**6 + 3 + trials):
        times.append(milliseconds(partial(solve, seed)))
        time.sleep(0.1)
    return judge_times("a tiny instance from POST to result", times[3:], 300)


def open_stream(http, batch):
    connection = socket.create_connection((http.base_url.host, http.base_url.port), timeout=60)
    headers = f"Host: localhost\r\nAuthorization: {http.headers['Authorization']}"
    connection.sendall(f"GET /api/v1/batches/{batch}/events HTTP/1.1\r\n{headers}\r\n\r\n".encode())
    assert connection.recv(12) == b"HTTP/1.1 200"
    return connection


def beside_streams(cluster, http, server, trials):
    """Half the streams follow the large batch, which changes at every look, and the others a batch each."""
    hard = cluster.client.submit(samples.hard(), time_limit=3600, gap=0).batch
    run = cluster.running(hard).run
    with cluster.database.write() as connection:
        connection.exec_driver_sql(f"UPDATE runs SET batch_id = 1 WHERE id = {run}")
    waiting = [cluster.client.submit(samples.trivial(seed)).batch for seed in range(STREAMS // 2)]

    def usual_requests():
        get(http, "/batches/1")
        get(http, "/batches/1/runs", sort="-gap")

    def timed():
        return [milliseconds(usual_requests) for _ in range(trials)]

    alone = timed()
    with ExitStack() as stack:
        streams = [stack.enter_context(open_stream(http, batch)) for batch in [1] * len(waiting) + waiting]
        beside = timed()
        process = psutil.Process(server.pid)
        megabytes = sum(part.memory_info().rss for part in (process, *process.children(True))) / 10**6
        assert all(b"event: status" in stream.recv(2**20) for stream in streams)
    alone += timed()
    for label, figure in ("mean", statistics.mean), ("95th percentile", percentile_95):
        ratio = figure(beside) / figure(alone)
        figures = f"{figure(beside):.0f} ms against {figure(alone):.0f} ms, {ratio:.2f} times"
        yield judge(f"a status and a page beside {STREAMS} streams, {label}", figures, "2 times", ratio <= 2)
    yield judge("the server's memory then", f"{megabytes:.0f} MB", "400 MB", megabytes < 400)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="5,000 runs, and fewer orders and trials")
    runs, trials = (5000, 10) if parser.parse_args().quick else (100_000, 60)
    with rig() as (cluster, postgres, _):
        store_solved_batch(cluster, postgres, runs)
        token = cluster.command("token", "create", "benchmark").stdout.strip()
        server, url = start_server(cluster)
        cluster.worker()
        with api_client(url) as http:
            http.headers.update(bearer(token))
            statuses = [milliseconds(partial(get, http, "/batches/1")) for _ in range(trials)]
            return all(
                [
                    judge_times(f"the status of {runs:,} runs", statuses, 100),
                    *pages(http, runs, trials),
                    tiny_runs(http, trials),
                    *beside_streams(cluster, http, server, trials),
                ]
            )


if __name__ == "__main__":
    sys.exit(not main())
