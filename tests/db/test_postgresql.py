"""PostgreSQL behind a pooler, behind a stalled proxy, and among several hosts."""

from threading import Timer

import psycopg
import pytest
from sqlalchemy import text

from support.cluster import Cluster
from support.relay import Relay
from support.samples import trivial
from support.servers import PGBOUNCER, PgBouncer, Postgres, free_port
from tightspan import Client
from tightspan.db.database import Database
from tightspan.db.faults import OutageError

needs_pgbouncer = pytest.mark.skipif(not PGBOUNCER, reason="needs pgbouncer")


def answer(database, sql):
    with database.write() as connection:
        return connection.scalar(text(sql))


@pytest.fixture
def pgbouncer(postgres):
    with PgBouncer(postgres) as server:
        yield server


@needs_pgbouncer
def test_workers_and_commands_work_through_pgbouncer_and_leave_nothing_behind(
    tmp_path, postgres, pgbouncer, redis_server
):
    url = pgbouncer.url(postgres.new_database())
    with Cluster(tmp_path, url, redis_server.url, lease_seconds=5) as cluster:
        workers = cluster.workers(2, concurrency=2)

        batch = cluster.client.submit(map(trivial, range(400))).batch

        assert cluster.finish(batch) == {"done": 400}
        assert cluster.query("SELECT count(*) FROM attempts") == [(400,)]
        assert {check["verdict"] for check in cluster.client.verify(batch)} == {"holds"}
        assert not any("WARNING" in worker.output.partition("is ready")[2] for worker in workers)
    left = (
        "SELECT current_setting('idle_in_transaction_session_timeout'), count(*) FROM pg_prepared_statements"
    )
    with psycopg.connect(url, autocommit=True, prepare_threshold=None) as other_client:
        assert {other_client.execute(left).fetchone() for _ in range(9)} == {("0", 0)}


@pytest.mark.parametrize("new_ones_too", [False, True])
def test_a_silent_connection_is_given_up(postgres, new_ones_too):
    with Relay(postgres) as relay:
        database = Database(f"{relay.url(postgres.new_database())}?connect_timeout=2", lease_seconds=3)
        assert answer(database, "SELECT 1") == 1

        relay.stall(new_ones_too)

        with pytest.raises(OutageError, match="it sent nothing"):
            answer(database, "SELECT 1")
        assert new_ones_too or answer(database, "SELECT 2") == 2


def test_a_short_lease_does_not_cut_a_migration_short(postgres, monkeypatch):
    limits = []

    def note_limit(config, _revision):
        limits.append(
            config.attributes["connection"].scalar(text("SHOW idle_in_transaction_session_timeout"))
        )

    monkeypatch.setattr("alembic.command.upgrade", note_limit)

    Database(postgres.new_database(), lease_seconds=3).upgrade()

    assert limits == ["1min"]


def test_an_answer_that_is_lost_is_not_waited_for_and_its_locks_are_freed(postgres):
    with Relay(postgres) as relay:
        database = Database(relay.url(postgres.new_database()), lease_seconds=3)
        with pytest.raises(OutageError, match="it sent nothing"), database.write() as connection:
            connection.execute(text("LOCK runs"))
            Timer(0.2, relay.stall).start()
            connection.execute(text("SELECT pg_sleep(1)"))

        assert answer(database, "SELECT count(*) FROM runs") == 0


@pytest.mark.parametrize("pooled", [False, pytest.param(True, marks=needs_pgbouncer)])
def test_a_long_statement_is_not_taken_for_silence(postgres, request, pooled):
    url = postgres.new_database()
    database = Database(request.getfixturevalue("pgbouncer").url(url) if pooled else url, lease_seconds=6)

    assert answer(database, "SELECT 7 FROM pg_sleep(2.5)") == 7


def test_a_session_that_began_read_only_is_replaced(postgres):
    url = postgres.new_database()
    Client(url).upgrade()
    setting = f"ALTER DATABASE {url.rpartition('/')[2]} SET default_transaction_read_only ="
    postgres.do(f"{setting} on")
    client = Client(url)
    with pytest.raises(OutageError, match="read-only"):
        client.submit(trivial(), start=False)

    postgres.do(f"{setting} off")

    assert client.submit(trivial(), start=False).total == 1


def test_of_several_hosts_the_primary_is_used_also_after_a_failover():
    with Postgres() as first, Postgres() as second:
        (first.folder / "data" / "standby.signal").touch()
        first.restart()
        hosts = ",".join(f"127.0.0.1:{port}" for port in (free_port(), first.port, second.port))
        database = Database(first.url().replace(f"127.0.0.1:{first.port}", hosts))
        assert answer(database, "SELECT inet_server_port()") == second.port

        second.kill()
        first.do("SELECT pg_promote()")

        assert answer(database, "SELECT inet_server_port()") == first.port
