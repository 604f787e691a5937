"""Tightspan, CP-SAT on 1 and 8 threads, HiGHS, Rebalancer and greedy, in turn on the same instances.

Each outcome is appended to a file as it comes, and a rerun skips those that are there. peers_report.py makes
the report from one or several such files. Every plan is checked exactly, and so are Tightspan's bounds;
the peers' bounds are taken on trust. A peer's clock starts once its model is built.
"""

import argparse
from collections.abc import Iterable
from itertools import chain
from pathlib import Path

from peers_outcomes import Run, append, load
from peers_report import add_report_flags, read_optima, write_report
from peers_runs import PEERS, TIGHTSPAN, add_peer_python, require_package, run
from peers_suites import SUITES, Case, generated, in_folder
from solver_tables import hardware
from tightspan import solver
from tightspan.objectives import OBJECTIVES


def parse_arguments() -> argparse.Namespace:
    """The command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suites", nargs="+", choices=SUITES, help="by default all, or none with --folder")
    parser.add_argument(
        "--folder",
        type=Path,
        action="append",
        default=[],
        metavar="DIR",
        help="of instance files; may repeat",
    )
    parser.add_argument("--objective", choices=OBJECTIVES, default="makespan", help="for the folders")
    parser.add_argument(
        "--seeds", type=int, nargs="+", default=[0, 1, 2], help="of the solvers and the generated instances"
    )
    parser.add_argument("--seconds", type=float, default=10, help="for each solver on each instance")
    parser.add_argument("--outcomes", type=Path, default=Path("build/benchmarks/peers.jsonl"), metavar="FILE")
    add_report_flags(parser)
    add_peer_python(parser)
    arguments = parser.parse_args()
    if not arguments.seconds > 0 or min(arguments.seeds) < 0:
        parser.error("--seconds must be above 0, and --seeds at least 0")
    return arguments


def compare(cases: Iterable[Case], arguments: argparse.Namespace) -> None:
    """Make the runs that the file of outcomes lacks."""
    done = set(load([arguments.outcomes])) if arguments.outcomes.exists() else set()
    for suite, instance, seed, objective in cases:
        for contender in arguments.contenders:
            if (key := Run(suite, objective, arguments.seconds, instance.name, seed, contender)) not in done:
                outcome = run(contender, instance, arguments.seconds, arguments.peer_python, seed, objective)
                append(arguments.outcomes, key, outcome)
                done.add(key)
                figures = f"{outcome.gap:8.3%} {outcome.seconds:6.2f} s {outcome.note}"
                print(f"{suite:10} {instance.name:28} {contender:10} {figures}", flush=True)


def main() -> None:
    """Run, then report on all that the file of outcomes holds."""
    arguments = parse_arguments()
    optima = read_optima(arguments.optima, arguments.optimum_column)
    suites = arguments.suites or ([] if arguments.folder else list(SUITES))
    files = [
        case
        for folder in arguments.folder
        for case in in_folder(folder, arguments.seeds, arguments.objective)
    ]
    for package in filter(None, {PEERS[name].package for name in arguments.contenders if name in PEERS}):
        require_package(arguments.peer_python, package)
    if TIGHTSPAN in arguments.contenders:
        solver.warm_up()
    arguments.outcomes.parent.mkdir(parents=True, exist_ok=True)
    print(hardware(), end="\n\n", flush=True)
    try:
        compare(chain(generated(suites, arguments.seeds), files), arguments)
    except KeyboardInterrupt:
        raise SystemExit(
            f"Stopped. {arguments.outcomes} has the outcomes so far; run again to go on."
        ) from None
    write_report(load([arguments.outcomes]), optima, arguments)


if __name__ == "__main__":
    main()
