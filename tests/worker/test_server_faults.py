"""Redis and PostgreSQL that die, freeze, forget or repeat themselves."""

import json
import warnings
from threading import Timer

import pytest

from support.chaos import FAULTS, Chaos, audit
from support.cluster import Cluster
from support.processes import tightspan
from support.relay import Relay
from support.samples import hard, trivial, write_lines
from support.servers import PASSWORD, Postgres, Redis, Sentinel, free_port
from support.waiting import PATIENCE, eventually
from tightspan.worker.run_queue import QUEUE


def test_messages_lost_with_redis_are_published_again(cluster, redis_server):
    batch = cluster.client.submit(map(trivial, range(5))).batch
    redis_server.restart()

    worker = cluster.worker()

    assert cluster.finish(batch) == {"done": 5}
    assert "no message arrives" not in worker.output


def test_a_worker_consumes_again_after_redis_dies_under_a_run(staffed):
    worker = staffed.resident
    batch = staffed.client.submit([hard(), trivial()], gap=0, time_limit=1.5).batch
    staffed.running(batch)

    staffed.redis.restart()

    assert staffed.finish(batch) == {"done": 2}
    later = staffed.client.submit(trivial(1)).batch
    assert staffed.finish(later) == {"done": 1}
    with staffed.redis.client() as redis:
        eventually(lambda: redis.llen(QUEUE) == 0)
    assert staffed.query("SELECT max(attempts) FROM runs") == [(1,)]
    assert PASSWORD not in worker.output


@pytest.mark.parametrize(("harm", "fix"), [("kill", "start"), ("freeze", "thaw")])
def test_submit_without_redis_warns_and_the_batch_finishes(staffed, tmp_path, harm, fix):
    getattr(staffed.redis, harm)()

    submitted = tightspan(
        "submit", write_lines(tmp_path / "in.jsonl", [trivial()]), "--json", env=staffed.env
    )
    getattr(staffed.redis, fix)()

    assert submitted.returncode == 0
    assert "The runs are stored" in submitted.stderr
    assert PASSWORD not in submitted.stderr
    assert staffed.finish(json.loads(submitted.stdout)["batch"]) == {"done": 1}


def test_repeated_messages_and_a_run_longer_than_its_lease_are_solved_once(cluster, redis_server):
    batch = cluster.client.submit([hard(), trivial()], gap=0, time_limit=6).batch
    with redis_server.client() as redis:
        redis.lpush(QUEUE, *redis.lrange(QUEUE, 0, -1) * 2)
        assert redis.llen(QUEUE) == 6
        cluster.workers(2)

        assert cluster.finish(batch) == {"done": 2}
        eventually(lambda: redis.llen(QUEUE) == 0)
    assert cluster.outcomes(1) == cluster.outcomes(2) == ["done"]


def test_the_consumer_comes_back_after_each_error_that_ends_it(cluster, redis_server):
    worker, do = cluster.worker(2), redis_server.do
    long = cluster.client.submit(hard(), gap=0, time_limit=100).batch
    cluster.running(long)
    faults = [
        (("REPLICAOF", "127.0.0.1", free_port()), ("REPLICAOF", "NO", "ONE")),
        (("ACL", "SETUSER", "default", "-brpop"), ("ACL", "SETUSER", "default", "+@all")),
        (("RPUSH", QUEUE, "not JSON"), ("PING",)),
    ]

    for number, (harm, fix) in enumerate(faults):
        ends = worker.output.count("consumer ended")
        do(*harm)
        eventually(lambda ends=ends: worker.output.count("consumer ended") > ends)
        do(*fix)
        cluster.await_consumer()
        assert cluster.finish(cluster.client.submit(trivial(number)).batch) == {"done": 1}

    assert cluster.running(long).attempt == 1
    assert "no message arrives" not in worker.output
    assert "Traceback" not in worker.output


@pytest.mark.filterwarnings("ignore:.*The runs are stored")
def test_while_redis_is_down_runs_are_taken_from_the_database(cluster, redis_server):
    worker = cluster.worker()
    redis_server.kill()

    batch = cluster.client.submit(map(hard, range(5)), gap=0, time_limit=0.2).batch

    assert cluster.finish(batch) == {"done": 5}
    assert worker.output.count("no message arrives") == 1


def test_a_worker_follows_sentinel_to_the_new_primary(tmp_path, postgres):
    with Redis() as old, Redis(replicaof=f"127.0.0.1 {old.port}") as new:
        eventually(lambda: new.do("INFO", "replication")["master_link_status"] == "up")
        with Sentinel(old) as sentinel:
            url = (
                f"sentinel://:{PASSWORD}@127.0.0.1:{free_port()}/1;sentinel://127.0.0.1:{sentinel.port}"
                f"?master_name=runs&sentinel_password={PASSWORD}"
            )
            cluster = Cluster(tmp_path, postgres.new_database(), url)
            with cluster:
                worker = cluster.worker()
                assert cluster.finish(cluster.client.submit(trivial(1)).batch) == {"done": 1}

                old.kill()

                eventually(lambda: new.do("INFO", "replication")["role"] == "master")
                cluster.await_consumer()
                assert cluster.finish(cluster.client.submit(trivial(2)).batch) == {"done": 1}
                assert "no message arrives" not in worker.output
                assert PASSWORD not in worker.output


def test_a_worker_outlasts_connections_that_go_silent(tmp_path, postgres, redis_server):
    url = postgres.new_database()
    with (
        Relay(postgres) as to_database,
        Relay(redis_server) as to_broker,
        Cluster(tmp_path, url, redis_server.url, lease_seconds=5) as cluster,
    ):
        urls = {"DATABASE": to_database.url(url), "BROKER": to_broker.url(redis_server.url)}
        worker = cluster.worker(env={f"TIGHTSPAN_{name}_URL": relayed for name, relayed in urls.items()})
        for seed in (1, 2):
            batch = cluster.client.submit(hard(seed), gap=0, time_limit=1).batch
            cluster.running(batch)

            to_database.stall()

            assert cluster.finish(batch) == {"done": 1}
            assert cluster.outcomes(batch) == ["done"]
        worker.await_output("it sent nothing")

        to_broker.stall()

        assert cluster.finish(cluster.client.submit(trivial()).batch) == {"done": 1}
        cluster.await_consumer()


@pytest.fixture(scope="module")
def on_fragile_postgresql(tmp_path_factory):
    """A server that the tests may harm, and two workers that must outlive it all."""
    with (
        Postgres() as postgres,
        Redis() as redis,
        Cluster(tmp_path_factory.mktemp("fragile"), postgres.url(), redis.url, lease_seconds=2) as cluster,
    ):
        workers = cluster.workers(2)
        yield cluster, postgres
        assert all(worker.poll() is None for worker in workers)


def test_a_result_is_held_through_a_read_only_spell(on_fragile_postgresql):
    cluster, postgres = on_fragile_postgresql
    batch = cluster.client.submit(hard(), gap=0, time_limit=1.5, start=False).batch  # or it may end unseen
    run = cluster.running(batch).run

    postgres.set_read_only(True)
    eventually(lambda: not cluster.client.workers())  # the leases have ended, and so has the solve
    assert "read-only" in cluster.command("workers", "--check").stderr
    postgres.set_read_only(False)

    assert cluster.finish(batch) == {"done": 1}
    assert cluster.outcomes(run) == ["done"]


@pytest.mark.parametrize(("harm", "fix"), [("kill", "start"), ("freeze", "thaw")])
def test_workers_carry_on_after_postgresql_crashes_or_stalls_and_wait_does_not_call_them_dead(
    on_fragile_postgresql, monkeypatch, harm, fix
):
    cluster, postgres = on_fragile_postgresql
    monkeypatch.setattr("tightspan.client.waiting._LOOK_FOR_WORKERS_SECONDS", 2.5)
    batch = cluster.client.submit([trivial(), *map(hard, range(4))], gap=0, time_limit=1.5).batch
    first, *others = (row["run"] for row in cluster.client.results(batch))
    eventually(lambda: {run.run for run in cluster.client.status(batch).running} == set(others[:2]))
    stored = f"SELECT finished_at, payload FROM runs JOIN results ON run_id = id WHERE id = {first}"
    finished = cluster.query(stored)
    repair = Timer(3, getattr(postgres, fix))  # later than the leases and the solves end

    def harm_once(_status):
        if repair.ident is None:
            getattr(postgres, harm)()
            repair.start()

    with warnings.catch_warnings(action="error"):
        assert cluster.client.wait(batch, timeout=PATIENCE, on_progress=harm_once).states["done"] == 5

    repair.join()
    assert cluster.query(stored) == finished
    assert [cluster.outcomes(run) for run in others] == [["done"]] * 4


def test_random_faults_lose_no_run_and_store_none_twice(tmp_path):
    with Chaos(tmp_path, workers=3, lease_seconds=2, seed=1) as chaos:
        cluster = chaos.cluster
        batch = cluster.client.submit(map(hard, range(120)), gap=0, time_limit=0.25).batch

        chaos.torment(batch, pause=0.6, most_faults=len(FAULTS))

        assert cluster.finish(batch)["done"] >= 119  # three of the faults may hit one run
        assert set(chaos.dealt) == set(FAULTS)
        assert not any(audit(cluster, batch, 120).values())
        assert chaos.workers_that_gave_up() == []
