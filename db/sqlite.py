"""SQLite, set up for many processes at once."""

import sqlite3
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event

from tightspan.db.writers import will_write
from tightspan.errors import ServiceError

_BUSY_SECONDS = 30
_FIRST_WITH_RETURNING = (3, 35)


def sqlite_engine(url: URL, **options: Any) -> Engine:
    """An engine whose writers wait for each other. Raises ServiceError if this Python's SQLite is too old."""
    if sqlite3.sqlite_version_info < _FIRST_WITH_RETURNING:
        raise ServiceError(
            f"this Python has SQLite {sqlite3.sqlite_version}, but Tightspan needs 3.35 or later; use a "
            "newer Python or SQLite, or set TIGHTSPAN_DATABASE_URL to a PostgreSQL database"
        )
    engine = create_engine(url, connect_args={"timeout": _BUSY_SECONDS}, **options)

    @event.listens_for(engine, "do_connect")
    def make_folder(*_: object) -> None:
        Path(str(url.database)).parent.mkdir(parents=True, exist_ok=True)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.isolation_level = None  # `begin` below takes over from the driver
        connection.execute("PRAGMA foreign_keys = ON")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A reader that turns writer fails at once if another has written, so writers lock first.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if will_write(connection) else "BEGIN")

    return engine
