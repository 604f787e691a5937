"""Cores: the machines that the present proof leans on most, with the jobs that can run nowhere else.

A bound for a core holds for the whole instance, and a core can be small enough to branch on.
"""

from collections.abc import Iterator

import numpy as np

from tightspan.certificate import Leaf
from tightspan.solver.runtime.jit import Floats
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import restrict

CORE_ROWS = (40, 70, 110, 170, 250, 360, 500)
MAX_SHARE_OF_PART = 0.7


class Core(Part):
    def _publish_schedule(self) -> None:
        """It leaves jobs out, so it is no schedule of the instance."""


def cores(part: Part) -> Iterator[Core]:
    """Ever larger ones, by their count of jobs and machines."""
    problem, worth = part.problem, _machine_duals(part)
    by_worth = np.argsort(-worth, kind="stable")
    # A job is confined to the first k machines from the k at which its last machine joins.
    rank = np.argsort(by_worth)
    joins = np.maximum.reduceat(rank[problem.pair_machine], problem.set_start[:-1])[problem.set_of_job]
    rows = np.cumsum(np.bincount(joins, minlength=problem.machines) + 1)[: np.count_nonzero(worth)]
    part.budget.spend(200_000 + 100 * problem.jobs + 200 * problem.machines)
    for count in np.unique(np.searchsorted(rows, CORE_ROWS, side="right")).tolist():
        jobs, machines = np.flatnonzero(joins < count), np.sort(by_worth[:count])
        if 0 < len(jobs) <= MAX_SHARE_OF_PART * problem.jobs:
            yield Core(
                part.incumbent, restrict(problem, jobs, machines), part.jobs[jobs], part.machines[machines]
            )


def _machine_duals(part: Part) -> Floats:
    """y, from the strongest proof that is a single leaf."""
    leaves = [failure for failure in part.incumbent.failures.values() if len(failure.proof) == 1]
    leaf, names = max(leaves, key=lambda failure: failure.target).proof[0], part.incumbent.instance.machines
    y = leaf.y if isinstance(leaf, Leaf) else {}
    return np.array([float(y.get(names[machine], 0)) for machine in part.machines.tolist()])
