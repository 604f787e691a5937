"""The paper's two halves by themselves: the local search on a large instance, and finding OPT*."""

import math
import time

import numpy as np

import tightspan
from solver_tables import hardware, heading, row
from tightspan import solver
from tightspan.formats.benchmarks.generate import generate
from tightspan.solver.bounds.cheap import hall_bounds
from tightspan.solver.lp.bracket import bracket
from tightspan.solver.lp.cvxpy_master import CvxpyMaster
from tightspan.solver.lp.grid import reduce
from tightspan.solver.lp.pricing import Pricer
from tightspan.solver.lp.simplex import Simplex
from tightspan.solver.methods.portfolio import ROUND_TICKS
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.part import Part
from tightspan.solver.state.schedule import greedy

TARGET_SHARES = (1, 0.56, 0.5)
"""Of the mean load. At 6/11 of it, the machines would be full to the brim."""
LP_SHAPES = [("dense", 50, 20), ("dense", 130, 50), ("locality", 250, 50), ("graph", 300, 100)]


def local_search() -> None:
    instance = generate("locality", 20_000, 1_000)
    print(heading(["target / mean load", "outcome", "loop passes", "time"]))
    for share in TARGET_SHARES:
        target = int(share * sum(instance.units) / len(instance.machines))
        result = tightspan.solve(instance, time_limit=600, method="paper", target=target)
        outcome = "a certificate" if result.status == "infeasible" else "a schedule"
        print(row([share, outcome, f"{result.iterations.local_search:,}", f"{result.seconds:.2f} s"]))


def opt_star(instance: tightspan.Instance, through_cvxpy: bool) -> tuple[int, float]:
    incumbent = Incumbent(instance, Budget(math.inf))
    incumbent.offer_schedule(greedy(incumbent.problem).machine_of)
    part = Part.whole(incumbent)
    hall_bounds(part)
    began = time.perf_counter()
    pricer = Pricer(reduce(part.problem, part.makespan, ROUND_TICKS), part.budget)
    rng, counts = np.random.default_rng(0), part.iterations
    master = CvxpyMaster(pricer, counts) if through_cvxpy else Simplex(pricer, counts, rng)
    for _ in bracket(part, master, lambda: 0):
        pass
    return part.bound, time.perf_counter() - began


def masters() -> None:
    print(heading(["instance", "OPT\\*", "CVXPY master", "compiled master"]))
    for shape in LP_SHAPES:
        instance = generate(*shape)
        (bound, general), (same_bound, compiled) = opt_star(instance, True), opt_star(instance, False)
        found = bound if bound == same_bound else f"{bound} or {same_bound}"
        print(row([instance.name, found, f"{general:.2f} s", f"{compiled:.2f} s"]))


def main() -> None:
    solver.warm_up()
    print(hardware(), end="\n\n")
    local_search()
    print()
    masters()


if __name__ == "__main__":
    main()
