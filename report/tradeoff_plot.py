"""A picture of the trade-off between makespan and cost."""

from collections.abc import Sequence
from pathlib import Path

from tightspan.report.plot import RED, SHADES, saved_figure
from tightspan.result import Result
from tightspan.text import printable, shorten


def save_tradeoff_plot(results: Sequence[Result], path: Path) -> None:
    """Plot each plan with its number, above the costs that are proven to be out of reach."""
    makespans, costs, bounds = (
        [float(getattr(result, name)) for result in results] for name in ("makespan", "cost", "cost_bound")
    )
    with saved_figure(path, 8, 5) as figure:
        axes = figure.subplots()
        axes.step(makespans, costs, "o-", where="post", color=SHADES["job"][0], label="cheapest plan found")
        edges = [float(results[0].lower_bound), *makespans]
        axes.stairs(bounds, edges, fill=True, color=RED, alpha=0.15, label="proven to hold no plan")
        for number, point in enumerate(zip(makespans, costs, strict=True), 1):
            axes.annotate(str(number), point, xytext=(6, 6), textcoords="offset points")
        axes.set(xlabel="makespan", ylabel="cost", title=shorten(printable(results[0].name), 60))
        axes.ticklabel_format(useOffset=False)
        axes.legend(frameon=False)
