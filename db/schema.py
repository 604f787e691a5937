"""Keeps the schema current, however many processes start at once."""

import sqlite3
from contextlib import closing
from importlib.resources import files

from sqlalchemy import Connection, Engine, func, inspect, select, text

from tightspan.db.faults import explain
from tightspan.db.writers import for_writing
from tightspan.errors import ServiceError
from tightspan.version import __version__

REVISIONS = ("0001", "0002", "0003", "0004")
"""Oldest first. Listed here so that a current database is opened without loading Alembic."""

_TABLES_OF_EVERY_REVISION = {"batches", "instances", "runs", "attempts"}
_ADVISORY_LOCK = int.from_bytes(b"tightspn")


def ensure_current(engine: Engine, location: str) -> str | None:
    """Upgrade if need be. Returns the revision that was found."""
    try:
        with engine.connect() as connection:
            found = _known_revision(connection, location)
        if found != REVISIONS[-1]:
            if engine.dialect.name == "sqlite":
                _switch_to_wal(str(engine.url.database))
            _migrate(engine, location)
    except (OSError, sqlite3.Error) as error:
        raise explain(error, location) from None
    return found


def lock_out_others(connection: Connection) -> None:
    """Wait for, then hold until commit, the lock that migrations, submits and deletes share.

    On SQLite every writing transaction already holds the lock on the file.
    """
    if connection.dialect.name == "postgresql":
        connection.execute(select(func.pg_advisory_xact_lock(_ADVISORY_LOCK)))


def _known_revision(connection: Connection, location: str) -> str | None:
    tables = set(inspect(connection).get_table_names())
    if "alembic_version" not in tables:
        return None
    if not tables >= _TABLES_OF_EVERY_REVISION:
        raise ServiceError(
            f"the database at {location} has another application's alembic_version table, or has lost "
            "Tightspan's tables; set TIGHTSPAN_DATABASE_URL to a database that only Tightspan uses"
        )
    found: str | None = connection.scalar(text("SELECT version_num FROM alembic_version"))
    if found not in REVISIONS:
        raise ServiceError(
            f"the database at {location} has schema {found!r}, which is newer than Tightspan {__version__} "
            "knows; upgrade Tightspan on this host, or set TIGHTSPAN_DATABASE_URL to another database"
        )
    return found


def _switch_to_wal(path: str) -> None:
    from filelock import FileLock

    # The switch does not wait for a busy database, so those who want it take turns.
    with FileLock(f"{path}.lock"), closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA journal_mode = WAL")


def _migrate(engine: Engine, location: str) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(files("tightspan.migrations")).replace("%", "%%"))
    with for_writing(engine).begin() as connection:
        if connection.dialect.name == "postgresql":
            # A worker's limit follows its lease, and may be less than Alembic takes between two statements.
            connection.execute(text("SET LOCAL idle_in_transaction_session_timeout = '60s'"))
        lock_out_others(connection)
        if _known_revision(connection, location) != REVISIONS[-1]:
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
