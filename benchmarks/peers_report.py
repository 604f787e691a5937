"""Writes peers.md and peers.png from the outcomes that one or several runs of peers.py have kept."""

import argparse
import csv
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path

from peers_contests import by_suite
from peers_markdown import markdown
from peers_outcomes import Outcome, Run, load
from peers_plot import plot
from peers_runs import CONTENDERS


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


def main() -> None:
    """Report without running anything."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("outcomes", type=Path, nargs="+", metavar="FILE", help="JSON Lines from peers.py")
    add_report_flags(parser)
    arguments = parser.parse_args()
    write_report(load(arguments.outcomes), read_optima(arguments.optima, arguments.optimum_column), arguments)


if __name__ == "__main__":
    main()
