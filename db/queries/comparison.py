"""Two batches, paired instance by instance."""

from collections import defaultdict, deque
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, cast

from tightspan.records import Comparison, RunRow

FIELDS = ("run", "status", "makespan", "lower_bound", "gap", "seconds", "method", "seed")
_VARIANTS = (("method", "seed"), ("seed",), ("method",), ())
# The closest match is tried first. A name alone pairs an instance with an edited form of itself.
KEYS = (
    *((*own, *variant) for variant in _VARIANTS for own in (("instance", "name"), ("instance",))),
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
        *(({}, own) for own in free.values()),
    ]
    return [_compare(a, b, exact) for a, b in pairs]


def _sides(rows: Iterable[Any]) -> dict[int, Side]:
    return {row["run"]: {field: row[field] for field in (*FIELDS, "instance", "name")} for row in rows}


def _compare(a: Side, b: Side, exact: bool) -> Comparison:
    same = a.get("instance") == b.get("instance")
    row = {"name": (a or b)["name"], "same_instance": same, "shorter": None}
    if same and None not in (a["makespan"], b["makespan"]):
        row["shorter"] = (
            "tie" if a["makespan"] == b["makespan"] else "a" if a["makespan"] < b["makespan"] else "b"
        )
    for field in FIELDS:
        for suffix, value in (("a", a.get(field)), ("b", b.get(field))):
            row[f"{field}_{suffix}"] = float(value) if isinstance(value, Fraction) and not exact else value
    return cast(Comparison, row)
