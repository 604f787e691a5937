"""The time of `solve()` in a warm process on 50-job instances, the exact check included.

An instance counts as easy when it is proven optimal within the time limit. The table shows how many were.
"""

import argparse
import time
from statistics import median

import tightspan
from solver_tables import hardware, heading, row
from tightspan import solver
from tightspan.formats.benchmarks.generate import generate

JOBS = 50
SHAPES = [("locality", 5), ("graph", 5), ("interval", 5), ("twosize", 12), ("identical", 5)]


def proven_times(family: str, machines: int, count: int, seconds: float) -> list[float]:
    times = []
    for seed in range(count):
        instance = generate(family, JOBS, machines, seed)
        began = time.perf_counter()
        result = tightspan.solve(instance, time_limit=seconds, gap=0)
        if result.status == "optimal":
            times.append(time.perf_counter() - began)
    return times


def summary(name: str, times: list[float], count: int) -> str:
    figures = [f"{1000 * statistic(times):.1f} ms" if times else "-" for statistic in (median, max)]
    return row([name, f"{len(times)} of {count}", *figures])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=20, help="instances of each family")
    parser.add_argument("--seconds", type=float, default=1)
    arguments = parser.parse_args()
    solver.warm_up()
    tightspan.solve(generate("small"), time_limit=1)
    print(hardware(), "", heading(["instances", "proven", "median", "longest"]), sep="\n")
    everything = []
    for family, machines in SHAPES:
        times = proven_times(family, machines, arguments.count, arguments.seconds)
        print(summary(f"{family}, {JOBS} x {machines}", times, arguments.count), flush=True)
        everything += times
    print(summary("all", everything, arguments.count * len(SHAPES)))


if __name__ == "__main__":
    main()
