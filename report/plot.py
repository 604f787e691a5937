"""A picture of one result: the loads against the bound, and both figures over time."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from tightspan.errors import InputError
from tightspan.files import replacing, require_writable
from tightspan.instance import Instance
from tightspan.report import facts
from tightspan.report.explain.reasons import explain_result, worst_off
from tightspan.report.schedule import MachinePlan, by_machine, highlights, legend, load_bound, stack, timeline
from tightspan.result import Result
from tightspan.text import brief, counted, printable, shorten

FORMATS = (".png", ".svg", ".pdf")
MOST_LABELS = 50
MOST_SPACED_BARS = 150  # gaps between more bars than this would be thinner than a pixel
MOST_SEGMENTS = 20_000
RED = "#c0263c"
SHADES = {  # neighbouring segments take the two in turn
    "start": ("#b4bbc5", "#b4bbc5"),
    "job": ("#3d74b8", "#7ba3d6"),
    "bottleneck": ("#d9822b", "#ebb173"),
    "changed": ("#2a9157", "#74c295"),
}
STYLE: dict[Any, bool] = {
    "text.parse_math": False,
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
}


def require_plot_path(path: Path) -> None:
    """Raise InputError unless a plot can be saved under this name."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"cannot save a plot as {path}; end its name in {', '.join(FORMATS)}")
    require_writable(path)


@contextmanager
def saved_figure(path: Path, width: float, height: float) -> Iterator[Figure]:
    """An empty figure of so many inches, which is saved by the name's ending once the block ends well."""
    require_plot_path(path)
    with rc_context(STYLE), warnings.catch_warnings(), replacing(path) as draft:
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield (figure := Figure(figsize=(width, height), layout="constrained"))
        figure.savefig(draft, format=path.suffix[1:].lower(), dpi=130)


def save_plot(instance: Instance, result: Result, path: str | Path) -> None:
    """Plot the result's loads and its progress, as PNG, SVG or PDF by the name's ending."""
    plans = by_machine(instance, result)
    height = 1 + 0.18 * min(max(len(plans), 6), MOST_LABELS)
    with saved_figure(Path(path), 9, height + 2.6) as figure:
        if not plans:
            raise InputError(f"there is no schedule to plot, so {path} was not written")
        loads, history = figure.subplots(2, height_ratios=[height, 1.8])
        _add_titles(figure, instance, result)
        _draw_loads(loads, instance, result, plans)
        _draw_history(history, result)


def _add_titles(figure: Figure, instance: Instance, result: Result) -> None:
    figures = ", ".join(f"{label} {value}" for label, value in facts.figures(result, None))
    figure.suptitle(f"{shorten(printable(result.name), 60)}: {facts.dimensions(instance)}\n{figures}")
    notes = [*map(": ".join, facts.conditions(instance, result, None)), worst_off(result)]
    if any(notes):
        figure.supxlabel("\n".join(notes).strip(), fontsize=9, wrap=True)


def _label(instance: Instance, plan: MachinePlan) -> str:
    """Such as "Mill (speed 1.5, 2 of 3 jobs)"."""
    name, machine = shorten(printable(plan.name), 24), instance.machine(plan.number)
    notes = [f"speed {brief(machine.speed)}"] if instance.speeds else []
    if machine.max_jobs is not None:
        notes.append(f"{len(plan.jobs):,} of {counted(machine.max_jobs, 'job')}")
    return f"{name} ({', '.join(notes)})" if notes else name


def _draw_loads(axes: Axes, instance: Instance, result: Result, plans: list[MachinePlan]) -> None:
    kinds = highlights(instance, result, explain_result(instance, result))
    bars = [stack(instance, plan, kinds, max(MOST_SEGMENTS // len(plans), 2)) for plan in plans]
    spaced = len(plans) <= MOST_SPACED_BARS
    half = 0.4 if spaced else 0.5
    boxes, colours = [], []
    for row, segments in enumerate(bars):
        edges = [0.0, *accumulate(float(segment.time) for segment in segments)]
        for at, segment in enumerate(segments):
            left, right = edges[at : at + 2]
            boxes.append([(left, row - half), (right, row - half), (right, row + half), (left, row + half)])
            colours.append(SHADES[segment.kind][at % 2])
    axes.add_collection(PolyCollection(boxes, facecolors=colours, linewidths=0, antialiaseds=spaced))
    handles: list[Artist] = [
        Patch(color=SHADES[kind][0], label=label) for kind, label in legend(bars).items()
    ]
    if bound := load_bound(result):
        handles.append(axes.axvline(float(bound[1]), color=RED, linestyle="--", label=bound[0]))
    axes.set(xlim=(0, float(plans[0].load) * 1.02 or 1), ylim=(len(plans) - 0.5, -0.5), xlabel="load")
    if len(plans) <= MOST_LABELS:
        axes.set_yticks(range(len(plans)), [_label(instance, plan) for plan in plans])
    else:
        axes.set_ylabel("machines, busiest first")
    axes.legend(handles=handles, loc="lower right", bbox_to_anchor=(1, 1), ncols=5, frameon=False, fontsize=9)


def _draw_history(axes: Axes, result: Result) -> None:
    points, (value, bound) = timeline(result), facts.nouns(result.objective)
    seconds = [point.seconds for point in points]
    for label, colour, values in (
        (value, SHADES["job"][0], [float(point.value) for point in points]),
        (bound, RED, [float(point.bound or 0) for point in points]),
    ):
        axes.step(seconds, values, ".-", where="post", color=colour, label=label)
    axes.set(xlabel="seconds", xlim=(0, None))
    axes.ticklabel_format(useOffset=False)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, fontsize=9)
