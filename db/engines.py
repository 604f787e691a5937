"""One SQLAlchemy engine for each kind of database, set up for many processes at once."""

import sqlite3
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event

WRITES = "tightspan_writes"
"""The execution option that marks a connection whose transactions will write."""

_BUSY_SECONDS = 30
# Without these, a host that vanishes holds a connection for many minutes.
_NETWORK_DEFAULTS = {
    "application_name": "tightspan",
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "25000",
}


def make_engine(url: URL, connections: int, idle_seconds: float | None) -> Engine:
    pool = {"pool_size": connections, "max_overflow": 0, "hide_parameters": True}
    if url.drivername == "sqlite":
        return _sqlite(url, pool)
    return _postgresql(url, pool, idle_seconds)


def _sqlite(url: URL, pool: dict[str, Any]) -> Engine:
    engine = create_engine(url, connect_args={"timeout": _BUSY_SECONDS}, **pool)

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
        writes = connection.get_execution_options().get(WRITES)
        connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")

    return engine


def _postgresql(url: URL, pool: dict[str, Any], idle_seconds: float | None) -> Engine:
    defaults = {key: value for key, value in _NETWORK_DEFAULTS.items() if key not in url.query}
    engine = create_engine(url, connect_args=defaults, pool_pre_ping=True, client_encoding="utf8", **pool)

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        if idle_seconds is not None:
            connection.execute(f"SET idle_in_transaction_session_timeout = {round(idle_seconds * 1000)}")
            connection.commit()

    return engine
