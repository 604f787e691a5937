"""In words, how a schedule differs from the earlier plan that `--keep` gave."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal

from tightspan.result import Result
from tightspan.result_parts import Change
from tightspan.text import brief, counted, percent

ChangeKind = Literal["moved", "forced", "new"]

HEADINGS = ("job", "from", "to", "change")


def change_kind(change: Change) -> ChangeKind:
    """A job was moved if it could have stayed, and forced if it could not."""
    return "new" if change.before is None else "forced" if change.forced else "moved"


def change_rows(changes: Sequence[Change]) -> list[tuple[str, str | None, str, ChangeKind]]:
    """A row under `HEADINGS` for each change: the moves first, and the new jobs last."""
    ordered = sorted(changes, key=lambda change: (change.before is None, change.forced))
    return [(change.job, change.before, change.after, change_kind(change)) for change in ordered]


def describe_change(change: Change) -> str:
    """Such as "moved from Mill 1", "forced from Mill 1" or "new"."""
    return "new" if change.before is None else f"{change_kind(change)} from {change.before}"


def count_changes(changes: Sequence[Change], moves_bound: int | None = None) -> str:
    """Such as "2 jobs moved, 1 forced to move, 3 new", and what `moves_bound` proves of the moves."""
    counts = Counter(map(change_kind, changes))
    if not counts:
        return "none; every job stays where it was"
    text = (
        f"{counted(counts['moved'], 'job')} moved, {counts['forced']:,} forced to move, {counts['new']:,} new"
    )
    return f"{text}; a plan this short needs at least {counted(moves_bound, 'move')}" if moves_bound else text


def price_of_few_moves(result: Result) -> str:
    """Why a kept plan has a gap. It is empty for an optimal plan, and without an earlier one."""
    if result.changes is None or result.makespan is None or result.status == "optimal":
        return ""
    shortest = min((point.makespan for point in result.history), default=result.makespan)
    if shortest < result.makespan:
        extra = result.makespan - shortest
        price = (
            f"The search also found a plan that ends at {brief(shortest)}, but moves more jobs: the extra "
            f"{brief(extra)} ({percent(float(Fraction(extra, result.makespan)))}) is the price of few moves."
        )
    else:
        price = "This plan was chosen to move few jobs, so its gap may be the price of that."
    return f"{price} To trade moves for a shorter plan, lower --slack or raise --max-moves."
