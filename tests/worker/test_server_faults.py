"""Redis and PostgreSQL that die, freeze, forget or repeat themselves."""

import json
from threading import Timer

import pytest

from support.chaos import FAULTS, Chaos, audit
from support.cluster import Cluster
from support.processes import tightspan
from support.samples import hard, trivial, write_lines
from support.servers import PASSWORD, Postgres
from support.waiting import PATIENCE, eventually
from tightspan.worker.broker import QUEUE


def test_messages_lost_with_redis_are_published_again(cluster, redis_server):
    batch = cluster.client.submit(map(trivial, range(5))).batch
    redis_server.kill()
    redis_server.start()

    worker = cluster.worker()

    assert cluster.finish(batch) == {"done": 5}
    assert "republished" in worker.output


def test_a_worker_consumes_again_after_redis_dies_under_a_run(cluster, redis_server):
    worker = cluster.worker()
    batch = cluster.client.submit([hard(), trivial()], gap=0, time_limit=1.5).batch
    cluster.running(batch)

    redis_server.kill()
    redis_server.start()

    assert cluster.finish(batch) == {"done": 2}
    later = cluster.client.submit(trivial(1)).batch
    assert cluster.finish(later) == {"done": 1}
    with redis_server.client() as redis:
        eventually(lambda: redis.llen(QUEUE) == 0)
    assert cluster.query("SELECT max(attempts) FROM runs") == [(1,)]
    assert PASSWORD not in worker.output


@pytest.mark.parametrize(("harm", "fix"), [("kill", "start"), ("freeze", "thaw")])
def test_submit_without_redis_warns_and_the_batch_finishes(cluster, redis_server, tmp_path, harm, fix):
    cluster.worker()
    getattr(redis_server, harm)()

    submitted = tightspan(
        "submit", write_lines(tmp_path / "in.jsonl", [trivial()]), "--json", env=cluster.env
    )
    getattr(redis_server, fix)()

    assert submitted.returncode == 0
    assert "The runs are stored" in submitted.stderr
    assert PASSWORD not in submitted.stderr
    assert cluster.finish(json.loads(submitted.stdout)["batch"]) == {"done": 1}


def test_repeated_messages_and_a_run_longer_than_its_lease_are_solved_once(cluster, redis_server):
    batch = cluster.client.submit([hard(), trivial()], gap=0, time_limit=6).batch
    with redis_server.client() as redis:
        redis.lpush(QUEUE, *redis.lrange(QUEUE, 0, -1) * 2)
        assert redis.llen(QUEUE) == 6
        cluster.workers(2)

        assert cluster.finish(batch) == {"done": 2}
        eventually(lambda: redis.llen(QUEUE) == 0)
    assert cluster.outcomes(1) == cluster.outcomes(2) == ["done"]


def test_workers_carry_on_after_postgresql_crashes(tmp_path, redis_server):
    with Postgres() as postgres, Cluster(tmp_path, postgres.url(), redis_server.url, 2) as cluster:
        workers = cluster.workers(2)
        batch = cluster.client.submit([trivial(), *map(hard, range(4))], gap=0, time_limit=1.5).batch
        eventually(lambda: {run.run for run in cluster.client.status(batch).running} == {2, 3})
        finished = cluster.query("SELECT finished_at, result FROM runs WHERE id = 1")

        restart = Timer(3, postgres.start)  # later than the leases and the solves end

        def crash_once(_status):
            if restart.ident is None:
                postgres.kill()
                restart.start()

        assert cluster.client.wait(batch, timeout=PATIENCE, on_progress=crash_once).states["done"] == 5
        restart.join()
        assert cluster.query("SELECT finished_at, result FROM runs WHERE id = 1") == finished
        assert cluster.outcomes(2) == cluster.outcomes(3) == ["done"]
        assert all(worker.poll() is None for worker in workers)


def test_random_faults_lose_no_run_and_store_none_twice(tmp_path, redis_server):
    with Postgres() as postgres, Cluster(tmp_path, postgres.url(), redis_server.url, 2) as cluster:
        chaos = Chaos(cluster, postgres, redis_server, cluster.workers(3), seed=1)
        batch = cluster.client.submit(map(hard, range(80)), gap=0, time_limit=0.25).batch

        chaos.torment(batch, pause=0.6, most_faults=len(FAULTS))

        assert cluster.finish(batch)["done"] >= 79  # three of the faults may hit one run
        assert set(chaos.dealt) == set(FAULTS)
        assert not any(audit(cluster, batch, 80).values())
