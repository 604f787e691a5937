"""Many runs in the terminal."""

from collections.abc import Callable, Iterable
from typing import Any

from tightspan.cli.output import print_fields, say, say_wrapped
from tightspan.cli.table import Column, print_table
from tightspan.records import RunRow, Summary, standing
from tightspan.text import brief, compact, counted, duration, percent

PAGE = 50
RANKS = ("min", "median", "mean", "p90", "p99", "max")


def print_runs(rows: Iterable[RunRow], *, with_batch: bool = False) -> None:
    columns = [
        Column("run", numeric=True),
        Column("batch", numeric=True),
        Column("name"),
        Column("status", state=True),
        Column("jobs", numeric=True, optional=True),
        Column("machines", numeric=True, optional=True),
        *(Column(title, numeric=True) for title in ("makespan", "bound", "gap", "time")),
    ]
    cells = (
        (
            *(row["run"], row["batch"], row["name"], standing(row), row["jobs"], row["machines"]),
            brief(row["makespan"], 10, "up"),
            brief(row["lower_bound"], 10, "down"),
            percent(row["gap"]),
            "reused" if row["reused"] else duration(row["seconds"]),
        )
        for row in rows
    )
    if with_batch:
        print_table(columns, cells)
    else:
        print_table([columns[0], *columns[2:]], ((own[0], *own[2:]) for own in cells))


def print_summary(summary: Summary) -> None:
    title = "all batches" if summary["batch"] is None else f"{summary['name']} (batch {summary['batch']})"
    say_wrapped(f"{title}: {counted(summary['total'], 'run')}", bold=True)
    optimal = summary["statuses"]["optimal"]
    print_fields(
        [
            ("states", _counts(summary["states"])),
            ("statuses", _counts(summary["statuses"])),
            ("proven optimal", f"{optimal:,} of {summary['total']:,}"),
        ]
    )
    if summary["spreads"]:
        say()
        wording: dict[str, Callable[[Any], str]] = {"gap": percent, "seconds": duration}
        print_table(
            ["", *(Column(rank, numeric=True) for rank in RANKS)],
            [
                (
                    field.removesuffix("_iterations"),
                    *(wording.get(field, compact)(dict(spread)[rank]) for rank in RANKS),
                )
                for field, spread in summary["spreads"].items()
            ],
        )


def _counts(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
