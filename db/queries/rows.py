"""Rows of the view `run_results`: filtered, sorted and paged."""

import json
import operator
import random
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, cast, get_args

from sqlalchemy import (
    BigInteger,
    Boolean,
    ColumnElement,
    Connection,
    Double,
    Integer,
    column,
    func,
    select,
    table,
)

from tightspan.db.columns import MAX_ID, has_id, name_matches
from tightspan.db.paging import Order, SortKey, ordering, page_ids
from tightspan.db.tables import runs
from tightspan.errors import InputError
from tightspan.objectives import Objective
from tightspan.options import Method
from tightspan.records import TAG_PREFIX, Amount, Filters, Page, RunRow, State
from tightspan.result import Status

FIELDS = tuple(RunRow.__annotations__)
AMOUNTS = ("value", "bound", *(field for field in FIELDS if f"{field}_exact" in runs.c))
CHUNK = 1000

_TYPES: dict[str, Any] = {
    **{stored.name: stored.type for stored in runs.c if not isinstance(stored.type, Integer)},
    **dict.fromkeys(("batch_name", "value_exact", "bound_exact"), runs.c.name.type),
    **dict.fromkeys(("value", "bound", "integrality_gap"), Double),
    "reused": Boolean,
}
_COLUMNS = (*FIELDS, "tags", *(f"{field}_exact" for field in AMOUNTS))
view = table("run_results", *(column(name, _TYPES.get(name, BigInteger)) for name in _COLUMNS))
_CHOICES = {
    "state": get_args(State),
    "status": get_args(Status),
    "method": get_args(Method),
    "objective": get_args(Objective),
}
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
    order = ordering(_order(sort))
    if limit is not None or offset:  # ids are far quicker to sort and skip than whole rows
        ids = select(view.c.run).where(*where).order_by(*order).correlate(None)
        where = [view.c.run.in_(ids.limit(limit and min(limit, MAX_ID)).offset(min(offset, MAX_ID)))]
    fields = (view.c[f"{field}_exact" if field in AMOUNTS else field] for field in FIELDS)
    query = select(*fields, view.c.tags).where(*where).order_by(*order)
    with connection.execute(query.execution_options(yield_per=CHUNK)) as found:
        for *values, tags in found:
            row = dict(zip(FIELDS, values, strict=True))
            for field in AMOUNTS:
                row[field] = _amount(row[field], exact)
            yield cast(RunRow, row | _tag_fields(tags) if tags else row)


def page_rows(
    connection: Connection,
    where: Where,
    *,
    sort: str = "run",
    limit: int,
    cursor: str | None = None,
    offset: int = 0,
    exact: bool = True,
) -> Page[RunRow]:
    """The first runs after the cursor that meet the conditions."""
    ids = page_ids(connection, where, _order(sort), limit, cursor, offset)
    rows = {row["run"]: row for row in stream_rows(connection, [view.c.run.in_(ids.items)], exact=exact)}
    return Page([rows[run] for run in ids.items if run in rows], ids.next)


def sample_rows(connection: Connection, where: Where, size: int, *, exact: bool = False) -> list[RunRow]:
    """At most so many of the runs that meet the conditions, picked from all over them, for a plot."""
    ids = connection.scalars(select(view.c.run).where(*where).order_by(view.c.run)).all()
    # Runs cycle through seeds and methods, so a fixed stride could pick the same one every time.
    picked = random.Random(0).sample(ids, min(size, len(ids)))
    return list(stream_rows(connection, [view.c.run.in_(picked)], exact=exact))


def columns(connection: Connection, where: Where) -> list[str]:
    """The keys that occur in the rows of these runs: the fields of `RunRow`, and then the tags."""
    stored = connection.scalars(select(view.c.tags).where(*where, view.c.tags.is_not(None)).distinct())
    return [*FIELDS, *sorted({name for tags in stored for name in _tag_fields(tags)})]


def _tag_fields(tags: str) -> dict[str, object]:
    return {TAG_PREFIX + name: value for name, value in json.loads(tags).items()}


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
        return name_matches(view.c.name, value)
    if key in _CHOICES:
        if value not in _CHOICES[key]:
            raise InputError(f"there is no {key} {value!r}; use {', '.join(_CHOICES[key])}")
        return view.c[key] == str(value)
    if key in ("owner", "family"):
        return view.c[key] == str(value)
    if not value >= 0:
        raise InputError(f"the filter {key} is {value}; give a number of at least 0")
    if key in ("run", "seed", "parent"):
        return has_id(view.c[key], value)
    side, field = key.split("_")
    condition: ColumnElement[bool] = _LIMITS[side](view.c[field], min(value, MAX_ID))
    return condition


def _order(sort: str) -> Order:
    """Such as "-gap,name". The run breaks ties, so that pages never overlap."""
    keys: dict[str, SortKey] = {}
    for key in (*map(str.strip, sort.split(",")), "run"):
        field = key.removeprefix("-").replace("-", "_")
        if field not in FIELDS:
            raise InputError(
                f"cannot sort by {key!r}; use one of these, after a - to reverse: {', '.join(FIELDS)}"
            )
        keys.setdefault(field, SortKey(view.c[field], key.startswith("-")))
        if field == "run":
            break
    return list(keys.values())
