"""Cores: the machines that the present proof leans on most, with the jobs that can run nowhere else.

A bound for a core holds for the whole instance, and a core can be small enough to branch on.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tightspan.certificate import Leaf
from tightspan.solver.runtime.jit import Floats
from tightspan.solver.state import ticks
from tightspan.solver.state.features import RULES, Feature
from tightspan.solver.state.nested import Core
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.stage import Context


class CoreSearch(NamedTuple):
    """Runs the stages on ever larger cores. One with a schedule within the bound has no more to give."""

    supports: Feature = Feature.SIZES_BY_MACHINE | Feature.SPEEDS | RULES
    rows: tuple[int, ...] = (40, 70, 110, 170, 250, 360, 500)
    """The cores' jobs and machines together."""
    max_share_of_part: float = 0.7

    def share(self, part: Part) -> float:
        """It serves a part in which some job is confined."""
        return 0.5 if not part.is_nested and part.problem.degree.min() < part.problem.machines else 0

    def run(self, part: Part, context: Context) -> Steps:
        """Once a root LP has gone through the chosen solver, the cores use the compiled simplex."""
        for core in self.cores(part):
            yield from context.search(
                core, context._replace(lp_solver="builtin") if part.incumbent.lp_solver else context
            )

    def cores(self, part: Part) -> Iterator[Core]:
        """From the smallest up."""
        problem, worth = part.problem, _machine_duals(part)
        by_worth = np.argsort(-worth, kind="stable")
        # A job is confined to the first k machines from the k at which its last machine joins.
        rank = np.argsort(by_worth)
        joins = np.maximum.reduceat(rank[problem.pair_machine], problem.set_start[:-1])[problem.set_of_job]
        rows = np.cumsum(np.bincount(joins, minlength=problem.machines) + 1)[: np.count_nonzero(worth)]
        part.budget.spend(ticks.making_a_subproblem(problem))
        for count in np.unique(np.searchsorted(rows, self.rows, side="right")).tolist():
            jobs, machines = np.flatnonzero(joins < count), np.sort(by_worth[:count])
            if 0 < len(jobs) <= self.max_share_of_part * problem.jobs:
                yield Core(part, jobs, machines, part.machine_of)


def _machine_duals(part: Part) -> Floats:
    """y, from the strongest proof that is a single leaf."""
    leaves = [failure for failure in part.incumbent.failures.values() if len(failure.proof) == 1]
    leaf = max(leaves, key=lambda failure: failure.target).proof[0] if leaves else None
    y, names = leaf.y if isinstance(leaf, Leaf) else {}, part.incumbent.instance.machines
    return np.array([float(y.get(names[machine], 0)) for machine in part.machines.tolist()])
