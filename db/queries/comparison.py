"""Two batches, paired instance by instance."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter
from typing import Any, NamedTuple, cast

from sqlalchemy import Connection, select

from tightspan.db.bulk import plan_for_scans
from tightspan.db.queries.rows import Where, stream_rows, view
from tightspan.exact import Number
from tightspan.objectives import OBJECTIVES, Objective
from tightspan.parsing.bulk import collector_paused
from tightspan.records import TAG_PREFIX, Comparison, RunRow

FIELDS = tuple(name.removesuffix("_a") for name in Comparison.__annotations__ if name.endswith("_a"))
_VARIANTS = (("method", "seed"), ("seed",), ("method",), ())
# The closest match is tried first. A name alone pairs an instance with an edited form of itself.
KEYS = (
    *((*same, *variant) for variant in _VARIANTS for same in (("instance", "name"), ("instance",))),
    *(("name", *variant) for variant in _VARIANTS),
)

Row = Mapping[str, Any]
Value = Number | Decimal | None


class Side(NamedTuple):
    """Enough of a run to pair it with another, and to tell which is better."""

    run: int
    instance: int
    name: str
    method: str
    seed: int
    objective: Objective
    value: Value


Pair = tuple[Side | None, Side | None]


def compare_rows(first: Iterable[RunRow], second: Iterable[RunRow], *, exact: bool) -> list[Comparison]:
    """The rows must hold exact amounts."""
    left, right = _by_run(first), _by_run(second)
    sides = ([Side._make(map(row.get, Side._fields)) for row in rows.values()] for rows in (left, right))
    both = left | right
    return [_comparison(pair, both, exact) for pair in _paired(*sides)]


def pair_runs(connection: Connection, first: Where, second: Where) -> list[Pair]:
    """The pairs of `compare_rows`, from just the columns that decide them."""
    plan_for_scans(connection)
    with collector_paused():
        return _paired(_sides(connection, first), _sides(connection, second))


def compare_pairs(connection: Connection, pairs: Sequence[Pair]) -> list[Comparison]:
    """A few pairs in full, with exact amounts."""
    ids = [side.run for pair in pairs for side in pair if side]
    rows = _by_run(stream_rows(connection, [view.c.run.in_(ids)]))
    remaining = (pair for pair in pairs if all(side.run in rows for side in pair if side))
    return [_comparison(pair, rows, exact=True) for pair in remaining]


def better(pair: Pair) -> str | None:
    """Which side has the better value, or "tie". None unless both sought the same of one instance."""
    a, b = pair
    if a is None or b is None or a.instance != b.instance or a.objective != b.objective:
        return None
    return _winner(a.value, b.value, OBJECTIVES[a.objective].is_maximised)


def _sides(connection: Connection, where: Where) -> list[Side]:
    columns = select(*view.c[Side._fields[:-1]], view.c.value_exact).where(*where).order_by(view.c.run)
    # A Decimal is as exact as a Fraction, and ten times as quick to make.
    return [
        Side._make((*fields, value and (Fraction if "/" in value else Decimal)(value)))
        for *fields, value in connection.execute(columns).all()
    ]


def _paired(left: list[Side], free: list[Side]) -> list[Pair]:
    """Runs of the second batch that pair with none come last."""
    single, partner = left, dict[int, Side]()
    for key in _keys_worth_trying(left, free):
        if not (single and free):
            break
        waiting: dict[object, list[Side]] = defaultdict(list)
        for side in reversed(free):
            waiting[key(side)].append(side)
        for side in single:
            if candidates := waiting.get(key(side)):
                partner[side.run] = candidates.pop()
        single = [side for side in single if side.run not in partner]
        free = sorted(side for candidates in waiting.values() for side in candidates)
    return [*((side, partner.get(side.run)) for side in left), *((None, side) for side in free)]


def _keys_worth_trying(left: list[Side], right: list[Side]) -> Iterator["attrgetter[Any]"]:
    shared = {
        field: not {*map(attrgetter(field), left)}.isdisjoint(map(attrgetter(field), right))
        for field in ("instance", "name", "method", "seed")
    }
    return (attrgetter(*fields) for fields in KEYS if all(map(shared.get, fields)))


def _by_run(rows: Iterable[Any]) -> dict[int, Row]:
    return {
        row["run"]: {field: row[field] for field in (*FIELDS, "instance", "name", "family")} | _tags(row)
        for row in rows
    }


def _tags(row: Row) -> dict[str, Any]:
    return {field: value for field, value in row.items() if field.startswith(TAG_PREFIX)}


def _comparison(pair: Pair, rows: Mapping[int, Row], exact: bool) -> Comparison:
    a, b = (rows[side.run] if side else {} for side in pair)
    same = a.get("instance") == b.get("instance")
    row = {"name": (a or b)["name"], "same_instance": same}
    row["shorter"] = _winner(a["makespan"], b["makespan"]) if same else None
    for field in FIELDS:
        for suffix, value in (("a", a.get(field)), ("b", b.get(field))):
            row[f"{field}_{suffix}"] = float(value) if isinstance(value, Fraction) and not exact else value
    return cast(Comparison, row | {"better": better(pair), "family": (a or b)["family"]} | _tags(a or b))


def _winner(a: Value, b: Value, is_maximised: bool = False) -> str | None:
    if a is None or b is None:
        return None
    return "tie" if a == b else "a" if (a > b) == is_maximised else "b"
