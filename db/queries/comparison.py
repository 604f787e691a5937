"""Two batches, paired instance by instance."""

from collections import defaultdict, deque
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, cast

from tightspan.exact import Number
from tightspan.objectives import OBJECTIVES
from tightspan.records import TAG_PREFIX, Comparison, RunRow

FIELDS = tuple(name.removesuffix("_a") for name in Comparison.__annotations__ if name.endswith("_a"))
_VARIANTS = (("method", "seed"), ("seed",), ("method",), ())
# The closest match is tried first. A name alone pairs an instance with an edited form of itself.
KEYS = (
    *((*same, *variant) for variant in _VARIANTS for same in (("instance", "name"), ("instance",))),
    *(("name", *variant) for variant in _VARIANTS),
)

Side = dict[str, Any]


def compare_rows(first: Iterable[RunRow], second: Iterable[RunRow], *, exact: bool) -> list[Comparison]:
    """The rows must hold exact amounts. Runs of the second batch that pair with none come last."""
    left, free = _sides(first), _sides(second)
    partner: dict[int, Side] = {}
    for key in KEYS:
        waiting: dict[tuple[Any, ...], deque[int]] = defaultdict(deque)
        for run, side in free.items():
            waiting[tuple(side[field] for field in key)].append(run)
        for run, side in left.items():
            if run not in partner and (queue := waiting.get(tuple(side[field] for field in key))):
                partner[run] = free.pop(queue.popleft())
    pairs = [
        *((side, partner.get(run, {})) for run, side in left.items()),
        *(({}, side) for side in free.values()),
    ]
    return [_compare(a, b, exact) for a, b in pairs]


def _sides(rows: Iterable[Any]) -> dict[int, Side]:
    return {
        row["run"]: {field: row[field] for field in (*FIELDS, "instance", "name", "family")} | _tags(row)
        for row in rows
    }


def _tags(row: Side) -> Side:
    return {field: value for field, value in row.items() if field.startswith(TAG_PREFIX)}


def _compare(a: Side, b: Side, exact: bool) -> Comparison:
    same = a.get("instance") == b.get("instance")
    row = {"name": (a or b)["name"], "same_instance": same}
    row["shorter"] = _winner(a["makespan"], b["makespan"]) if same else None
    for field in FIELDS:
        for suffix, value in (("a", a.get(field)), ("b", b.get(field))):
            row[f"{field}_{suffix}"] = float(value) if isinstance(value, Fraction) and not exact else value
    row["better"] = None
    if same and a["objective"] == b["objective"]:
        row["better"] = _winner(a["value"], b["value"], OBJECTIVES[a["objective"]].is_maximised)
    return cast(Comparison, row | {"family": (a or b)["family"]} | _tags(a or b))


def _winner(a: Number | None, b: Number | None, is_maximised: bool = False) -> str | None:
    if a is None or b is None:
        return None
    return "tie" if a == b else "a" if (a > b) == is_maximised else "b"
