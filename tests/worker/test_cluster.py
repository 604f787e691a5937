"""Workers on healthy servers."""

import json
import subprocess
from itertools import combinations
from types import SimpleNamespace

import pytest

from support.cluster import Cluster
from support.processes import tightspan
from support.samples import hard, trivial, write_lines
from support.servers import PASSWORD, VALKEY, Postgres, Redis, free_port
from support.stored import submit_as
from support.waiting import PATIENCE, eventually
from tightspan import ServiceError
from tightspan.worker.broker import Broker


def test_two_workers_share_one_batch(cluster):
    cluster.workers(2)

    status = cluster.client.submit(map(hard, range(6)), gap=0, time_limit=0.4, wait=True)

    assert status.states["done"] == 6
    assert len({row["worker"] for row in cluster.client.results(status.batch)}) == 2
    assert tightspan("verify", "--batch", status.batch, env=cluster.env).returncode == 0


def test_an_urgent_batch_overtakes_a_large_one(cluster):
    large = cluster.client.submit(map(trivial, range(20))).batch
    urgent = cluster.client.submit(map(trivial, range(20, 23)), priority=5).batch

    cluster.worker()

    assert cluster.finish(large) == {"done": 20}
    assert cluster.query("SELECT batch_id FROM runs ORDER BY started_at LIMIT 3") == [(urgent,)] * 3


def test_a_newcomer_takes_turns_with_a_large_batch_through_celery(cluster):
    limits = {"gap": 0, "time_limit": 0.02}
    with cluster.database.write() as connection:
        large = submit_as(connection, "ann", 6, instance=hard(), options=limits)
    cluster.client.resume(large)
    with cluster.database.write() as connection:  # so the messages are all for the other owner
        submit_as(connection, "bob", 2, instance=hard(), options=limits)

    worker = cluster.worker()

    assert cluster.finish(large) == {"done": 6}
    owners = [row["owner"] for row in cluster.client.results(sort="started_at")]
    assert owners == ["ann", "bob", "ann", "bob", *["ann"] * 4]
    assert "no message arrives" not in worker.output


def test_a_solve_is_watched_cancelled_retried_and_deleted(cluster):
    client, worker = cluster.client, cluster.worker()
    batch = client.submit([hard(1), hard(2)], gap=0, time_limit=100).batch
    eventually(lambda: cluster.running(batch).makespan)
    (live,) = json.loads(tightspan("status", batch, "--json", env=cluster.env).stdout)["running"]
    assert 0 < live["lower_bound"] < live["makespan"]
    assert "1 (300x60-1)" in tightspan("workers", env=cluster.env).stdout

    assert client.cancel(batch) == 2
    assert cluster.finish(batch, seconds=20) == {"cancelled": 2}
    kept = client.result(1)
    assert kept.makespan <= live["makespan"]
    assert client.run(2).result is None

    assert client.retry(batch, time_limit=0) == 2
    assert cluster.finish(batch) == {"done": 2}
    assert client.result(1).makespan <= kept.makespan
    assert client.result(1).lower_bound >= kept.lower_bound

    assert client.retry(batch, time_limit=100) == 2
    cluster.running(batch)
    assert client.delete(batch) == 2
    worker.await_output("refused", seconds=20)


def test_a_run_takes_a_slot_for_each_thread_even_with_more_threads_than_slots(cluster):
    limits = {"gap": 0, "time_limit": 0.3}
    for threads in (1, 2, 1, 8, 1):
        cluster.client.submit([hard(1), hard(2)], threads=threads, **limits)

    cluster.worker(2)

    assert [cluster.finish(batch) for batch in range(1, 6)] == [{"done": 2}] * 5
    rows = cluster.client.results()
    overlapping = [
        (one["threads"], other["threads"])
        for one, other in combinations(rows, 2)
        if max(one["started_at"], other["started_at"]) < min(one["finished_at"], other["finished_at"])
    ]
    assert set(overlapping) == {(1, 1)}
    assert max(row["started_at"] for row in rows[:4]) < min(row["started_at"] for row in rows[-2:])


def test_an_idle_worker_exits_and_leaves_no_message(cluster):
    batch = cluster.client.submit([hard(), *map(trivial, range(20))], gap=0, time_limit=2.5).batch

    worker = cluster.worker(1, "--exit-when-idle", 0.5)

    assert worker.wait(PATIENCE) == 0
    assert cluster.client.status(batch).states["done"] == 21
    assert (cluster.queued_messages(), cluster.client.workers()) == ([], [])


def test_another_programs_celery_variables_are_ignored(cluster, tmp_path):
    elsewhere = f"redis://127.0.0.1:{free_port()}/0"
    names = "RESULT_BACKEND", "BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL"
    cluster.env |= {f"CELERY_{name}": elsewhere for name in names} | {"CELERY_CONFIG_MODULE": "absent"}

    submitted = cluster.command("submit", write_lines(tmp_path / "in.jsonl", [trivial()]))

    assert (submitted.returncode, submitted.stderr, cluster.queued_messages()) == (0, "", [1])
    worker = cluster.worker()
    assert cluster.finish(1) == {"done": 1}
    assert "WARNING" not in worker.output.partition("is ready")[2]


@pytest.fixture
def tls(tmp_path):
    files = SimpleNamespace(key=tmp_path / "server.key", certificate=tmp_path / "server.crt")
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    outputs = ["-keyout", files.key, "-out", files.certificate]
    subprocess.run([*request.split(), *outputs], check=True, capture_output=True)
    return files


def test_password_and_tls_urls_work_for_both_servers(tmp_path, tls):
    with Postgres(tls) as postgres, Redis(tls=tls) as redis:
        database_url = f"{postgres.url()}?sslmode=verify-full&sslrootcert={tls.certificate}"
        with Cluster(tmp_path, database_url, redis.url) as cluster:
            worker = cluster.worker()

            assert cluster.finish(cluster.client.submit(trivial()).batch) == {"done": 1}
            assert cluster.query("SELECT DISTINCT ssl FROM pg_stat_ssl") == [(True,)]
            assert "WARNING" not in worker.output.partition("is ready")[2]
            assert PASSWORD not in worker.output
        with pytest.raises(ServiceError, match="ssl_ca_certs"):
            Broker(redis.url.partition("?")[0]).check()


@pytest.mark.skipif(not VALKEY, reason="valkey-server is not installed")
def test_a_worker_runs_on_sqlite_and_on_valkey_over_a_unix_socket(tmp_path):
    with (
        Redis(VALKEY, unixsocket="valkey.sock") as valkey,
        Cluster(
            tmp_path,
            f"sqlite:///{tmp_path}/runs.db",
            f"redis+socket://:{PASSWORD}@{valkey.folder}/valkey.sock?virtual_host=2",
        ) as cluster,
    ):
        worker = cluster.worker()

        assert cluster.finish(cluster.client.submit(map(trivial, range(3))).batch) == {"done": 3}
        assert "WARNING" not in worker.output.partition("is ready")[2]
        assert list(valkey.do("INFO", "keyspace")) == ["db2"]
