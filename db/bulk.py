"""Statements over many rows. On PostgreSQL they pass arrays, since each parameter costs the driver dearly."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from sqlalchemy import (
    ARRAY,
    Column,
    ColumnElement,
    Connection,
    Table,
    any_,
    cast,
    func,
    insert,
    literal,
    select,
)


def insert_rows(connection: Connection, table: Table, rows: Sequence[Mapping[str, object]]) -> None:
    """Add the rows in their order. All have the same keys."""
    if connection.dialect.name == "postgresql":
        columns = {name: [row[name] for row in rows] for name in rows[0]}
        varying = {name: values for name, values in columns.items() if values.count(values[0]) < len(rows)}
        if varying:
            arrays = (_array(table.c[name], values) for name, values in varying.items())
            listed = func.unnest(*arrays).table_valued(*varying).render_derived(name="listed")
            sources = (
                listed.c[name] if name in varying else cast(value, table.c[name].type)
                for name, value in rows[0].items()
            )
            connection.execute(insert(table).from_select(list(columns), select(*sources)))
            return
    connection.execute(insert(table), rows)


def is_among(connection: Connection, column: Column[Any], values: Collection[object]) -> ColumnElement[bool]:
    """The same as `column.in_(values)`."""
    if connection.dialect.name == "postgresql":
        return column == any_(_array(column, values))
    return column.in_(values)


def _array(column: Column[Any], values: Collection[object]) -> ColumnElement[Any]:
    return literal(list(values), ARRAY(column.type, dimensions=1))
