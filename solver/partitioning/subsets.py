"""Lists the sets of jobs whose size lies in a range, by meeting in the middle (Horowitz and Sahni)."""

from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import Ints, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.problem import spans


class Subsets(NamedTuple):
    """Bit j of a mask stands for job j."""

    mask: Ints
    total: Ints


class Halves:
    """Every set of at most `limit` is one set from each half of the jobs."""

    def __init__(self, size: Ints, limit: int, budget: Budget) -> None:
        self.budget = budget
        self.left, self.right = (self._list(size, range(side, len(size), 2), limit) for side in (0, 1))

    def within(self, low: int, high: int, max_count: int) -> Subsets | None:
        """None if there are more than `max_count`."""
        begin = self._first_partner(low)
        count = self._first_partner(high + 1) - begin
        if count.sum() > max_count:
            return None
        left, right = np.repeat(np.arange(len(count)), count), spans(begin, count)
        return Subsets(
            self.left.mask[left] | self.right.mask[right], self.left.total[left] + self.right.total[right]
        )

    def nearest(self, size: int) -> tuple[int, int | None]:
        """The highest total below a size above 0; and the lowest that is not, if it is within the limit."""
        left, right, partner = self.left.total, self.right.total, self._first_partner(size)
        below, others = partner > 0, partner < len(right)
        lowest = int((left[others] + right[partner[others]]).min()) if others.any() else None
        return int((left[below] + right[partner[below] - 1]).max()), lowest

    def _first_partner(self, size: int) -> Ints:
        """For each left set: the first right set that brings it up to this size."""
        self.budget.spend(ticks.KERNEL_CALL + ticks.SUBSET_LOOKUP * len(self.left.total))
        return np.searchsorted(self.right.total, size - self.left.total)

    def _list(self, size: Ints, jobs: range, limit: int) -> Subsets:
        """In ascending order, which a stable sort keeps by merging two runs."""
        mask, total = ints(1), ints(1)
        for job in jobs:
            fitting = np.searchsorted(total, limit - size[job], side="right")
            total = np.concatenate((total, total[:fitting] + size[job]))
            order = np.argsort(total, kind="stable")
            mask, total = np.concatenate((mask, mask[:fitting] | 1 << job))[order], total[order]
            self.budget.spend(ticks.KERNEL_CALL + ticks.SUBSET * len(total))
        return Subsets(mask, total)
