"""The way in to the database: transactions, with errors that say what to do."""

import weakref
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from sqlalchemy import URL, Connection, Engine
from sqlalchemy.exc import DBAPIError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from tightspan.db import schema
from tightspan.db.faults import explain
from tightspan.db.sqlite import sqlite_engine
from tightspan.db.urls import describe, parse_database_url
from tightspan.db.writers import for_writing

_SILENCE_SECONDS = 10
_IDLE_SECONDS = 60


class Database:
    """Connects on first use, and then creates or upgrades the schema. Threads may share one.

    Args:
        url: A PostgreSQL or SQLite URL.
        connections: The most that are open at once.
        lease_seconds: For a worker, its lease. PostgreSQL's timeouts then follow it, so that a connection
            which stalls does not cost the worker its runs.
    """

    def __init__(self, url: str, *, connections: int = 5, lease_seconds: float | None = None) -> None:
        parsed = parse_database_url(url)
        self.location = describe(parsed)
        """Where it is, without the password."""
        self._engine = _make_engine(parsed, connections, lease_seconds)
        self._writer = for_writing(self._engine)
        self._current = False
        weakref.finalize(self, self._engine.dispose)

    def read(self) -> AbstractContextManager[Connection]:
        """A transaction that only reads, and so blocks no writer."""
        return self._transaction(self._engine)

    def write(self) -> AbstractContextManager[Connection]:
        """A transaction that commits when the block ends, and rolls back if it raises."""
        return self._transaction(self._writer)

    def upgrade(self) -> str | None:
        """Bring the schema up to date. Returns the revision it was at, or None if it was empty."""
        with self._explained():
            found = schema.ensure_current(self._engine, self.location)
        self._current = True
        return found

    def close(self) -> None:
        """Drop the connections. The next use opens new ones."""
        self._engine.dispose()

    @contextmanager
    def _transaction(self, engine: Engine) -> Iterator[Connection]:
        if not self._current:
            self.upgrade()
        with self._explained(), engine.begin() as connection:
            yield connection

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (DBAPIError, PoolTimeoutError) as error:
            raise explain(getattr(error, "orig", error), self.location) from None


def _make_engine(url: URL, connections: int, lease_seconds: float | None) -> Engine:
    options = {"pool_size": connections, "max_overflow": 0, "hide_parameters": True}
    if url.drivername == "sqlite":
        return sqlite_engine(url, **options)
    from tightspan.db.postgresql import postgresql_engine

    if lease_seconds is None:
        return postgresql_engine(url, _SILENCE_SECONDS, _IDLE_SECONDS, pool_pre_ping=True, **options)
    # A worker repeats a transaction that fails, so it need not test each connection first.
    silence = min(max(lease_seconds / 6, 0.5), _SILENCE_SECONDS)
    return postgresql_engine(url, silence, min(max(lease_seconds / 2, 2), _IDLE_SECONDS), **options)
