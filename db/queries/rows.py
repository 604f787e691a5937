"""Rows of the view `run_results`: filtered, sorted and paged."""

import operator
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, cast, get_args

from sqlalchemy import Boolean, ColumnElement, Connection, Double, column, false, func, select, table

from tightspan.db.columns import MAX_ID, Id
from tightspan.db.tables import runs
from tightspan.errors import InputError
from tightspan.options import Method
from tightspan.records import Amount, Filters, RunRow, State
from tightspan.result import Status

FIELDS = tuple(RunRow.__annotations__)
AMOUNTS = tuple(field for field in FIELDS if f"{field}_exact" in runs.c)
CHUNK = 1000

_TYPES: dict[str, Any] = {"batch_name": runs.c.name.type, "reused": Boolean, "integrality_gap": Double}
_TYPES |= {own.name: own.type for own in runs.c}
view = table(
    "run_results",
    *(column(field, _TYPES.get(field, Id)) for field in (*FIELDS, *(f"{own}_exact" for own in AMOUNTS))),
)
_CHOICES = {"state": get_args(State), "status": get_args(Status), "method": get_args(Method)}
_LIMITS = {"min": operator.ge, "max": operator.le}

Where = Sequence[ColumnElement[bool]]


def matching(batch_id: int | None, filters: Filters) -> Where:
    """The conditions for the runs of a batch, or of all batches, that pass the filters."""
    if unknown := filters.keys() - Filters.__annotations__.keys():
        raise InputError(f"there is no filter {min(unknown)!r}; use {', '.join(Filters.__annotations__)}")
    conditions = [_condition(key, value) for key, value in filters.items() if value is not None]
    return conditions if batch_id is None else [view.c.batch == batch_id, *conditions]


def count_rows(connection: Connection, where: Where) -> int:
    """How many runs meet the conditions."""
    return connection.scalar(select(func.count()).select_from(view).where(*where)) or 0


def stream_rows(
    connection: Connection,
    where: Where,
    *,
    sort: str = "run",
    limit: int | None = None,
    offset: int = 0,
    exact: bool = True,
) -> Iterator[RunRow]:
    """The runs that meet the conditions, fetched a chunk at a time."""
    if min(limit or 0, offset) < 0:
        raise InputError("the limit and the offset must be at least 0")
    order = _order(sort)
    if limit is not None or offset:  # ids are far quicker to sort and skip than whole rows
        ids = select(view.c.run).where(*where).order_by(*order).correlate(None)
        where = [view.c.run.in_(ids.limit(limit and min(limit, MAX_ID)).offset(min(offset, MAX_ID)))]
    columns = (view.c[f"{field}_exact" if field in AMOUNTS else field] for field in FIELDS)
    query = select(*columns).where(*where).order_by(*order)
    with connection.execute(query.execution_options(yield_per=CHUNK)) as found:
        for values in found:
            row = dict(zip(FIELDS, values, strict=True))
            for field in AMOUNTS:
                row[field] = _amount(row[field], exact)
            yield cast(RunRow, row)


def _amount(text: str | None, exact: bool) -> Amount | None:
    if text is None:
        return None
    if "/" in text:
        return Fraction(text) if exact else float(Fraction(text))
    if "." in text:
        return Fraction(text) if exact else float(text)
    return int(text)


def _condition(key: str, value: Any) -> ColumnElement[bool]:
    if key == "name":
        return view.c.name.ilike(_like_pattern(value), escape="/")
    if key in _CHOICES:
        if value not in _CHOICES[key]:
            raise InputError(f"there is no {key} {value!r}; use {', '.join(_CHOICES[key])}")
        return view.c[key] == str(value)
    if not value >= 0:
        raise InputError(f"the filter {key} is {value}; give a number of at least 0")
    if key == "seed":
        return view.c.seed == int(value) if value <= MAX_ID else false()
    side, field = key.split("_")
    condition: ColumnElement[bool] = _LIMITS[side](view.c[field], min(value, MAX_ID))
    return condition


def _like_pattern(pattern: str) -> str:
    literal = re.sub("[/%_]", r"/\g<0>", pattern)
    if "*" in pattern or "?" in pattern:
        return literal.replace("*", "%").replace("?", "_")
    return f"%{literal}%"


def _order(sort: str) -> list[ColumnElement[Any]]:
    """Such as "-gap,name". The run breaks ties, so that pages never overlap."""
    keys: list[ColumnElement[Any]] = []
    for key in map(str.strip, sort.split(",")):
        field = key.removeprefix("-").replace("-", "_")
        if field not in FIELDS:
            raise InputError(
                f"cannot sort by {key!r}; use one of these, after a - to reverse: {', '.join(FIELDS)}"
            )
        ordered = view.c[field].desc() if key.startswith("-") else view.c[field].asc()
        if field == "run":  # never null, and NULLS LAST would keep an index from serving it
            return [*keys, ordered]
        keys.append(ordered.nulls_last())
    return [*keys, view.c.run]
