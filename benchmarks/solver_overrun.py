"""How far a large solve runs past a short time limit, for every family and objective, or for given files."""

import argparse
import time
from collections.abc import Iterator

import tightspan
from solver_tables import hardware, heading, row
from tightspan import solver
from tightspan.formats.benchmarks.generate import FAMILIES, generate

QUICK_FAMILIES = ("graph", "shop", "mixed", "cluster", "rebalance")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", help="instances to solve in place of the families")
    parser.add_argument("--seconds", type=float, default=1)
    parser.add_argument("--jobs", type=int, default=21_000, help="a multiple of 21 suits every family")
    parser.add_argument("--quick", action="store_true", help="only a few families")
    arguments = parser.parse_args()
    solver.warm_up()
    allowed = 1.1 * arguments.seconds + 0.5
    print(hardware(), f"The target is at most {allowed:g} s.", sep="\n\n", end="\n\n")
    print(heading(["instance", "objective", "seconds", "of CPU", "work", "gap", "within the target"]))
    for instance in instances(arguments):
        for objective in "makespan", "max-min", *["cost"] * instance.has_costs:
            began, began_on_cpu = time.perf_counter(), time.process_time()
            result = tightspan.solve(instance, arguments.seconds, objective=objective)
            times = time.perf_counter() - began, time.process_time() - began_on_cpu, result.work
            gap = result.status if result.gap is None else f"{result.gap:.2%}"
            verdict = "yes" if times[0] <= allowed else "no"
            print(
                row([instance.name, objective, *(f"{value:.2f}" for value in times), gap, verdict]),
                flush=True,
            )


def instances(arguments: argparse.Namespace) -> Iterator[tightspan.Instance]:
    yield from map(tightspan.read, arguments.files)
    for family in () if arguments.files else QUICK_FAMILIES if arguments.quick else FAMILIES:
        machines = arguments.jobs * 4 // 7 if family == "three-halves" else arguments.jobs // 100
        try:
            yield generate(family, arguments.jobs, machines)
        except tightspan.InputError as error:
            print(row([family, f"left out: {error}"]))


if __name__ == "__main__":
    main()
