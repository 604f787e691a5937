"""What each stage of the method `auto` earns: every suite with all the stages, and without each in turn.

Solves end by a work limit, so the figures repeat, and do not depend on what else the machine is doing.
"""

import argparse
from collections import defaultdict
from itertools import chain, product
from pathlib import Path
from statistics import mean
from unittest import mock

import tightspan
from peers_suites import SUITES, Case, generated, in_folder
from solver_tables import heading, row
from tightspan.formats.benchmarks.generate import generate
from tightspan.solver.methods import portfolio
from tightspan.solver.methods.stages import STAGES

ALL, NOISE = "all stages", "all stages, another seed"
SIX_DIGITS, TRIPLES = {"least": 250_000, "most": 600_000}, {"least": 250, "most": 500}
MORE_SUITES = {
    "local": [("interval", 5_400, 1_800, {})],
    "tight": [("fine", 800, 80, {}), ("dense", 560, 160, {}), ("interval", 800, 160, {})],
    "small": [
        ("graph", 45, 12, {}),
        ("dense", 55, 20, {}),
        ("interval", 54, 18, {}),
        ("locality", 48, 12, {}),
    ],
    "identical": [
        ("identical", 28, 4, SIX_DIGITS),
        ("identical", 3_200, 1_280, SIX_DIGITS),
        ("identical", 135, 48, TRIPLES),
    ],
}
"""The side-by-side benchmark has few cases that nearly pack perfectly, are small, or are identical."""


def cases(suites, seeds):
    yield from generated([suite for suite in suites if suite in SUITES], seeds)
    for seed, suite in product(seeds, [suite for suite in suites if suite in MORE_SUITES]):
        for family, jobs, machines, parameters in MORE_SUITES[suite]:
            yield Case(suite, generate(family, jobs, machines, seed, parameters), seed)


def name_of(stage):
    """A stage that wraps another goes with that one."""
    return type(getattr(stage, "stage", stage)).__name__


def solve(case, work, without=None, seed=0):
    """The gap, and the stages that were started."""
    started, start = set(), portfolio.share_of

    def share_of(stage, part):
        share = 0 if name_of(stage) == without else start(stage, part)
        started.update([name_of(stage)] if share else [])
        return share

    with mock.patch.object(portfolio, "share_of", share_of):
        result = tightspan.solve(
            case.instance, 3600, 0, case.seed + seed, work_limit=work, objective=case.objective
        )
    return 1.0 if result.gap is None else result.gap, started


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--suites", nargs="*", choices=[*SUITES, *MORE_SUITES], default=[*SUITES, *MORE_SUITES]
    )
    parser.add_argument(
        "--stages", nargs="+", default=list(dict.fromkeys(name_of(at.stage) for at in STAGES))
    )
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    parser.add_argument("--work", type=float, default=2, help="for each solve")
    parser.add_argument(
        "--costs", type=Path, metavar="DIR", help="a further suite: files to solve for their cost"
    )
    arguments = parser.parse_args()
    files = in_folder(arguments.costs, arguments.seeds, "cost") if arguments.costs else []
    suites = [*arguments.suites, *{case.suite for case in files}]
    gaps, ran = defaultdict(list), set()
    for case in chain(cases(arguments.suites, arguments.seeds), files):
        gap, started = solve(case, arguments.work)
        found = {ALL: gap, NOISE: solve(case, arguments.work, seed=1000)[0]}
        found |= {name: solve(case, arguments.work, name)[0] for name in arguments.stages if name in started}
        print(case.instance.name, *(f"{name} {gap:.3%};" for name, gap in found.items()), flush=True)
        for name in ALL, NOISE, *arguments.stages:
            gaps[name, case.suite].append(found.get(name, gap))
        ran |= {(name, case.suite) for name in found}
    print("\nThe mean proven gap. A dash means that the stage does not run on the suite.\n")
    print(heading(["", *suites]))
    for name in ALL, NOISE, *arguments.stages:
        cells = (f"{100 * mean(gaps[name, suite]):.2g}%" if (name, suite) in ran else "-" for suite in suites)
        print(row([name if name in (ALL, NOISE) else f"without {name}", *cells]))


if __name__ == "__main__":
    main()
