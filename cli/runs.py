"""Many runs in the terminal."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import itemgetter, methodcaller
from typing import Any

from tightspan.cli.output import print_fields, say, say_wrapped
from tightspan.cli.table import TIME, Column, print_table
from tightspan.objectives import OBJECTIVES, Objective
from tightspan.records import TAG_PREFIX, Amount, RunRow, Summary, standing
from tightspan.text import brief, compact, counted, duration, percent

PAGE = 50
RANKS = ("min", "median", "mean", "p90", "p99", "max")
VARIANTS = (
    Column("method", state=True),
    Column("seed", numeric=True),
    Column("objective", state=True),
    Column("owner"),
)


def print_runs(rows: Sequence[RunRow], *, with_batch: bool = False) -> None:
    """A line for each run. The `VARIANTS` appear where the runs differ in them."""
    shown: list[tuple[Column, Callable[[Any], object]]] = [
        (Column("run", numeric=True), itemgetter("run")),
        *([(Column("batch", numeric=True), itemgetter("batch"))] if with_batch else []),
        (Column("name"), itemgetter("name")),
        *((column, itemgetter(column.title)) for column in VARIANTS if varies(rows, column.title)),
        (Column("status", state=True), standing),
        *tag_columns(rows),
        (Column("jobs", numeric=True, optional=True), itemgetter("jobs")),
        (Column("machines", numeric=True, optional=True), itemgetter("machines")),
        (
            Column(value_title(row["objective"] for row in rows), numeric=True),
            lambda row: brief_value(row["value"], row["objective"]),
        ),
        (
            Column("bound", numeric=True),
            lambda row: brief_value(row["bound"], row["objective"], is_bound=True),
        ),
        (Column("gap", numeric=True), lambda row: percent(row["gap"])),
        (TIME, lambda row: "reused" if row["reused"] else duration(row["seconds"])),
    ]
    if any(row["cost"] is not None and row["objective"] != "cost" for row in rows):
        shown.insert(
            -1, (Column("cost", numeric=True, optional=True), lambda row: brief(row["cost"], 10, "up"))
        )
    if any(row["root_lp_solver"] for row in rows):
        shown += [
            (Column("CVXPY", numeric=True, optional=True), itemgetter("cvxpy_solves")),
            (Column("root LP", optional=True), itemgetter("root_lp_solver")),
            (Column("OPT/OPT*", numeric=True, optional=True), lambda row: _ratio(row["integrality_gap"])),
        ]
    print_table([column for column, _ in shown], ([cell(row) for _, cell in shown] for row in rows))


def tag_columns(rows: Sequence[Mapping[str, object]]) -> list[tuple[Column, Callable[[Any], object]]]:
    """The family of generated instances, and each of its parameters in which they differ."""
    tags = dict.fromkeys(field for row in rows for field in row if field.startswith(TAG_PREFIX))
    fields = ["family"] if any(row["family"] for row in rows) else []
    fields += [tag for tag in tags if varies(rows, tag) and tag.removeprefix(TAG_PREFIX) not in rows[0]]
    return [
        (Column(field.removeprefix(TAG_PREFIX), optional=True), methodcaller("get", field))
        for field in fields
    ]


def value_title(objectives: Iterable[Any]) -> str:
    """What to call the column of these runs' values."""
    nouns = {OBJECTIVES[objective].noun for objective in objectives if objective}
    return nouns.pop() if len(nouns) == 1 else "value"


def brief_value(amount: Amount | None, objective: Objective | None, *, is_bound: bool = False) -> str:
    """Rounded so that a value never looks better than it is, and a bound never tighter."""
    is_maximised = OBJECTIVES[objective or "makespan"].is_maximised
    return brief(amount, 10, "down" if is_maximised != is_bound else "up")


def varies(rows: Iterable[Mapping[str, object]], field: str) -> bool:
    """Whether the rows hold more than one value of the field."""
    return len({row.get(field) for row in rows} - {None}) > 1


def print_summary(summary: Summary) -> None:
    """The counts, and a table of percentiles."""
    title = "all batches" if summary["batch"] is None else f"{summary['name']} (batch {summary['batch']})"
    say_wrapped(f"{title}: {counted(summary['total'], 'run')}", bold=True)
    optimal, cvxpy_solves = summary["statuses"]["optimal"], summary["spreads"].get("cvxpy_solves")
    print_fields(
        [
            ("states", _counts(summary["states"])),
            ("statuses", _counts(summary["statuses"])),
            *(
                [("objectives", _counts(summary["objectives"]))]
                if summary["objectives"].keys() - {"makespan"}
                else []
            ),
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
            **dict.fromkeys(("value", "bound"), _amount),
        }
        titles = {"integrality_gap": "OPT/OPT*", "value": value_title(summary["objectives"])}
        print_table(
            ["", *(Column(rank, numeric=True) for rank in RANKS)],
            [
                (
                    titles.get(field, field.removesuffix("_iterations")),
                    *(wording.get(field, compact)(dict(spread)[rank]) for rank in RANKS),
                )
                for field, spread in summary["spreads"].items()
            ],
        )


def _amount(value: float) -> str:
    """Short enough for six to fit on a line."""
    return (
        f"{value:.5g}" if 0.01 <= value < 99_999 else compact(value) if 1 < value < 1e12 else f"{value:.2g}"
    )


def _ratio(value: float | None) -> str:
    return "-" if value is None else f"{value:.4f}"


def _counts(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
