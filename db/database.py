"""The way in to the database: transactions, with errors that say what to do."""

import weakref
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import DataError, DBAPIError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from tightspan.db import schema
from tightspan.db.engines import WRITES, make_engine
from tightspan.db.faults import explain
from tightspan.db.urls import describe, parse_database_url
from tightspan.errors import InputError


class Database:
    """Connects on first use, and then creates or upgrades the schema. Threads may share one.

    PostgreSQL ends a transaction that is left open for `idle_seconds`, which frees the rows that a
    frozen process has locked.
    """

    def __init__(self, url: str, *, connections: int = 5, idle_seconds: float | None = None) -> None:
        parsed = parse_database_url(url)
        self.location = describe(parsed)
        """Where it is, without the password."""
        self._engine = make_engine(parsed, connections, idle_seconds)
        self._writer = self._engine.execution_options(**{WRITES: True})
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
        except DataError as error:
            raise InputError(f"the database refuses a value: {error.orig}") from None
        except (DBAPIError, PoolTimeoutError) as error:
            raise explain(getattr(error, "orig", error), self.location) from None
