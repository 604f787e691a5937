"""`tightspan compare`."""

from collections import Counter
from statistics import fmean
from typing import Annotated, Any

import typer

from tightspan.cli import options
from tightspan.cli.batches import open_client
from tightspan.cli.output import note, print_json_list, say, say_wrapped
from tightspan.cli.runs import PAGE, varies
from tightspan.cli.table import Column, print_table
from tightspan.records import Comparison
from tightspan.text import brief, counted, duration, percent

COLUMNS = (
    Column("shorter", state=True),
    *(Column(title, numeric=True) for title in ("makespan A", "makespan B", "gap A", "gap B")),
    Column("time A  time B", numeric=True, optional=True),  # as one, so that both stay or both go
)


def compare(
    a: Annotated[str, typer.Argument(metavar="A", help="A batch's id or name.")],
    b: Annotated[str, typer.Argument(metavar="B", help="The batch to set beside it.")],
    limit: options.Limit = None,
    as_json: options.Json = False,
) -> None:
    """Set two batches side by side, instance by instance.

    Runs pair by their instance's content, and failing that by name. Among the runs of one instance, those
    with the same seed and method pair first. The table begins with the pairs whose makespans differ.

    \b
    Examples:
      tightspan compare quick thorough
      tightspan compare quick thorough --json
    """
    rows = open_client().compare(a, b, exact=True)
    if as_json:
        print_json_list(rows[: limit or None])
        return
    shown = sorted(rows, key=lambda row: row["shorter"] == "tie")[: PAGE if limit is None else limit or None]
    varied = [own for own in ("method", "seed") if varies(rows, f"{own}_a") or varies(rows, f"{own}_b")]
    print_table(
        ["name", *varied, *COLUMNS],
        ((row["name"], *(_both(row, field) for field in varied), *_cells(row)) for row in shown),
    )
    if len(shown) < len(rows):
        note(f"Rows 1 to {len(shown):,} of {len(rows):,}. All: --limit 0.")
    _print_totals(a, b, [row for row in rows if row["shorter"]], "run" if varied else "instance")


def _cells(row: Comparison) -> tuple[str, ...]:
    makespans = brief(row["makespan_a"], 10, "up"), brief(row["makespan_b"], 10, "up")
    times = f"{duration(row['seconds_a']):>6} {duration(row['seconds_b']):>7}"
    return _shorter(row), *makespans, percent(row["gap_a"]), percent(row["gap_b"]), times


def _both(row: Any, field: str) -> str:
    """The field's value, or A's and B's where they differ."""
    values = dict.fromkeys(row[f"{field}_{side}"] for side in "ab")
    return "/".join(str(value) for value in values if value is not None)


def _shorter(row: Comparison) -> str:
    if None in (row["run_a"], row["run_b"]):
        return "only B" if row["run_a"] is None else "only A"
    if not row["same_instance"]:
        return "edited"
    return {"a": "A", "b": "B", "tie": "tie", None: "-"}[row["shorter"]]


def _print_totals(a: str, b: str, both: list[Any], noun: str) -> None:
    say()
    say_wrapped(f"Both batches have a schedule for {counted(len(both), noun)}.")
    if not both:
        return
    wins = Counter(row["shorter"] for row in both)
    print_table(
        ["batch", *(Column(title, numeric=True) for title in ("shorter on", "optimal", "mean gap", "time"))],
        [
            (
                f"{side.upper()}: {batch}",
                wins[side],
                sum(row[f"status_{side}"] == "optimal" for row in both),
                percent(fmean(row[f"gap_{side}"] for row in both)),
                duration(sum(row[f"seconds_{side}"] for row in both)),
            )
            for side, batch in (("a", a), ("b", b))
        ],
    )
