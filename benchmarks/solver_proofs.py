"""Small random instances solved to proven optimality, with the proof's checking time and CP-SAT beside it."""

import argparse
import time
from statistics import median

import tightspan
from peers_runs import add_peer_python, require_cp_sat, run
from solver_tables import hardware, heading, row
from tightspan import solver
from tightspan.formats.benchmarks.generate import generate

PEER = "CP-SAT 1"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seed", type=int, default=0, help="of the first instance")
    parser.add_argument("--no-peer", action="store_true", help="leave CP-SAT out")
    add_peer_python(parser)
    arguments = parser.parse_args()
    if not arguments.no_peer:
        require_cp_sat(arguments.peer_python)
    solver.warm_up()
    solves, checks, peer, nodes = [], [], [], []
    for seed in range(arguments.seed, arguments.seed + arguments.count):
        instance = generate("small", seed=seed)
        began = time.perf_counter()
        result = tightspan.solve(instance, time_limit=arguments.seconds, gap=0)
        solved = time.perf_counter()
        tightspan.verify(instance, result)
        checks.append((time.perf_counter() - solved, result.status == "optimal"))
        solves.append((solved - began, result.status == "optimal"))
        nodes.append(len(result.certificate.proof))
        if not arguments.no_peer:
            theirs = run(PEER, instance, arguments.seconds, arguments.peer_python)
            if theirs.value < result.lower_bound:
                raise SystemExit(f"{instance.name}: CP-SAT found a schedule below the certified bound")
            peer.append((theirs.seconds, theirs.value == theirs.bound))
    print(hardware(), "", heading(["", "optimal", "median", "90th percentile", "longest"]), sep="\n")
    for name, runs in ("Tightspan, with its check", solves), ("the check alone", checks), (PEER, peer):
        if runs:
            print(summary(name, runs))
    print(f"\nNodes in a proof: median {median(nodes):g}, most {max(nodes):,}.")


def summary(name: str, runs: list[tuple[float, bool]]) -> str:
    times = sorted(seconds for seconds, _ in runs)
    figures = median(times), times[(9 * len(times) - 1) // 10], times[-1]
    optimal = f"{sum(is_optimal for _, is_optimal in runs)} of {len(runs)}"
    return row([name, optimal, *(f"{1000 * seconds:,.1f} ms" for seconds in figures)])


if __name__ == "__main__":
    main()
