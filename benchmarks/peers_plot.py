"""The plot of a comparison with the peers: a column for each suite, with schedules above and proofs below."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from peers_contests import Contest, Suite
from peers_runs import CONTENDERS

COLOURS = dict(zip(CONTENDERS, ("#0072b2", "#e69f00", "#d55e00", "#009e73", "#777777"), strict=True))
MEASURES = {"makespan above the best known": Contest.excess, "proven gap": Contest.gap}


def plot(suites: Sequence[Suite], path: Path) -> None:
    """A dot for each case, and a bar at the mean."""
    names = [name for name in CONTENDERS if any(name in suite.contenders for suite in suites)]
    figure = Figure(figsize=(max(1 + 2.4 * len(suites), 6), 4.8), layout="constrained")
    grid = figure.subplots(len(MEASURES), len(suites), sharey=True, squeeze=False)
    for panels, (label, measure) in zip(grid, MEASURES.items(), strict=True):
        for axes, suite in zip(panels, suites, strict=True):
            for name in suite.contenders:
                shares = [own for at in suite.contests if (own := measure(at, name)) is not None]
                _draw(axes, names.index(name), shares, COLOURS[name])
            _style(axes, names, label)
    for axes, suite in zip(grid[0], suites, strict=True):
        axes.set_title(suite.title, loc="left", fontsize=11, fontweight="bold")
    figure.supxlabel("Each dot is an instance and each bar a mean. Further left is better.", fontsize=9)
    figure.savefig(path, dpi=150)


def _draw(axes: Axes, line: int, shares: list[float], colour: str) -> None:
    if shares:
        # Spread over the line's height, so that equal values stay apart.
        heights = [line + 0.5 * ((at + 0.5) / len(shares) - 0.5) for at in range(len(shares))]
        axes.scatter(shares, heights, s=14, color=colour, alpha=0.7, linewidths=0, clip_on=False)
        axes.vlines(sum(shares) / len(shares), line - 0.38, line + 0.38, color="black", lw=1.5)


def _style(axes: Axes, names: list[str], label: str) -> None:
    axes.set_xscale("symlog", linthresh=0.001, linscale=0.8)
    axes.set_xlim(-0.0002, max(1, axes.dataLim.x1))
    axes.set_xticks([0, 0.001, 0.01, 0.1, 1], ["0", "0.1%", "1%", "10%", "100%"], fontsize=8)
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlabel(label, fontsize=9)
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.grid(axis="x", alpha=0.25)
