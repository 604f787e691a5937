"""Many runs in the terminal."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import itemgetter
from typing import Any

from tightspan.cli.output import print_fields, say, say_wrapped
from tightspan.cli.table import TIME, Column, print_table
from tightspan.records import RunRow, Summary, standing
from tightspan.text import brief, compact, counted, duration, percent

PAGE = 50
RANKS = ("min", "median", "mean", "p90", "p99", "max")
VARIANTS = (Column("method", state=True), Column("seed", numeric=True))


def print_runs(rows: Sequence[RunRow], *, with_batch: bool = False) -> None:
    """A line for each run. The method and the seed appear where the runs differ in them."""
    shown: list[tuple[Column, Callable[[Any], object]]] = [
        (Column("run", numeric=True), itemgetter("run")),
        *([(Column("batch", numeric=True), itemgetter("batch"))] if with_batch else []),
        (Column("name"), itemgetter("name")),
        *((column, itemgetter(column.title)) for column in VARIANTS if varies(rows, column.title)),
        (Column("status", state=True), standing),
        (Column("jobs", numeric=True, optional=True), itemgetter("jobs")),
        (Column("machines", numeric=True, optional=True), itemgetter("machines")),
        (Column("makespan", numeric=True), lambda row: brief(row["makespan"], 10, "up")),
        (Column("bound", numeric=True), lambda row: brief(row["lower_bound"], 10, "down")),
        (Column("gap", numeric=True), lambda row: percent(row["gap"])),
        (TIME, lambda row: "reused" if row["reused"] else duration(row["seconds"])),
    ]
    if any(row["root_lp_solver"] for row in rows):
        shown += [
            (Column("CVXPY", numeric=True, optional=True), itemgetter("cvxpy_solves")),
            (Column("root LP", optional=True), itemgetter("root_lp_solver")),
            (Column("OPT/OPT*", numeric=True, optional=True), lambda row: _ratio(row["integrality_gap"])),
        ]
    print_table([column for column, _ in shown], ([cell(row) for _, cell in shown] for row in rows))


def varies(rows: Iterable[Mapping[str, object]], field: str) -> bool:
    """Whether the rows hold more than one value of the field."""
    return len({row[field] for row in rows} - {None}) > 1


def print_summary(summary: Summary) -> None:
    """The counts, and a table of percentiles."""
    title = "all batches" if summary["batch"] is None else f"{summary['name']} (batch {summary['batch']})"
    say_wrapped(f"{title}: {counted(summary['total'], 'run')}", bold=True)
    optimal, cvxpy_solves = summary["statuses"]["optimal"], summary["spreads"].get("cvxpy_solves")
    print_fields(
        [
            ("states", _counts(summary["states"])),
            ("statuses", _counts(summary["statuses"])),
            ("proven optimal", f"{optimal:,} of {summary['total']:,}"),
            ("LP solver", _counts(summary["lp_solvers"])),
            ("root LP by", _counts(summary["root_lp_solvers"])),
            ("CVXPY solves", f"{cvxpy_solves['total'] if cvxpy_solves else 0:,}"),
        ]
    )
    if summary["spreads"]:
        say()
        wording: dict[str, Callable[[Any], str]] = {
            "gap": percent,
            "seconds": duration,
            "integrality_gap": _ratio,
        }
        print_table(
            ["", *(Column(rank, numeric=True) for rank in RANKS)],
            [
                (
                    "OPT/OPT*" if field == "integrality_gap" else field.removesuffix("_iterations"),
                    *(wording.get(field, compact)(dict(spread)[rank]) for rank in RANKS),
                )
                for field, spread in summary["spreads"].items()
            ],
        )


def _ratio(value: float | None) -> str:
    return "-" if value is None else f"{value:.4f}"


def _counts(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
