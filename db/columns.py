"""Column types, conditions and a clock that behave alike on SQLite and PostgreSQL."""

import re
from datetime import UTC, datetime
from importlib import import_module
from typing import Any

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Connection,
    DateTime,
    Dialect,
    Integer,
    Table,
    Text,
    TypeDecorator,
    false,
)
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement

MAX_ID = 2**63 - 1

# SQLite numbers rows by itself only in a column declared INTEGER.
Id = BigInteger().with_variant(Integer(), "sqlite")


def has_id(column: ColumnElement[Any], number: int) -> ColumnElement[bool]:
    """Whether the column holds this number, which may be too large for either database."""
    return column == int(number) if 0 <= number <= MAX_ID else false()


def name_matches(column: ColumnElement[str], pattern: str) -> ColumnElement[bool]:
    """Whether the name has this part or, if the pattern has * or ?, fits it as a whole. Case is ignored."""
    escaped = re.sub("[/%_]", r"/\g<0>", pattern)
    is_whole = "*" in pattern or "?" in pattern
    return column.ilike(escaped.replace("*", "%").replace("?", "_") if is_whole else f"%{escaped}%", "/")


def upsert(connection: Connection, table: Table) -> Any:
    """An INSERT that has `on_conflict_do_nothing` and `on_conflict_do_update`."""
    return import_module(f"sqlalchemy.dialects.{connection.dialect.name}").insert(table)


def storable(text: str | None) -> str | None:
    """The text with escapes for NUL and lone surrogates, which the databases refuse."""
    return text and text.encode(errors="backslashreplace").decode().replace("\0", "\\x00")


class UserText(TypeDecorator[str]):
    """Text from outside, which is made `storable`."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        """The text as it is stored."""
        return storable(value)


class Moment(TypeDecorator[datetime]):
    """A time in UTC. SQLite drops the zone, so it is put back on reading."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        """The stored time, with its zone."""
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


class Clock(FunctionElement[datetime]):
    """`Clock(seconds)` is that long from now on the database's clock, the one all hosts agree on."""

    type = Moment()
    inherit_cache = True


@compiles(Clock, "postgresql")
def _postgresql_clock(clock: Clock, compiler: SQLCompiler, **options: Any) -> str:
    return f"(statement_timestamp() + make_interval(secs => {compiler.process(clock.clauses, **options)}))"


@compiles(Clock, "sqlite")
def _sqlite_clock(clock: Clock, compiler: SQLCompiler, **options: Any) -> str:
    seconds = compiler.process(clock.clauses, **options)
    return f"strftime('%Y-%m-%d %H:%M:%f000', 'now', {seconds} || ' seconds')"


NOW = Clock(0)
