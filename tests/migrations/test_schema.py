"""The migrations, on both databases."""

import re
from importlib.resources import files

from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import inspect

from support.cluster import Cluster
from tightspan.db.database import Database
from tightspan.db.schema import REVISIONS
from tightspan.db.tables import metadata, runs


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
        "initial",
        "other_options",
        "result",
    }


def test_several_processes_may_create_the_schema_at_once(database_url, tmp_path):
    with Cluster(tmp_path, database_url) as cluster:
        upgrades = [cluster.start("db", "upgrade") for _ in range(4)]

        assert [upgrade.wait(120) for upgrade in upgrades] == [0] * 4, [one.output for one in upgrades]
        assert cluster.query("SELECT version_num FROM alembic_version") == [(REVISIONS[-1],)]
