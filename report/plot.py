"""A picture of one result: the loads against the bound, and both figures over time."""

import warnings
from itertools import accumulate
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from tightspan.errors import InputError
from tightspan.files import replacing, require_writable
from tightspan.instance import Instance
from tightspan.report import facts
from tightspan.report.explain.reasons import explain
from tightspan.report.pages.schedule import MachinePlan, by_machine, marked_jobs, stack, timeline
from tightspan.result import Result
from tightspan.text import printable, shorten

FORMATS = (".png", ".svg", ".pdf")
MOST_LABELS = 50
MOST_APART = 150  # machines; gaps between more bars than this would only shimmer
MOST_SEGMENTS = 20_000
BLUES, ORANGES, RED = ("#3d74b8", "#7ba3d6"), ("#d9822b", "#ebb173"), "#c0263c"
STYLE: dict[Any, bool] = {
    "text.parse_math": False,
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
}


def require_plot_path(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"cannot save a plot as {path}; end its name in {', '.join(FORMATS)}")
    require_writable(path)


def save_plot(instance: Instance, result: Result, path: str | Path) -> None:
    """Write a PNG, SVG or PDF file, as the name's ending says."""
    require_plot_path(path := Path(path))
    plans = by_machine(instance, result)
    if not plans:
        raise InputError(f"there is no schedule to plot, so {path} was not written")
    with rc_context(STYLE), warnings.catch_warnings(), replacing(path) as draft:
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        height = 1 + 0.18 * min(max(len(plans), 6), MOST_LABELS)
        figure = Figure(figsize=(9, height + 2.6), layout="constrained")
        loads, history = figure.subplots(2, height_ratios=[height, 1.8])
        figures = ", ".join(f"{label} {value}" for label, value in facts.outcome(result)[1:])
        figure.suptitle(f"{shorten(printable(result.name), 60)}: {facts.dimensions(instance)}\n{figures}")
        _draw_loads(loads, instance, result, plans)
        _draw_history(history, result)
        figure.savefig(draft, format=path.suffix[1:].lower(), dpi=130)


def _draw_loads(axes: Axes, instance: Instance, result: Result, plans: list[MachinePlan]) -> None:
    marked = marked_jobs(instance, explain(instance, result.certificate))
    apart = len(plans) <= MOST_APART
    half = 0.4 if apart else 0.5
    boxes, colours = [], []
    for row, plan in enumerate(plans):
        segments = stack(instance, plan, marked, max(MOST_SEGMENTS // len(plans), 2))
        edges = [0.0, *accumulate(float(segment.size) for segment in segments)]
        for at, segment in enumerate(segments):
            left, right = edges[at : at + 2]
            boxes.append([(left, row - half), (right, row - half), (right, row + half), (left, row + half)])
            colours.append((ORANGES if segment.bottleneck else BLUES)[at % 2])
    axes.add_collection(PolyCollection(boxes, facecolors=colours, linewidths=0, antialiaseds=apart))
    bound = axes.axvline(float(result.lower_bound), color=RED, linestyle="--", label="lower bound")
    axes.set(xlim=(0, float(plans[0].load) * 1.02 or 1), ylim=(len(plans) - 0.5, -0.5), xlabel="load")
    if len(plans) <= MOST_LABELS:
        axes.set_yticks(range(len(plans)), [shorten(printable(plan.name), 24) for plan in plans])
    else:
        axes.set_ylabel("machines, busiest first")
    jobs = [Patch(color=BLUES[0], label="job"), Patch(color=ORANGES[0], label="bottleneck job")]
    handles = [*jobs[: 2 if marked else 1], bound]
    axes.legend(handles=handles, loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False)


def _draw_history(axes: Axes, result: Result) -> None:
    points = timeline(result)
    seconds = [point.seconds for point in points]
    for label, colour, values in (
        ("makespan", BLUES[0], [float(point.makespan) for point in points]),
        ("lower bound", RED, [float(point.lower_bound) for point in points]),
    ):
        axes.step(seconds, values, ".-", where="post", color=colour, label=label)
    axes.set(xlabel="seconds", xlim=(0, None))
    axes.ticklabel_format(useOffset=False)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
