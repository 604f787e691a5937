import pytest

from support.cluster import Cluster


@pytest.fixture
def cluster(tmp_path, postgres, redis_server):
    """PostgreSQL and Redis, with a short lease and no workers yet."""
    with Cluster(tmp_path, postgres.new_database(), redis_server.url, lease_seconds=2) as cluster:
        yield cluster
