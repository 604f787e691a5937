"""Writes peers.md and peers.png from the outcomes that one or several runs of peers.py have kept."""

import argparse
import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from statistics import mean

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from peers_outcomes import Contest, Outcome, Run, Suite, by_suite, load
from peers_runs import CONTENDERS, TIGHTSPAN
from solver_tables import heading, row
from tightspan.exact import Number
from tightspan.objectives import OBJECTIVES

_SUMMARY = (
    *("suite", "solver", "cases", "worse than the best known", "proven gap"),
    *("best plan", "proven optimal", "no plan", "mean time"),
)
_OPTIMA = ("suite", "solver", "cases", "worse than the optimum", "optimum found", "bounds that rule it out")
_LEGEND = (
    'Shares are means. "Best plan" counts ties. The proven gap is against the solver\'s own bound. '
    "A case without a plan has a gap of 100%, and is left out of the first mean."
)
COLOURS = dict(
    zip(CONTENDERS, ("#0072b2", "#e69f00", "#d55e00", "#009e73", "#cc79a7", "#777777"), strict=True)
)
MEASURES = {"worse than the best known": Contest.excess, "proven gap": Contest.gap}


def add_report_flags(parser: argparse.ArgumentParser) -> None:
    """The flags that peers.py has too."""
    parser.add_argument("--contenders", nargs="+", choices=CONTENDERS, default=list(CONTENDERS))
    parser.add_argument(
        "--optima", type=Path, metavar="FILE", help="a CSV of published optima, with a column named instance"
    )
    parser.add_argument("--optimum-column", default="optimum", metavar="NAME", help="by default, optimum")
    parser.add_argument("--output", type=Path, default=Path("build/benchmarks"), metavar="FOLDER")


def read_optima(path: Path | None, column: str) -> dict[str, Fraction]:
    """By the instance's name. An empty cell means that no optimum is published."""
    if path is None:
        return {}
    if not path.is_file():
        raise SystemExit(f"{path}: there is no such file; give a CSV with the columns instance and {column}")
    optima = {}
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = csv.DictReader(file, restval="")
        if not {"instance", column} <= set(rows.fieldnames or ()):
            raise SystemExit(f"{path}: it needs the columns instance and {column}; see --optimum-column")
        for cells in rows:
            if text := cells[column].strip():
                if not text.replace(".", "", 1).isdecimal() or not Fraction(text):
                    raise SystemExit(f"{path}, line {rows.line_num}: {text!r} is not a number above 0")
                optima[cells["instance"].strip()] = Fraction(text)
    return optima


def write_report(
    outcomes: Mapping[Run, Outcome], optima: Mapping[str, Fraction], arguments: argparse.Namespace
) -> None:
    """It is printed too."""
    suites = by_suite(outcomes, list(dict.fromkeys(arguments.contenders)), optima)
    if not any(suite.contests for suite in suites):
        raise SystemExit(
            "No case has an outcome from every solver. Run peers.py, or give fewer --contenders."
        )
    if arguments.optima and not any(run.instance in optima for run in outcomes):
        raise SystemExit(f"{arguments.optima}: it has no optimum for any of these instances; check the names")
    arguments.output.mkdir(parents=True, exist_ok=True)
    report = markdown(suites)
    (arguments.output / "peers.md").write_text(report, encoding="utf-8")
    plot([suite for suite in suites if suite.contests], arguments.output / "peers.png")
    print(f"\n{report}")


def markdown(suites: Sequence[Suite]) -> str:
    """The summary, the faults, the losses, and then every case."""
    contests = [contest for suite in suites for contest in suite.contests]
    entries = [(suite, name) for suite in suites if suite.contests for name in suite.contenders]
    versions = {
        f"{name} {outcome.version}"
        for at in contests
        for name, outcome in at.outcomes.items()
        if outcome.version
    }
    sections = [_table(_SUMMARY, (_summary(*entry) for entry in entries)), _LEGEND]
    sections.append(f"Versions: {', '.join(sorted(versions)) or 'none'}.")
    if published := [cells for entry in entries if (cells := _against_optima(*entry))]:
        sections += ["The cases with a published optimum:", _table(_OPTIMA, published)]
    lists = {
        "Claims that contradict a known plan or a published optimum": map(_contradictions, contests),
        "Where Tightspan loses": [_losses(at) for at in contests if TIGHTSPAN in at.outcomes],
        "Notes": [*map(_unfinished, suites), *map(_notes, contests)],
    }
    for title, groups in lists.items():
        sections += [f"{title}:", "\n".join(f"- {line}" for lines in groups for line in lines) or "- none"]
    for suite in suites:
        cases = ([at.name, *(_pair(at, name) for name in suite.contenders)] for at in suite.contests)
        sections += [f"Value / bound ({suite.title}):", _table(["case", *suite.contenders], cases)]
    return "\n\n".join(sections) + "\n"


def _table(names: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    return "\n".join([heading(names), *map(row, rows)])


def _summary(suite: Suite, contender: str) -> list[object]:
    contests = suite.contests
    solved = [at for at in contests if at.outcomes[contender].value is not None]
    return [
        *(suite.title, contender, len(contests)),
        _mean_share([at.excess(contender) for at in solved]),
        _mean_share([at.gap(contender) for at in contests]),
        sum(at.outcomes[contender].value == at.best_found for at in solved),
        sum(at.outcomes[contender].gap == 0 and not at.is_refuted(contender) for at in solved),
        len(contests) - len(solved),
        f"{mean(at.outcomes[contender].seconds for at in contests):.1f} s",
    ]


def _against_optima(suite: Suite, contender: str) -> list[object]:
    entries = [(at, at.outcomes[contender]) for at in suite.contests if at.optimum is not None]
    if not entries:
        return []
    solved = [(outcome.value, at.optimum) for at, outcome in entries if outcome.value is not None]
    return [
        *(suite.title, contender, len(entries)),
        _mean_share([float(abs(value / optimum - 1)) for value, optimum in solved]),
        sum(value == optimum for value, optimum in solved),
        sum(at.is_better(at.optimum, outcome.bound) for at, outcome in entries),
    ]


def _contradictions(contest: Contest) -> Iterator[str]:
    best, optimum = contest.best_known, contest.optimum
    for name, outcome in contest.outcomes.items():
        if contest.is_refuted(name):
            bound, known = _shown(outcome.bound), "the published optimum" if best == optimum else "a plan"
            yield f"{contest.name}: {name}'s bound {bound} rules out {known} of {_shown(best)}"
    if contest.is_better(best, optimum):
        yield f"{contest.name}: a plan of {_shown(best)} beats the published optimum {_shown(optimum)}"


def _losses(contest: Contest) -> Iterator[str]:
    ours, outcomes, best = contest.outcomes[TIGHTSPAN], contest.outcomes, contest.best_found
    if ours.value != best:
        winners = ", ".join(name for name, outcome in outcomes.items() if outcome.value == best)
        noun = OBJECTIVES[contest.objective].noun
        yield f"{contest.name}: {noun} {_shown(best)} by {winners}, against {_shown(ours.value)}"
    for name, outcome in outcomes.items():
        if contest.is_better(ours.bound, outcome.bound) and not contest.is_refuted(name):
            yield f"{contest.name}: bound {_shown(outcome.bound)} by {name}, against {_shown(ours.bound)}"


def _unfinished(suite: Suite) -> Iterator[str]:
    if suite.unfinished:
        yield f"{suite.title}: cases left out because a solver has yet to run on them: {suite.unfinished}"


def _notes(contest: Contest) -> Iterator[str]:
    return (
        f"{contest.name}, {name}: {outcome.note}"
        for name, outcome in contest.outcomes.items()
        if outcome.note
    )


def _pair(contest: Contest, contender: str) -> str:
    return f"{_shown(contest.outcomes[contender].value)} / {_shown(contest.outcomes[contender].bound)}"


def _mean_share(shares: Sequence[float]) -> str:
    return f"{mean(shares):.3%}" if shares else "-"


def _shown(value: Number | None) -> str:
    if value is None:
        return "none"
    return f"{int(value):,}" if value == int(value) else f"{float(value):,.8g}"


def plot(suites: Sequence[Suite], path: Path) -> None:
    """A column for each suite, with plans above and proofs below. A dot is a case, and a bar the mean."""
    names = [name for name in CONTENDERS if any(name in suite.contenders for suite in suites)]
    figure = Figure(figsize=(max(1 + 2.4 * len(suites), 6), 4.8), layout="constrained")
    grid = figure.subplots(len(MEASURES), len(suites), sharey=True, squeeze=False)
    for panels, (label, measure) in zip(grid, MEASURES.items(), strict=True):
        for axes, suite in zip(panels, suites, strict=True):
            for name in suite.contenders:
                shares = [share for at in suite.contests if (share := measure(at, name)) is not None]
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


def main() -> None:
    """Report without running anything."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("outcomes", type=Path, nargs="+", metavar="FILE", help="JSON Lines from peers.py")
    add_report_flags(parser)
    arguments = parser.parse_args()
    write_report(load(arguments.outcomes), read_optima(arguments.optima, arguments.optimum_column), arguments)


if __name__ == "__main__":
    main()
