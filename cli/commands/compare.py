"""`tightspan compare`."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from operator import itemgetter
from statistics import fmean
from typing import Annotated, Any

import typer

from tightspan.cli import options
from tightspan.cli.batches import open_client
from tightspan.cli.output import note, print_json_list, say, say_wrapped
from tightspan.cli.runs import PAGE, brief_value, tag_columns, value_title, varies
from tightspan.cli.table import Column, print_table
from tightspan.records import Comparison
from tightspan.text import counted, duration, percent


def compare(
    a: Annotated[str, typer.Argument(metavar="A", help="A batch's id or name.")],
    b: Annotated[str, typer.Argument(metavar="B", help="The batch to set beside it.")],
    limit: options.Limit = None,
    as_json: options.Json = False,
) -> None:
    """Set two batches side by side, instance by instance.

    Runs pair by their instance's content, and failing that by name. Among the runs of one instance, those
    with the same seed and method pair first. The table begins with the pairs whose values differ.

    \b
    Examples:
      tightspan compare quick thorough
      tightspan compare quick thorough --json
    """
    rows = open_client().compare(a, b, exact=True)
    if as_json:
        print_json_list(rows[: limit or None])
        return
    shown = sorted(rows, key=lambda row: row["better"] == "tie")[: PAGE if limit is None else limit or None]
    varied = [
        field for field in ("method", "seed") if varies(rows, f"{field}_a") or varies(rows, f"{field}_b")
    ]
    noun = value_title(objective for row in rows for objective in (row["objective_a"], row["objective_b"]))
    verdict, paired = "shorter" if noun == "makespan" else "better", "run" if varied else "instance"
    varied += ["objective"] if noun == "value" else []
    columns: list[tuple[Column, Callable[[Any], object]]] = [
        (Column("name"), itemgetter("name")),
        *((Column(field), partial(_both, field)) for field in varied),
        (Column(verdict, state=True), _better),
        *tag_columns(rows),
        *((Column(f"{noun} {side.upper()}", numeric=True), partial(_figure, "value", side)) for side in "ab"),
        *((Column(f"gap {side.upper()}", numeric=True), partial(_gap, side)) for side in "ab"),
    ]
    # Each pair is one column, so that both stay or both go. The last goes first.
    pairs = [_pair("time", _time), _pair("bound", partial(_figure, "bound"))]
    columns += pairs if noun == "makespan" else pairs[::-1]
    print_table([column for column, _ in columns], ([cell(row) for _, cell in columns] for row in shown))
    if len(shown) < len(rows):
        note(f"Rows 1 to {len(shown):,} of {len(rows):,}. All: --limit 0.")
    _print_totals(a, b, rows, paired, verdict)


def _pair(title: str, cell: Callable[[str, Any], str]) -> tuple[Column, Callable[[Any], object]]:
    width = len(f"{title} B")
    column = Column(f"{title} A  {title} B", numeric=True, optional=True)
    return column, lambda row: f"{cell('a', row)}  {cell('b', row):>{width}}"


def _figure(field: str, side: str, row: Any) -> str:
    return brief_value(row[f"{field}_{side}"], row[f"objective_{side}"], is_bound=field == "bound")


def _gap(side: str, row: Any) -> str:
    return percent(row[f"gap_{side}"])


def _time(side: str, row: Any) -> str:
    return duration(row[f"seconds_{side}"])


def _both(field: str, row: Any) -> str:
    """The field's value, or A's and B's where they differ."""
    values = dict.fromkeys(row[f"{field}_{side}"] for side in "ab")
    return "/".join(str(value) for value in values if value is not None)


def _better(row: Comparison) -> str:
    if None in (row["run_a"], row["run_b"]):
        return "only B" if row["run_a"] is None else "only A"
    if not row["same_instance"]:
        return "edited"
    return {"a": "A", "b": "B", "tie": "tie", None: "-"}[row["better"]]


def _print_totals(a: str, b: str, rows: list[Any], noun: str, verdict: str) -> None:
    both = [row for row in rows if row["better"]]
    unlike = sum(None not in (row["value_a"], row["value_b"]) for row in rows) - len(both)
    say()
    if both or not unlike:
        say_wrapped(f"Both batches have a schedule for {counted(len(both), noun)}.")
    if unlike:
        say_wrapped(f"No winner is named for {counted(unlike, 'pair')} whose content or objective differs.")
    if not both:
        return
    wins = Counter(row["better"] for row in both)
    print_table(
        [
            "batch",
            *(Column(title, numeric=True) for title in (f"{verdict} on", "optimal", "mean gap", "time")),
        ],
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
