"""Workers on healthy servers."""

import subprocess
from itertools import combinations
from types import SimpleNamespace

import pytest

from support.cluster import Cluster
from support.samples import hard, trivial, write_lines
from support.servers import PASSWORD, VALKEY, Postgres, Redis, free_port
from support.stored import submit_as
from support.terminal import tightspan, tightspan_json
from support.waiting import PATIENCE, eventually
from tightspan import ServiceError
from tightspan.db import lifecycle
from tightspan.worker.broker import Broker


def test_two_workers_share_one_batch(staffed):
    staffed.worker()

    status = staffed.client.submit(map(hard, range(6)), gap=0, time_limit=0.4, wait=True)

    assert status.states["done"] == 6
    assert len({row["worker"] for row in staffed.client.results(status.batch)}) == 2
    assert {check["verdict"] for check in staffed.client.verify(status.batch)} == {"holds"}


def test_an_urgent_batch_overtakes_a_large_one(staffed):
    with staffed.database.write() as connection:
        large = submit_as(connection, "ann", 20)
        urgent = submit_as(connection, "ann", 3, priority=5)

    assert staffed.finish(large) == {"done": 20}
    assert staffed.query("SELECT batch_id FROM runs ORDER BY started_at LIMIT 3") == [(urgent,)] * 3


def test_a_newcomer_takes_turns_with_a_large_batch_whose_messages_came_first(staffed):
    blocking = staffed.submit_as("ann", hard(), gap=0, time_limit=100)
    staffed.running(blocking)
    large = staffed.submit_as("ann", map(hard, range(5)), gap=0, time_limit=0.02)
    with staffed.database.write() as connection:  # which publishes no message
        submit_as(connection, "bob", 2, instance=hard(), options={"gap": 0, "time_limit": 0.02})
        lifecycle.cancel_runs(connection, blocking, ())

    assert staffed.finish(large) == {"done": 5}
    owners = [row["owner"] for row in staffed.client.results(sort="started_at")]
    assert owners == ["ann", "bob", "ann", "bob", *["ann"] * 4]
    assert "no message arrives" not in staffed.resident.output


def test_a_paused_batch_starts_no_run_until_it_is_resumed(staffed):
    with staffed.database.write() as connection:
        lifecycle.set_paused(connection, paused := submit_as(connection, "ann", 2), True)

    assert staffed.finish(staffed.submit_as("ann", trivial())) == {"done": 1}

    assert (staffed.client.status(paused).states["queued"], staffed.queued_messages()) == (2, [])
    assert staffed.client.resume(paused, wait=True).states["done"] == 2


def test_cancel_prints_one_count_while_runs_are_finishing(staffed):
    batch = staffed.client.submit(trivial(), seeds=range(3000)).batch
    eventually(lambda: staffed.client.status(batch).states["done"])

    printed = tightspan_json("cancel", batch)

    assert 0 < printed["cancelled"] == staffed.finish(batch)["cancelled"] < 3000


def test_a_solve_is_watched_cancelled_retried_and_deleted(staffed):
    client, worker = staffed.client, staffed.resident
    batch = client.submit([hard(1), hard(2)], gap=0, time_limit=100).batch
    eventually(lambda: staffed.running(batch).makespan)
    (live,) = tightspan_json("status", batch)["running"]
    assert 0 < live["lower_bound"] < live["makespan"]
    assert "1 (300x60-1)" in tightspan("workers").stdout

    assert client.cancel(batch) == 2
    assert staffed.finish(batch, seconds=20) == {"cancelled": 2}
    kept = client.result(1)
    assert kept.makespan <= live["makespan"]
    assert client.run(2).result is None

    assert client.retry(batch, time_limit=0) == 2
    assert staffed.finish(batch) == {"done": 2}
    assert client.result(1).makespan <= kept.makespan
    assert client.result(1).lower_bound >= kept.lower_bound

    assert client.retry(batch, time_limit=100) == 2
    staffed.running(batch)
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


def test_a_worker_ignores_another_programs_celery_variables_and_exits_when_idle(cluster, tmp_path):
    elsewhere = f"redis://127.0.0.1:{free_port()}/0"
    names = "RESULT_BACKEND", "BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL"
    cluster.env |= {f"CELERY_{name}": elsewhere for name in names} | {"CELERY_CONFIG_MODULE": "absent"}
    path = write_lines(tmp_path / "in.jsonl", [hard(), *map(trivial, range(20))])
    submitted = cluster.command("submit", path, "--gap", 0, "--time-limit", 2.5)
    assert (submitted.returncode, submitted.stderr, len(cluster.queued_messages())) == (0, "", 21)

    worker = cluster.worker(1, "--exit-when-idle", 0.5)

    assert worker.wait(PATIENCE) == 0
    assert cluster.client.status(1).states["done"] == 21
    assert (cluster.queued_messages(), cluster.client.workers()) == ([], [])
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
