"""What the templates show of a batch: its headline figures, and plots over its runs."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from tightspan.records import Summary
from tightspan.report.facts import Fact
from tightspan.report.pages.charts import Bin, Scatter, dots, histogram, round_time, scatter_chart
from tightspan.result_parts import GUARANTEE
from tightspan.text import compact, duration, percent

Rows = Sequence[Mapping[str, Any]]

MOST_COLOURS = 6
NO_FAMILY, OTHER_FAMILIES = "no family", "others"
COUNTS = {
    "local_search_iterations": "local search loops",
    "lp_solves": "LP solves",
    "cvxpy_solves": "LP solves through CVXPY",
    "improve_iterations": "improvement steps",
    "nodes": "branching nodes",
}
MEASURES: dict[str, tuple[str, Callable[[float], str]]] = {
    "gap": ("gap", lambda gap: f"{gap * 100:g}%"),
    "seconds": ("time", round_time),
    **{field: (label, compact) for field, label in COUNTS.items()},
}
"""For each field of a run that is plotted, its name and the wording of its values."""
TILE_MEASURES = ("gap", "seconds")
"""Those whose spreads the headline figures need."""
AGAINST_SIZE = ("seconds", "local_search_iterations", "lp_solves", "improve_iterations")


class Family(NamedTuple):
    """OPT / OPT* over the runs of one family of instances."""

    name: str
    runs: int
    mean: float
    widest: float
    dots: str


class BatchPlots(NamedTuple):
    """The plots over some runs."""

    spreads: list[tuple[str, list[Bin]]]
    growth: list[tuple[str, Scatter]]
    families: list[Family]
    scope: str
    """Whether the counts are for one target or summed over all."""


def batch_tiles(summary: Summary) -> list[Fact]:
    """The headline figures."""
    spreads = summary["spreads"]
    tiles = [("runs", f"{summary['total']:,}"), ("proven optimal", f"{summary['statuses']['optimal']:,}")]
    counts = summary["states"] | summary["statuses"]
    tiles += [(kind, f"{counts[kind]:,}") for kind in ("infeasible", "unknown", "failed") if counts.get(kind)]
    if gaps := spreads.get("gap"):
        tiles += [("mean gap", percent(gaps["mean"])), ("widest gap", percent(gaps["max"]))]
    if times := spreads.get("seconds"):
        tiles += [("median time", duration(times["median"])), ("total time", duration(times["total"]))]
    return tiles


def batch_plots(rows: Rows) -> BatchPlots:
    """The plots over these rows of `results`. There is none for a stage that never ran."""
    return BatchPlots(list(_spreads(rows)), list(_growth(rows)), _families(rows), _scope(rows))


def _spreads(rows: Rows) -> Iterator[tuple[str, list[Bin]]]:
    for field, (label, wording) in MEASURES.items():
        values = [row[field] for row in rows if row[field] is not None]
        if any(values) or (values and field == "gap"):
            yield label, histogram(values, wording)


def _growth(rows: Rows) -> Iterator[tuple[str, Scatter]]:
    """The most common families get a colour each."""
    families = [family for family, _ in Counter(map(_family, rows)).most_common()]
    if len(families) > MOST_COLOURS:
        families[MOST_COLOURS - 1 :] = [OTHER_FAMILIES]
    for field in AGAINST_SIZE:
        series: dict[str, list[tuple[float, float]]] = {family: [] for family in families}
        for row in rows:
            if row[field]:
                family = _family(row)
                series[family if family in series else OTHER_FAMILIES].append((row["jobs"], row[field]))
        if len({jobs for points in series.values() for jobs, _ in points}) > 1:
            label, wording = MEASURES[field]
            yield label, scatter_chart(series, wording)


def _families(rows: Rows) -> list[Family]:
    """The family with the widest ratio comes first."""
    ratios = defaultdict(list)
    for row in rows:
        if row["integrality_gap"] is not None:
            ratios[_family(row)].append(row["integrality_gap"])
    span = float(GUARANTEE - 1)
    families = (
        Family(
            name,
            len(found),
            fmean(found),
            max(found),
            dots((min(100 * (ratio - 1) / span, 100), 50) for ratio in found),
        )
        for name, found in ratios.items()
    )
    return sorted(families, key=lambda family: (-family.widest, family.name))


def _family(row: Mapping[str, Any]) -> str:
    return row["family"] or NO_FAMILY


def _scope(rows: Rows) -> str:
    has_target = {row["target"] is not None for row in rows if any(map(row.get, COUNTS))}
    summed = "summed over all the targets that the run tried"
    if has_target == {True, False}:
        return f"A count is for one target where the run was given one, and is otherwise {summed}."
    if has_target == {True}:
        return "Each count of loops, solves or steps is for the one target that the run was given."
    return f"Each count of loops, solves or steps is {summed}." if has_target else ""
