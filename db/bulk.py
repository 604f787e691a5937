"""Statements over many rows. On PostgreSQL they avoid a parameter for each value, which costs dearly."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from sqlalchemy import ARRAY, Column, ColumnDefault, ColumnElement, Connection, Table, any_, insert, literal
from sqlalchemy.exc import DBAPIError

from tightspan.db.columns import UserText, storable


def insert_rows(connection: Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """Add the rows in their order. All have the same keys."""
    if connection.dialect.name == "postgresql":
        _copy(connection, table, _by_column(table, rows))
    else:
        connection.execute(insert(table), rows)


def is_among(connection: Connection, column: Column[Any], values: Collection[object]) -> ColumnElement[bool]:
    """The same as `column.in_(values)`."""
    if connection.dialect.name == "postgresql":
        return column == any_(literal(list(values), ARRAY(column.type, dimensions=1)))
    return column.in_(values)


def _by_column(table: Table, rows: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    """The values as SQLAlchemy would send them, without the columns that are null throughout."""
    columns = {}
    for name, column in table.c.items():
        if name in rows[0]:
            values = [row[name] for row in rows]
            if values.count(None) < len(rows):
                columns[name] = list(map(storable, values)) if isinstance(column.type, UserText) else values
        elif isinstance(column.default, ColumnDefault):
            columns[name] = [column.default.arg] * len(rows)
    return columns


def _copy(connection: Connection, table: Table, columns: Mapping[str, list[Any]]) -> None:
    driver: Any = connection.connection.driver_connection
    statement = f"COPY {table.name} ({', '.join(columns)}) FROM STDIN"
    try:
        with driver.cursor() as cursor, cursor.copy(statement) as copy:
            for row in zip(*columns.values(), strict=True):
                copy.write_row(row)
    except driver.Error as error:  # SQLAlchemy has no COPY, so it does not see this error
        raise DBAPIError(statement, None, error) from None
