"""Keeps every test away from the user's own settings and data, and offers real servers."""

import os
import signal

import pytest

from support.cluster import Cluster
from support.servers import Postgres, Redis

# A shell starts background jobs with Ctrl-C ignored, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def isolated_environment(monkeypatch, tmp_path_factory):
    """A fresh SQLite database and no broker. The cache of compiled kernels stays shared."""
    for variable in [name for name in os.environ if name.startswith(("TIGHTSPAN_", "CELERY_"))]:
        if variable != "TIGHTSPAN_CACHE_DIR":
            monkeypatch.delenv(variable)
    data = tmp_path_factory.mktemp("data")
    monkeypatch.setenv("XDG_DATA_HOME", str(data))
    monkeypatch.setenv("TIGHTSPAN_DATABASE_URL", f"sqlite:///{data / 'tightspan.db'}")


@pytest.fixture(scope="session")
def postgres():
    """One server for the whole session. A test that harms a server starts its own."""
    with Postgres(fsync="off") as server:
        yield server


@pytest.fixture
def redis_server():
    with Redis() as server:
        yield server


@pytest.fixture
def cluster(tmp_path, postgres, redis_server):
    """PostgreSQL and Redis, with a short lease and no workers yet."""
    with Cluster(tmp_path, postgres.new_database(), redis_server.url, lease_seconds=2) as cluster:
        yield cluster


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, monkeypatch, isolated_environment):
    """Runs the test on an empty database of each kind, which TIGHTSPAN_DATABASE_URL names too."""
    if request.param == "postgresql":
        monkeypatch.setenv("TIGHTSPAN_DATABASE_URL", request.getfixturevalue("postgres").new_database())
    return os.environ["TIGHTSPAN_DATABASE_URL"]


@pytest.fixture(scope="session")
def shared_server():
    from support.serving import Server

    with Server() as server:
        yield server


@pytest.fixture
def server(request, shared_server, isolated_environment):
    """An HTTP server on the test's database. It solves nothing, and has no token yet."""
    if "database_url" in request.fixturenames:
        request.getfixturevalue("database_url")
    with shared_server.serving(os.environ["TIGHTSPAN_DATABASE_URL"]):
        yield shared_server


@pytest.fixture(params=["database", "http"])
def transport(request, monkeypatch, isolated_environment):
    """Runs the test with `Client()` and the commands going straight to the database, and through a server."""
    if request.param == "http":
        server = request.getfixturevalue("server")
        monkeypatch.setenv("TIGHTSPAN_SERVER_URL", server.url)
        monkeypatch.setenv("TIGHTSPAN_TOKEN", server.token(server.operator.caller.name, "admin"))
    return request.param
