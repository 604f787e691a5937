"""The migrations, on both databases."""

import re
from contextlib import contextmanager
from importlib.resources import files

import pytest
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import create_engine, inspect, text

from support.cluster import Cluster
from support.stored import submit_as
from tightspan import Client, ServiceError
from tightspan.db.claims import Selection, claim_run
from tightspan.db.database import Database
from tightspan.db.schema import REVISIONS
from tightspan.db.tables import metadata, runs
from tightspan.db.urls import parse_database_url


def test_the_migrations_equal_the_tables(database_url):
    with Database(database_url).read() as connection:
        context = MigrationContext.configure(connection, opts={"compare_server_default": True})

        assert compare_metadata(context, metadata) == []
        assert [check["name"] for check in inspect(connection).get_check_constraints("runs")] == [
            "ck_runs_state"
        ]


def test_the_listed_revisions_are_those_that_ship():
    scripts = ScriptDirectory(str(files("tightspan.migrations")))

    assert [script.revision for script in scripts.walk_revisions()] == list(reversed(REVISIONS))


def test_the_view_has_every_scalar_of_a_run(database_url):
    with Database(database_url).read() as connection:
        shown = {column["name"] for column in inspect(connection).get_columns("run_results")}

    hidden = {name for name in set(runs.c.keys()) - shown if not re.search("^live_|(^|_)id$", name)}
    assert hidden == {
        "crashes",
        "cancel_requested",
        "lease_expires_at",
        "may_reuse",
        "admin_priority",
        "paused",
        "source_file",
        "initial",
        "other_options",
    }


def test_several_processes_may_create_the_schema_at_once(database_url, tmp_path):
    with Cluster(tmp_path, database_url) as cluster:
        upgrades = [cluster.start("db", "upgrade") for _ in range(4)]

        assert [upgrade.wait(120) for upgrade in upgrades] == [0] * 4, [one.output for one in upgrades]
        assert cluster.query("SELECT version_num FROM alembic_version") == [(REVISIONS[-1],)]


@contextmanager
def at_revision(database_url, revision):
    config, engine = Config(), create_engine(parse_database_url(database_url))
    config.set_main_option("script_location", str(files("tightspan.migrations")))
    with engine.begin() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, revision)
        yield connection
    engine.dispose()


def test_a_view_on_a_column_that_moves_stops_the_upgrade_and_loses_nothing(database_url):
    with at_revision(database_url, "0002") as connection:
        connection.execute(text("CREATE VIEW mine AS SELECT result FROM runs"))

    with pytest.raises(ServiceError, match="drop your own views of its tables"):
        Client().upgrade()

    with at_revision(database_url, "0002") as connection:
        connection.execute(text("DROP VIEW mine"))
    assert Client().upgrade() == "0002"


OLD_RUN = """
INSERT INTO runs (batch_id, instance_id, name, state, method, time_limit, gap_limit, seed, priority, attempts,
                  crashes, may_reuse, cancel_requested, queued_at, makespan_exact, lower_bound_exact)
VALUES (:batch, 1, 'old', :state, 'auto', 1, 0, 0, :priority, 0, 0, false, false, :at, '3.5', '10/3')"""


@pytest.mark.parametrize("revision", ["0001", "0002"])
def test_an_upgrade_keeps_every_column_of_the_view_and_the_order_of_the_queue(database_url, revision):
    every_row, at = text("SELECT * FROM run_results ORDER BY run"), "2030-01-02 03:04:05.000000"
    with at_revision(database_url, revision) as connection:
        connection.execute(
            text("INSERT INTO instances (digest, jobs, machines, payload) VALUES ('', 7, 2, '')")
        )
        for batch, (state, priority) in enumerate([("done", 0), ("queued", -2), ("queued", 3)], 1):
            values = {"name": f"b{batch}", "batch": batch, "state": state, "priority": priority, "at": at}
            connection.execute(
                text("INSERT INTO batches (name, digest, created_at) VALUES (:name, '', :at)"), values
            )
            connection.execute(text(OLD_RUN), values)
        before = connection.execute(every_row).all()

    assert Client().upgrade() == revision

    assert [(status.owner, status.priority) for status in Client().batches()] == [
        (None, 0),
        (None, -2),
        (None, 3),
    ]
    row = Client().results(1)[0]
    assert (row["owner"], row["objective"], row["value"], row["bound"]) == (None, "makespan", 3.5, 10 / 3)
    with Database(database_url).write() as connection:
        assert [tuple(row[: len(before[0])]) for row in connection.execute(every_row)] == before
        assert connection.scalars(text("SELECT id FROM batches WHERE end_noticed")).all() == [1]
        new = submit_as(connection, "ann")
        assert [claim_run(connection, "w", 30, Selection()).attempt.batch_id for _ in range(3)] == [3, new, 2]
