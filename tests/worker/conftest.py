"""A worker takes seconds to start, so the tests that leave theirs able to solve share one."""

import pytest

from support.cluster import Cluster
from support.servers import Redis


@pytest.fixture(scope="session")
def shared_cluster(tmp_path_factory, postgres):
    with (
        Redis() as redis,
        Cluster(tmp_path_factory.mktemp("shared"), postgres.new_database(), redis.url) as cluster,
    ):
        yield cluster, redis, cluster.worker(env={"TIGHTSPAN_WEBHOOK_URL": ""})


@pytest.fixture
def staffed(shared_cluster, tmp_path, postgres, monkeypatch, isolated_environment):
    """An empty cluster, named in the environment, with an idle worker of one slot as its `resident`."""
    shared, redis, worker = shared_cluster
    postgres.do(
        *(f"DELETE FROM {table}" for table in ("batches", "instances", "owners")),
        *(f"ALTER SEQUENCE {table}_id_seq RESTART" for table in ("batches", "instances", "runs")),
        f"DELETE FROM workers WHERE pid <> {worker.pid}",
        url=shared.database_url,
    )
    shared.await_consumer()
    worker.forget_output()
    with Cluster(tmp_path, shared.database_url, redis.url) as cluster:
        cluster.resident, cluster.redis = worker, redis
        for name, value in cluster.env.items():
            monkeypatch.setenv(name, value)
        yield cluster
