"""PostgreSQL connections that work through a pooler, and that never wait for a silent server.

They keep no state in the session, since a pooler such as PgBouncer may give each transaction another one.
"""

import re
import secrets
import time
from collections.abc import Generator
from contextlib import closing, suppress
from typing import Any, Self

import psycopg
from sqlalchemy import URL, Connection, Engine, create_engine, event
from sqlalchemy.engine import ExceptionContext

from tightspan.db.faults import READ_ONLY
from tightspan.db.writers import will_write

# Without these, a host that vanishes holds a connection for many minutes.
_NETWORK_DEFAULTS = {
    "application_name": "tightspan",
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "25000",
}
# The server's defaults must not matter. Claims and locks rely on seeing each commit at once, psycopg reads
# only ISO times, a cursor needs every digit of a float, and compiling a query takes longer than any of ours.
_BEGIN = (
    "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL DateStyle = ISO; SET LOCAL extra_float_digits = 3; "
    "SET LOCAL jit = off"
)
_IS_WORKING = """SELECT 1 FROM pg_stat_activity
WHERE application_name = %s AND wait_event_type IS DISTINCT FROM 'Client'"""


class WatchedConnection(psycopg.Connection[Any]):
    """Gives up on a server that has gone silent, as behind a stalled proxy, which TCP keepalives cannot see.

    A plain timeout would also end a long statement. So after each spell of silence, a second connection asks
    the server whether it is still working on this one's transaction.
    """

    silence_seconds: float
    label: str
    """The `application_name` of its transactions, by which they are found even behind a pooler."""
    _parameters: dict[str, Any] | None

    @classmethod
    def open(cls, parameters: dict[str, Any], silence_seconds: float, *, is_probe: bool = False) -> Self:
        """Connect in autocommit mode, so that the caller writes each BEGIN."""
        connection = cls.connect(**parameters, autocommit=True)
        connection.silence_seconds, connection._parameters = silence_seconds, None if is_probe else parameters
        name = re.sub("[^-.A-Za-z0-9]", "_", parameters["application_name"][:50])
        connection.label = f"{name} {secrets.token_hex(4)}"
        return connection

    def wait(self, gen: Any, *arguments: Any, **options: Any) -> Any:
        """psycopg does all its waiting here. That is not documented, hence the narrow version range."""
        return super().wait(self._watched(gen), *arguments, **options)

    def _watched(self, operation: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        """The same operation. psycopg resumes it ten times a second, with 0 while nothing has arrived."""
        heard_at, is_lost = time.monotonic(), False
        try:
            awaited = next(operation)
            while True:
                if ready := (yield awaited):
                    heard_at, is_lost = time.monotonic(), False
                elif is_lost:  # only now, since the answer may have arrived while we asked
                    self.close()
                    raise psycopg.OperationalError(f"it sent nothing for {self.silence_seconds:.2g} s")
                elif time.monotonic() - heard_at > self.silence_seconds:
                    is_lost = not self._is_being_served()
                    heard_at = time.monotonic()
                awaited = operation.send(ready)
        except StopIteration as end:
            return end.value

    def _is_being_served(self) -> bool:
        if self._parameters:
            with (
                suppress(psycopg.Error),
                closing(self.open(self._parameters, self.silence_seconds / 2, is_probe=True)) as probe,
            ):
                return probe.execute(_IS_WORKING, [self.label]).fetchone() is not None
        return False


def postgresql_engine(url: URL, silence_seconds: float, idle_seconds: float, **options: Any) -> Engine:
    """An engine of `WatchedConnection`s. With several hosts in the URL, it finds the primary.

    The server ends a writing transaction that is left idle for `idle_seconds`, which frees the rows that a
    frozen or cut-off process has locked.
    """
    idle_limit = f"; SET LOCAL idle_in_transaction_session_timeout = {round(idle_seconds * 1000)}"
    defaults = _NETWORK_DEFAULTS | (
        {"target_session_attrs": "primary"} if "," in url.query.get("host", "") else {}
    )
    missing = {key: value for key, value in defaults.items() if key not in url.query}
    engine = create_engine(url, connect_args=missing, client_encoding="utf8", **options)

    @event.listens_for(engine, "do_connect")
    def connect(_dialect: object, _record: object, _arguments: object, parameters: dict[str, Any]) -> object:
        connection = WatchedConnection.open(parameters, silence_seconds)
        # A pooler makes up the process id that it announces. Behind one, no statement may be prepared.
        if connection.execute("SELECT pg_backend_pid()").fetchone() != (connection.info.backend_pid,):
            connection.prepare_threshold = None
        return connection

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        watched: Any = connection.connection.driver_connection
        statement = f"{_BEGIN}; SET LOCAL application_name = '{watched.label}'"
        connection.exec_driver_sql(statement + idle_limit if will_write(connection) else statement)

    @event.listens_for(engine, "handle_error")
    def reconnect_if_read_only(context: ExceptionContext) -> None:
        # A session stays read-only after the spell has ended, or after another host has become the primary.
        if getattr(context.original_exception, "sqlstate", None) == READ_ONLY:
            context.is_disconnect = True

    return engine
