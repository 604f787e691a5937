"""Finds the optimum by Schreiber and Korf's iterative weakening.

With capacity c on each of m machines, every load lies between total - (m - 1) c and c. Just above the bound
few sets of jobs lie in that range, so they can be listed and combined. The capacity grows until some do.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from tightspan.solver.partitioning.cover import FOUND, PAUSED, make_cover, search
from tightspan.solver.partitioning.subsets import Halves, Subsets
from tightspan.solver.runtime.jit import Ints, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.features import Feature
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.proof import Dual, Proof
from tightspan.solver.state.stage import Context


class Partitioning(NamedTuple):
    """The stage, and its settings."""

    supports: Feature = Feature(0)
    max_jobs: int = 44
    max_jobs_in_proof: int = 40
    """A checker must meet in the middle too."""
    max_sets: int = 500_000
    """With more sets in the range, the descent finds a good combination sooner."""
    growth: float = 1.5

    def share(self, part: Part) -> float:
        """It serves a few jobs that may run on any of some identical machines."""
        problem = part.problem
        is_served = (
            1 < problem.machines < problem.jobs <= self.max_jobs
            and problem.degree.min() == problem.machines
            and not np.ptp(problem.offset)
        )
        return 4.0 if is_served else 0

    def run(self, part: Part, context: Context) -> Steps:
        """It ends at the optimum, which on more than two machines it can seldom prove."""
        problem, largest_first = part.problem, np.argsort(-part.problem.size, kind="stable")
        halves = Halves(problem.size[largest_first], _capacity(part, part.value), part.budget)
        total, others = int(problem.size.sum()), problem.machines - 1
        self._offer_subset_sum_bound(part, halves)
        even = -(-total // problem.machines)
        least = max(even, _capacity(part, part.bound))
        while least <= (highest := _capacity(part, part.value - 1)):
            capacity = min(even + int(self.growth * (least - even)), highest)
            if (subsets := halves.within(total - others * capacity, capacity, self.max_sets)) is None:
                return
            if not (yield from _combine(part, subsets, capacity, largest_first)):
                least = capacity + 1

    def _offer_subset_sum_bound(self, part: Part, halves: Halves) -> None:
        """Some machine takes an even share or more, and so at least the lowest sum of sizes from there on."""
        problem = part.problem
        below, lowest = halves.nearest(-(-int(problem.size.sum()) // problem.machines))
        if lowest is not None and problem.jobs <= self.max_jobs_in_proof:
            target = int(problem.offset[0] + problem.pace[0] * lowest) - 1
            if part.bound <= target < part.value:
                part.offer_proof(
                    Proof("subset_sum", target, [Dual(problem.size, ints(problem.machines, below))])
                )


def _combine(part: Part, subsets: Subsets, capacity: int, order: Ints) -> Generator[None, None, bool]:
    """Offer a schedule made of these sets, if there is one. Their bits stand for the jobs in this order."""
    problem = part.problem
    cover = make_cover(subsets, problem.jobs, problem.machines, capacity, int(problem.size.sum()))
    part.budget.spend(ticks.SCHEDULE + 3 * ticks.SUBSET * len(subsets.mask))
    outcome = PAUSED
    while outcome == PAUSED:
        outcome, spent = search(cover, ticks.SLICE)
        if outcome == FOUND:
            part.offer_schedule(cover.machine_of(problem.jobs)[np.argsort(order)])
        part.budget.spend(spent)
        yield
    return outcome == FOUND


def _capacity(part: Part, target: int) -> int:
    return int(part.problem.capacity(target)[0])
