"""Sorting, and paging by cursor.

A cursor holds the sort keys of the last item of a page. So the next page costs no more than the first, and
items that are added or removed meanwhile shift no others.
"""

import base64
import json
import math
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, and_, false, literal, or_, select

from tightspan.db.bulk import plan_for_scans
from tightspan.db.columns import MAX_ID, Moment
from tightspan.errors import InputError
from tightspan.records import Page


class SortKey(NamedTuple):
    """A column to sort by."""

    column: ColumnElement[Any]
    is_descending: bool = False

    def __str__(self) -> str:
        return f"{'-' * self.is_descending}{self.column.key}"


Order = Sequence[SortKey]
"""The last key is an id, which breaks every tie. Missing values of the others come last."""


def ordering(order: Order) -> list[ColumnElement[Any]]:
    """The terms of ORDER BY."""
    *others, by_id = (key.column.desc() if key.is_descending else key.column.asc() for key in order)
    return [*(term.nulls_last() for term in others), by_id]  # NULLS LAST would keep an index from the id


def page_ids(
    connection: Connection,
    where: Sequence[ColumnElement[bool]],
    order: Order,
    limit: int,
    cursor: str | None,
    offset: int = 0,
) -> Page[int]:
    """The ids of the first items after the cursor. Ids are far quicker to sort than whole rows."""
    if limit < 1 or offset < 0:
        raise InputError("a page's limit must be at least 1, and its offset at least 0")
    if cursor is not None:
        where = [*where, _after(order, _read_cursor(cursor, order))]
    if order[1:]:
        plan_for_scans(connection)
    keys = select(*(key.column for key in order)).where(*where).order_by(*ordering(order))
    rows = connection.execute(keys.limit(min(limit + 1, MAX_ID)).offset(min(offset, MAX_ID))).all()
    following = _write_cursor(order, rows[limit - 1]) if len(rows) > limit else None
    return Page([row[-1] for row in rows[:limit]], following)


def _after(order: Order, values: Sequence[object]) -> ColumnElement[bool]:
    (column, is_descending), value = order[0], values[0]
    later_among_equals = _after(order[1:], values[1:]) if order[1:] else false()
    if value is None:
        return and_(column.is_(None), later_among_equals)
    last = literal(value, column.type)
    beyond = column < last if is_descending else column > last
    return or_(beyond, column.is_(None), and_(column == last, later_among_equals)) if order[1:] else beyond


def _write_cursor(order: Order, values: Sequence[object]) -> str:
    text = json.dumps(dict(zip(map(str, order), values, strict=True)), default=datetime.isoformat)
    return base64.urlsafe_b64encode(text.encode()).decode().rstrip("=")


def _read_cursor(cursor: str, order: Order) -> list[object]:
    try:
        values = json.loads(base64.urlsafe_b64decode(f"{cursor}=="))
        if list(values) == list(map(str, order)):
            return [_checked(values[str(key)], key.column) for key in order]
    except (ValueError, TypeError, OverflowError, RecursionError):
        pass
    raise InputError(
        "the cursor is not one of this list; give the `next` of a page with the same sorting",
        code="invalid_cursor",
    )


def _checked(value: Any, column: ColumnElement[Any]) -> object:
    """A cursor comes from outside, and a database would refuse a value of the wrong kind."""
    if value is None:
        return None
    if isinstance(column.type, Moment):
        return datetime.fromisoformat(value).astimezone(UTC)
    kind = getattr(column.type, "impl_instance", column.type).python_type
    if (
        type(value) is not kind
        or (kind is int and abs(value) > MAX_ID)
        or (kind is float and math.isnan(value))
    ):
        raise ValueError
    return value
