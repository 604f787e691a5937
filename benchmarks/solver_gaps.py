"""How long the search for integrality gaps takes to prove 4/3 and 3/2. A seed stops at 3/2."""

import argparse
import math
import time
from fractions import Fraction
from statistics import median

import tightspan
from solver_tables import hardware, heading, row
from tightspan import solver
from tightspan.options import SolveOptions
from tightspan.solver.integrality.gaps import DEFAULT_MAX_JOBS, finds, gap_search

TARGETS = {Fraction(4, 3): 60, Fraction(3, 2): 600}
"""The seconds within which each ratio should be reached."""


def times_to_targets(seed: int, seconds: float, max_jobs: int) -> dict[Fraction, float]:
    """When each ratio was first reached or passed."""
    began, reached = time.perf_counter(), dict[Fraction, float]()
    for gap in finds(gap_search(max_jobs, "general"), SolveOptions(seconds, seed=seed)):
        tightspan.verify(gap.instance, gap.result)
        for ratio in TARGETS:
            if gap.ratio >= ratio:
                reached.setdefault(ratio, time.perf_counter() - began)
        if len(reached) == len(TARGETS):
            break
    return reached


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=20, help="of seeds, from 0 up")
    parser.add_argument("--seconds", type=float, default=max(TARGETS.values()), help="for each seed")
    parser.add_argument("--max-jobs", type=int, default=DEFAULT_MAX_JOBS)
    arguments = parser.parse_args()
    solver.warm_up()
    runs = [times_to_targets(seed, arguments.seconds, arguments.max_jobs) for seed in range(arguments.count)]
    print(hardware(), "", heading(["ratio", "target", "seeds within it", "median", "longest"]), sep="\n")
    for ratio, limit in TARGETS.items():
        times = [reached.get(ratio, math.inf) for reached in runs]
        within = f"{sum(took <= limit for took in times)} of {len(times)}"
        print(row([ratio, f"{limit} s", within, f"{median(times):.1f} s", f"{max(times):.1f} s"]))


if __name__ == "__main__":
    main()
