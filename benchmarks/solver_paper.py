"""The paper's two halves by themselves: the local search on a large instance, and finding OPT*."""

import time
from functools import partial

import numpy as np

import tightspan
from solver_parts import opt_star, whole_part
from solver_tables import hardware, heading, row
from tightspan import solver
from tightspan.formats.benchmarks.generate import generate
from tightspan.solver.lp.cvxpy_master import CvxpyMaster
from tightspan.solver.lp.simplex import Simplex
from tightspan.solver.lp_solvers import DEFAULT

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


def masters() -> None:
    print(heading(["instance", "OPT\\*", "CVXPY master", "compiled master"]))
    for shape in LP_SHAPES:
        instance, bounds, times = generate(*shape), set(), []
        for master in partial(CvxpyMaster, solver=DEFAULT), partial(Simplex, rng=np.random.default_rng(0)):
            part, began = whole_part(instance), time.perf_counter()
            bounds.add(opt_star(part, master) * instance.unit)
            times.append(f"{time.perf_counter() - began:.2f} s")
        print(row([instance.name, " or ".join(map(str, sorted(bounds))), *times]), flush=True)


def main() -> None:
    solver.warm_up()
    print(hardware(), end="\n\n")
    local_search()
    print()
    masters()


if __name__ == "__main__":
    main()
