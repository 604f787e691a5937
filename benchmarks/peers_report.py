"""The table and the plot of a comparison with the peers."""

from pathlib import Path
from statistics import mean

from peers_runs import TIGHTSPAN, Outcome
from solver_tables import hardware, heading, row

Outcomes = dict[str, dict[str, Outcome]]
"""By instance, then by contender."""


def with_refuted_bounds_noted(outcomes: dict[str, Outcome]) -> dict[str, Outcome]:
    """Floating point lets a peer claim a bound above a schedule that exists. It is cut to that makespan."""
    best = min(outcome.makespan for outcome in outcomes.values())
    return {
        name: own._replace(bound=best, note=f"claimed the bound {own.bound:,}, above a known schedule")
        if own.bound > best
        else own
        for name, own in outcomes.items()
    }


def markdown(outcomes: Outcomes, seconds: float) -> str:
    contenders = list(next(iter(outcomes.values())))
    notes = [
        f"- {name}, {who}: {own.note}"
        for name, all_ in outcomes.items()
        for who, own in all_.items()
        if own.note
    ]
    sections = [
        f"{len(outcomes)} instances, {seconds:g} s each. {hardware()}.",
        "\n".join([heading(_SUMMARY), *(row(_summary(outcomes, contender)) for contender in contenders)]),
        "Makespan / lower bound, in multiples of the sizes' greatest common divisor:",
        "\n".join([heading(["instance", *contenders]), *(_instance_row(*item) for item in outcomes.items())]),
        "Where a peer does better:",
        "\n".join(_losses(outcomes)) or "- nowhere",
        *(["Notes:", "\n".join(notes)] if notes else []),
    ]
    return "\n\n".join(sections) + "\n"


_SUMMARY = ("solver", "version", "mean gap", "optimal", "best makespan", "best bound", "mean time")


def _summary(outcomes: Outcomes, contender: str) -> list[object]:
    pairs = [(all_[contender], all_.values()) for all_ in outcomes.values()]
    return [
        contender,
        max(own.version for own, _ in pairs),
        f"{mean(own.gap for own, _ in pairs):.2%}",
        sum(own.makespan == own.bound for own, _ in pairs),
        sum(own.makespan == min(other.makespan for other in others) for own, others in pairs),
        sum(own.bound == max(other.bound for other in others) for own, others in pairs),
        f"{mean(own.seconds for own, _ in pairs):.1f} s",
    ]


def _instance_row(name: str, outcomes: dict[str, Outcome]) -> str:
    return row([name, *(f"{own.makespan:,} / {own.bound:,}" for own in outcomes.values())])


def _losses(outcomes: Outcomes) -> list[str]:
    losses = []
    for name, all_ in outcomes.items():
        ours = all_[TIGHTSPAN]
        shortest = min(all_, key=lambda who: all_[who].makespan)
        strongest = max(all_, key=lambda who: all_[who].bound)
        if all_[shortest].makespan < ours.makespan:
            losses.append(
                f"- {name}: makespan {all_[shortest].makespan:,} by {shortest}, not {ours.makespan:,}"
            )
        if all_[strongest].bound > ours.bound:
            losses.append(f"- {name}: bound {all_[strongest].bound:,} by {strongest}, not {ours.bound:,}")
    return losses


def plot(outcomes: Outcomes, seconds: float, path: Path) -> None:
    """For each solver, the share of instances that it brings within each gap."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import PercentFormatter

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    widest = max(0.1, *(own.gap for all_ in outcomes.values() for own in all_.values())) * 130
    styles = zip(
        ("#0072b2", "#e69f00", "#d55e00", "#009e73", "#777777"), ("-", "--", "-", "-.", ":"), strict=True
    )
    for contender, (colour, dashes) in zip(next(iter(outcomes.values())), styles, strict=False):
        gaps = sorted(100 * all_[contender].gap for all_ in outcomes.values())
        points = sorted({0, *gaps, widest})
        shares = [sum(gap <= point for gap in gaps) / len(gaps) for point in points]
        width = 2.6 if contender == TIGHTSPAN else 1.5
        axes.step(points, shares, where="post", label=contender, color=colour, ls=dashes, lw=width)
    axes.set_xscale("symlog", linthresh=0.01, linscale=0.5)
    axes.set(
        xlim=(0, widest),
        ylim=(-0.02, 1.02),
        xlabel="gap between makespan and own bound",
        ylabel="instances within that gap",
    )
    axes.set_title(f"{len(outcomes)} instances after {seconds:g} s", loc="left")
    axes.xaxis.set_major_formatter(lambda gap, _: f"{gap:g}%")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    figure.legend(frameon=False, loc="outside lower center", ncols=5)
    figure.savefig(path, dpi=150)
