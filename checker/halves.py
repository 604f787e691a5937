"""Decides a knapsack with few items and long numbers by meeting in the middle (Horowitz and Sahni, 1974).

The items are split in two halves, and the sets of each half are listed by weight. Each set of one half is
then paired with the best set of the other that still fits. That takes about 2^(n / 2) steps for n items,
whatever the capacity.
"""

from typing import NamedTuple

import numpy as np

from tightspan.checker.arrays import Ints, slowness, type_for
from tightspan.checker.budget import CheckBudget, Cost
from tightspan.checker.choices import Choices, Stage

MAX_SETS = 2**22
"""The most sets in one half, on 64-bit integers. It serves 44 items, in under 500 MB."""


class _Sets(NamedTuple):
    """Sets of items, lightest first."""

    jobs: Ints
    weight: Ints
    value: Ints


class MeetInTheMiddle:
    """One knapsack, split in two. Like a `ValueTable`, it states its cost before it does the work."""

    def __init__(self, choices: Choices, stages: list[Stage], budget: CheckBudget) -> None:
        self.choices, self.budget = choices, budget
        self.halves: tuple[list[Stage], list[Stage]] = [], []
        counts = [1, 1]
        for stage in sorted(stages, key=len, reverse=True):
            side = counts.index(min(counts))
            self.halves[side].append(stage)
            counts[side] = min(counts[side] * (1 + len(stage)), MAX_SETS + 1)
        highest = max(2 * choices.capacity, sum(max(value for _, _, value in stage) for stage in stages))
        self.type, slow = type_for(highest), slowness(highest)
        self.set_cost = Cost.SET * slow
        # Each stage at least doubles a list, so all stages together handle twice its final length.
        self.cost = Cost.ROUND * len(stages) + self.set_cost * (
            2 * sum(counts) + counts[1] * choices.max_jobs
        )
        self.fits_in_memory = max(counts) * slow <= MAX_SETS

    def exceeds(self) -> bool:
        """List both halves, and pair their sets."""
        first, second = map(self._sets, self.halves)
        for jobs in np.flatnonzero(np.bincount(first.jobs)).tolist():
            self.budget.spend(Cost.ROUND + self.set_cost * len(second.jobs))
            best = np.maximum.accumulate(
                np.where(second.jobs <= self.choices.max_jobs - jobs, second.value, 0)
            )
            is_alike = first.jobs == jobs
            partner = second.weight.searchsorted(self.choices.capacity - first.weight[is_alike], "right") - 1
            if int((first.value[is_alike] + best[partner]).max()) > self.choices.limit:
                return True
        return False

    def _sets(self, stages: list[Stage]) -> _Sets:
        sets = _Sets(np.zeros(1, np.int32), np.zeros(1, self.type), np.zeros(1, self.type))
        for stage in stages:
            self.budget.spend(Cost.ROUND + self.set_cost * len(sets.jobs) * (1 + len(stage)))
            parts = [sets]
            for jobs, weight, value in stage:
                fits = (sets.weight <= self.choices.capacity - weight) & (
                    sets.jobs <= self.choices.max_jobs - jobs
                )
                parts.append(
                    _Sets(sets.jobs[fits] + jobs, sets.weight[fits] + weight, sets.value[fits] + value)
                )
            # A stable sort merges the sorted parts in linear time.
            order = np.argsort(np.concatenate([part.weight for part in parts]), kind="stable")
            sets = _Sets(*(np.concatenate(columns)[order] for columns in zip(*parts, strict=True)))
        return sets
