"""Statements over many rows. On PostgreSQL they avoid a parameter for each value, which costs dearly."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from sqlalchemy import ARRAY, Column, ColumnDefault, ColumnElement, Connection, Table, any_, insert, literal
from sqlalchemy.exc import DBAPIError

from tightspan.db.columns import UserText, storable


def insert_rows(connection: Connection, table: Table, columns: Mapping[str, Sequence[Any]]) -> None:
    """Add rows in their order. They are given by column."""
    if connection.dialect.name == "postgresql":
        _copy(connection, table, _as_sent(table, columns))
    else:
        rows = zip(*columns.values(), strict=True)
        connection.execute(insert(table), [dict(zip(columns, row, strict=True)) for row in rows])


def is_among(connection: Connection, column: Column[Any], values: Collection[object]) -> ColumnElement[bool]:
    """The same as `column.in_(values)`."""
    if connection.dialect.name == "postgresql":
        return column == any_(literal(list(values), ARRAY(column.type, dimensions=1)))
    return column.in_(values)


def plan_for_scans(connection: Connection) -> None:
    """Set PostgreSQL's planner, until the transaction ends, for queries that read all of a large batch."""
    # The default cost is that of a spinning disk, under which the table is read even where an index holds
    # every column. Parallel workers take longer to start than they save on 100,000 rows.
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(
            "SET LOCAL random_page_cost = 1.1; SET LOCAL max_parallel_workers_per_gather = 0"
        )


def _as_sent(table: Table, given: Mapping[str, Sequence[Any]]) -> dict[str, Sequence[Any]]:
    """The values as SQLAlchemy would send them, without the columns that are null throughout."""
    columns, count = dict[str, Sequence[Any]](), max(map(len, given.values()))
    for name, column in table.c.items():
        if (values := given.get(name)) is None:
            if isinstance(column.default, ColumnDefault):
                columns[name] = [column.default.arg] * count
        elif values[0] is not None or values.count(None) < count:
            columns[name] = list(map(storable, values)) if isinstance(column.type, UserText) else values
    return columns


def _copy(connection: Connection, table: Table, columns: Mapping[str, Sequence[Any]]) -> None:
    driver: Any = connection.connection.driver_connection
    statement = f"COPY {table.name} ({', '.join(columns)}) FROM STDIN (FORMAT BINARY)"
    try:
        with driver.cursor() as cursor, cursor.copy(statement) as copy:
            copy.set_types([table.c[name].type.compile(connection.dialect).lower() for name in columns])
            for row in zip(*columns.values(), strict=True):
                copy.write_row(row)
    except driver.Error as error:  # SQLAlchemy has no COPY, so it does not see this error
        raise DBAPIError(statement, None, error) from None
