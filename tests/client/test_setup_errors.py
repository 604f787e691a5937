"""A set-up that cannot work gives exit code 3, names the fix and shows no password."""

import json
import os
import resource
import sqlite3
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from sqlalchemy import NullPool, create_engine, inspect, text

from support.processes import tightspan
from support.samples import hard_jobs, trivial, write_lines
from support.servers import PASSWORD, free_port
from tightspan import Client, InputError, ServiceError
from tightspan.db.database import Database
from tightspan.db.faults import OutageError, explain
from tightspan.db.urls import hide_passwords, parse_database_url
from tightspan.worker.broker import Broker


def refusal(action):
    with pytest.raises(ServiceError) as caught:
        action()
    assert PASSWORD not in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize(
    ("url", "fix"),
    [
        (f"host=db password={PASSWORD}", "is not a URL"),
        (f"postgresql://me:{PASSWORD}", "is not a URL"),
        (f"mysql://me:{PASSWORD}@127.0.0.1:{{closed}}/db", "neither PostgreSQL nor SQLite"),
        (f"postgresql://me:x@{PASSWORD}@127.0.0.1:{{closed}}/db", "percent-encode"),
        (f"postgresql://me:{PASSWORD}@127.0.0.1:{{closed}}/db", "make sure that it is running"),
        (f"postgresql://me@127.0.0.1:{{closed}}/db?password={PASSWORD}", "make sure that it is running"),
        (f"postgresql://tightspan:{PASSWORD}x@127.0.0.1:{{port}}/postgres", "the user name and the password"),
        (f"postgres://tightspan:{PASSWORD}@127.0.0.1:{{port}}/absent", "create it"),
        (
            f"postgresql://me:{PASSWORD}@127.0.0.1:{{closed}},127.0.0.1:{{closed}}/db",
            "make sure that it is running",
        ),
        (f"postgresql://me:{PASSWORD}@127.0.0.1:x,127.0.0.1:y/db", "is not a URL"),
        ("sqlite://", "names no SQLite file"),
        ("sqlite:///{folder}/notes.txt", "not a database"),
        ("sqlite:///{folder}/notes.txt/runs.db", "you may write there"),
        ("sqlite:///{folder}", "you may write there"),
    ],
)
def test_a_wrong_database_url(postgres, tmp_path, url, fix):
    (tmp_path / "notes.txt").write_text("These are notes. " * 100)
    url = url.format(closed=free_port(), port=postgres.port, folder=tmp_path)

    message = refusal(lambda: Client(url).batches())

    assert fix in message
    assert "TIGHTSPAN_DATABASE_URL" in message


@pytest.mark.parametrize(
    ("url", "fix"),
    [
        (f"amqp://me:{PASSWORD}@127.0.0.1:{{closed}}//", "not a Redis URL"),
        (f"redis://:{PASSWORD}/x@127.0.0.1:{{closed}}/0", "percent-encode"),
        (f"redis://:{PASSWORD}@127.0.0.1:{{closed}}/0", "make sure that Redis is running"),
        (f"redis://:{PASSWORD}x@127.0.0.1:{{port}}/0", "check the password"),
        (f"redis://:{PASSWORD}@127.0.0.1:{{port}}/0?colour=red", "option from TIGHTSPAN_BROKER_URL"),
        (f"redis://:{PASSWORD}@127.0.0.1:{{port}}/2?db=3", "2 in its path and 3 in ?db="),
        (f"redis+socket://:{PASSWORD}@/absent/redis.sock", "make sure that Redis is running"),
        (f"sentinel://:{PASSWORD}@127.0.0.1:{{closed}}/0", "master_name"),
        (f"sentinel://:{PASSWORD}@127.0.0.1:{{closed}}/0?colour=red", "not a Redis URL"),
    ],
)
def test_a_wrong_broker_url(redis_server, url, fix):
    url = url.format(closed=free_port(), port=redis_server.port)

    assert fix in refusal(lambda: Broker(url).check())


def test_the_brokers_database_may_be_given_as_an_option(redis_server):
    broker = Broker(redis_server.url.replace("/0", "?db=3"))

    broker.check()

    assert (broker.location[-2:], list(redis_server.do("INFO", "keyspace"))) == ("/3", ["db3"])


def test_a_tilde_is_the_home_folder_unless_a_database_was_stored_under_that_name(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    Client("sqlite:///~/new.db").upgrade()
    assert [path.name for path in tmp_path.iterdir()] == ["home"]
    Client(f"sqlite:///{tmp_path}/~/old.db", "").submit(trivial(), name="kept", start=False)

    assert [batch.name for batch in Client("sqlite:///~/old.db").batches()] == ["kept"]


def test_the_defaults_of_a_postgresql_database_do_not_matter(postgres):
    url = postgres.new_database()
    defaults = "datestyle = 'SQL, DMY'", "default_transaction_isolation = 'repeatable read'"
    postgres.do(*(f"ALTER DATABASE {url.rpartition('/')[2]} SET {default}" for default in defaults))
    Database(postgres.new_database()).upgrade()  # loads Alembic, so that the starts below overlap

    with ThreadPoolExecutor(4) as pool:
        first_starts = list(pool.map(lambda _: Client(url).submit(trivial(), start=False), range(4)))

    assert {status.batch for status in first_starts} == {1, 2, 3, 4}
    assert {row["queued_at"] for row in Client(url).results()} == {
        status.created_at for status in first_starts
    }


def test_a_malformed_broker_url_is_refused_before_anything_is_stored():
    refusal(lambda: Client(broker_url="nonsense").submit(trivial()))

    assert Client().batches() == []


def test_a_database_newer_than_the_program_is_left_alone(database_url):
    with Database(database_url).write() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))

    assert "upgrade Tightspan" in refusal(Client().batches)
    assert "upgrade Tightspan" in refusal(Client().upgrade)


def test_a_full_disk_stores_nothing_and_harms_nothing(tmp_path):
    client = Client()
    client.submit(trivial(), name="earlier", start=False)
    path = write_lines(tmp_path / "in.jsonl", map(hard_jobs, range(100)))

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    refused = tightspan("submit", path, preexec_fn=fill_disk)

    assert refused.returncode == 3
    assert "free some disk space" in refused.stderr
    assert [batch.name for batch in client.batches()] == ["earlier"]


@pytest.mark.parametrize(
    ("sqlstate", "kind", "fix"),
    [
        ("53100", OutageError, "free some disk space"),
        ("53300", OutageError, "max_connections"),
        ("25006", OutageError, "read-only"),
        ("40P01", OutageError, "try again"),
        ("57P01", OutageError, "running"),
        ("42501", ServiceError, "grant"),
        ("42P01", ServiceError, "database of its own"),
        ("23505", ServiceError, "log"),
        ("22003", InputError, "refuses this value"),
    ],
)
def test_an_error_is_known_by_its_sqlstate_whatever_its_words(postgres, sqlstate, kind, fix):
    statement = f"DO $$ BEGIN RAISE 'das Passwort, password, ist voll' USING ERRCODE = '{sqlstate}'; END $$"
    with pytest.raises(psycopg.Error) as caught:
        postgres.do(statement)

    explained = explain(caught.value, "db")

    assert (type(explained), fix in str(explained)) == (kind, True)


def test_a_statement_timeout_is_named(postgres):
    url = postgres.new_database()
    Client(url).upgrade()
    with psycopg.connect(url) as blocker:
        blocker.execute("LOCK batches")

        assert "statement_timeout" in refusal(Client(f"{url}?options=-cstatement_timeout%3D200").batches)


@pytest.mark.parametrize("revision", ["0001", "0002", "3f2a9c"])
def test_another_applications_alembic_version_is_left_alone(database_url, revision):
    engine = create_engine(parse_database_url(database_url), poolclass=NullPool)
    with engine.begin() as connection:
        connection.execute(text(f"CREATE TABLE alembic_version AS SELECT '{revision}' AS version_num"))

    assert "another application" in refusal(Client().upgrade)
    assert inspect(engine).get_table_names() == ["alembic_version"]


def test_an_old_sqlite_is_refused_at_the_start(monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))

    assert "needs 3.35" in refusal(Client)


def test_doctor_sees_a_redis_that_cannot_be_written(redis_server):
    redis_server.do("REPLICAOF", "127.0.0.1", free_port())

    assert "name the primary" in refusal(Broker(redis_server.url).check)


def test_doctor_reports_each_part(redis_server):
    database_url = f"postgresql://me:{PASSWORD}@127.0.0.1:{free_port()}/db"

    report = tightspan(
        "doctor",
        "--json",
        env={"TIGHTSPAN_DATABASE_URL": database_url, "TIGHTSPAN_BROKER_URL": redis_server.url},
    )

    assert report.returncode == 3
    verdicts = {finding["part"]: finding["verdict"] for finding in json.loads(report.stdout)}
    assert verdicts == {"database": "error", "broker": "ok", "solver": "ok"}
    assert PASSWORD not in report.stdout + report.stderr


@pytest.mark.parametrize("value", ["soon", "0", "nan"])
def test_a_wrong_lease_names_its_variable(monkeypatch, value):
    monkeypatch.setenv("TIGHTSPAN_LEASE_SECONDS", value)

    with pytest.raises(InputError, match="TIGHTSPAN_LEASE_SECONDS"):
        Client()


def test_with_nothing_set_the_database_is_in_the_data_folder(monkeypatch):
    monkeypatch.setenv("TIGHTSPAN_DATABASE_URL", "")
    monkeypatch.setenv("HOME", os.environ["XDG_DATA_HOME"])

    Client().upgrade()

    assert any("tightspan.db" in files for _, _, files in os.walk(os.environ["HOME"]))


def test_passwords_are_starred_out_of_any_text():
    line = "lost redis://:a@b@host:1/0 and postgresql://me@host/db?password=c&x=1"

    assert hide_passwords(line) == "lost redis://:***@host:1/0 and postgresql://me@host/db?password=***&x=1"
