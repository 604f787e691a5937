"""Tightspan, CP-SAT on 1 and 8 threads, HiGHS and greedy, one after another on the same instances.

Writes peers.csv as it goes, then peers.md and peers.png. Every schedule is recomputed exactly. Tightspan's
bounds are checked against their certificates; the peers' bounds are taken on trust.
"""

import argparse
import csv
from collections.abc import Iterator
from pathlib import Path

from peers_report import Outcomes, markdown, plot, with_refuted_bounds_noted
from peers_runs import GREEDY, PEERS, TIGHTSPAN, Outcome, add_peer_python, require_cp_sat, run
from tightspan import InputError, Instance, solver
from tightspan.formats import read_all
from tightspan.formats.benchmarks.generate import FAMILIES, generate

DEFAULT_SET = [
    *((family, None, None) for family in FAMILIES if family != "small"),
    ("graph", 60, 20),
    ("planted", 600, 100),
    ("locality", 2000, 100),
]


def instances(paths: list[str], seed: int) -> Iterator[Instance]:
    if not paths:
        yield from (generate(*shape, seed) for shape in DEFAULT_SET)
    for entry in read_all(paths):
        if isinstance(entry, InputError):
            raise SystemExit(str(entry))
        yield entry


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "paths", nargs="*", help="files or folders; the default is twelve generated instances"
    )
    parser.add_argument("--seconds", type=float, default=10, help="for each solver on each instance")
    parser.add_argument("--seed", type=int, default=0, help="of the generated instances")
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=list(PEERS))
    parser.add_argument("--output", type=Path, default=Path("build/benchmarks"), metavar="FOLDER")
    add_peer_python(parser)
    arguments = parser.parse_args()
    if any(PEERS[peer][0] == "cp-sat" for peer in arguments.peers):
        require_cp_sat(arguments.peer_python)
    arguments.output.mkdir(parents=True, exist_ok=True)
    outcomes = compare(list(instances(arguments.paths, arguments.seed)), arguments)
    report = markdown(outcomes, arguments.seconds)
    (arguments.output / "peers.md").write_text(report, encoding="utf-8")
    plot(outcomes, arguments.seconds, arguments.output / "peers.png")
    print(f"\n{report}")


def compare(problems: list[Instance], arguments: argparse.Namespace) -> Outcomes:
    solver.warm_up()
    outcomes: Outcomes = {}
    with (arguments.output / "peers.csv").open("w", buffering=1, encoding="utf-8", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["instance", "jobs", "machines", "solver", *Outcome._fields])
        for number, instance in enumerate(problems, 1):
            name = f"{instance.name} ({number})" if instance.name in outcomes else instance.name
            found = {}
            for contender in (TIGHTSPAN, *arguments.peers, GREEDY):
                found[contender] = own = run(contender, instance, arguments.seconds, arguments.peer_python)
                rows.writerow([name, len(instance.job_ids), len(instance.machines), contender, *own])
                print(f"{name:28} {contender:10} {own.gap:7.3%} {own.seconds:6.2f} s {own.note}", flush=True)
            outcomes[name] = with_refuted_bounds_noted(found)
    return outcomes


if __name__ == "__main__":
    main()
