"""One knapsack in which each item is in exactly one group: a multiple-choice knapsack with a cap."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from tightspan.checker.arrays import (
    Flags,
    Ints,
    compact,
    first_of_each,
    running_max,
    slowness,
    sums_before,
    total,
    type_for,
)
from tightspan.checker.budget import CheckBudget, Cost

MAX_TABLE_BYTES = 170_000_000
OBJECT_CELL_COST = 6
"""Python's integers slow a table down this many times more than they slow the search."""

Stage = tuple[tuple[int, int, int], ...]
"""Items as (jobs, weight, value), of which a set may hold one at most."""


@dataclass(frozen=True)
class Choices:
    """Is a set of at most one item from each group, within `capacity` and `max_jobs`, worth over `limit`?

    Apart from `simplified`, the methods need the items in the order of their groups.
    """

    group: Ints
    weight: Ints
    value: Ints
    jobs: Ints
    capacity: int
    max_jobs: int
    limit: int

    def take(self, chosen: Ints | Flags) -> Self:
        """The same question about some of the items."""
        columns = {
            name: compact(getattr(self, name)[chosen]) for name in ("group", "weight", "value", "jobs")
        }
        return replace(self, **columns)  # type: ignore[arg-type]

    def without_cap(self) -> Self:
        """The relaxation in which any number of jobs may be taken."""
        return replace(self, jobs=np.zeros_like(self.jobs), max_jobs=0)

    def simplified(self) -> Self:
        """An equal question, without needless items or constraints, and in the smallest numbers."""
        simpler = self.take((self.weight <= self.capacity) & (self.jobs <= self.max_jobs))
        if simpler._most(simpler.weight, simpler.jobs, simpler.max_jobs) <= simpler.capacity:
            simpler = replace(simpler, weight=np.zeros(len(simpler.weight), np.int64), capacity=0)
        if simpler._most(simpler.jobs, simpler.weight, simpler.capacity) <= simpler.max_jobs:
            simpler = simpler.without_cap()
        simpler = simpler.take(np.lexsort((-simpler.value, simpler.weight, simpler.jobs, simpler.group)))
        # An item is needless beside one of its group that has as many jobs, no more weight and no less value.
        is_first = first_of_each(simpler.group) | first_of_each(simpler.jobs)
        simpler = simpler.take(is_first | first_of_each(running_max(simpler.value, is_first.cumsum())))
        step, worth = math.gcd(*simpler.weight.tolist()) or 1, math.gcd(*simpler.value.tolist()) or 1
        weight, value = compact(simpler.weight // step), compact(simpler.value // worth)
        return replace(
            simpler,
            weight=weight,
            value=value,
            capacity=simpler.capacity // step,
            limit=simpler.limit // worth,
        )

    def _most(self, amounts: Ints, uses: Ints, available: int) -> int:
        """A bound on the sum of `amounts` over any set whose `uses` sum to at most what is available."""
        items = int((sums_before(np.sort(uses))[1:] <= available).sum())
        return total(np.sort(amounts)[::-1][:items])


class ValueTable:
    """Bellman's dynamic programme: best[k, w] is the highest value within k jobs and weight w.

    A stage offers the items of one group. Equal items that are alone in their groups are offered in lots of
    1, 2, 4 and so on, from which any number of them can be made up.

    Where nearly all items fit, it is shorter to ask what is left out: least[w] is then the lowest value of
    a set that weighs at least w.
    """

    def __init__(self, choices: Choices, budget: CheckBudget) -> None:
        budget.spend(Cost.ROUND + Cost.OBJECT * len(choices.group))
        self.choices, self.budget = choices, budget
        self.stages = _stages(choices)
        # Filling stops once a cell is above the limit, so none gets further than one stage past it.
        highest = choices.limit + max((value for stage in self.stages for _, _, value in stage), default=0)
        self.type = np.int32 if highest < 2**31 else type_for(highest)
        self.excess = total(choices.weight) - choices.capacity
        is_simple = not choices.max_jobs and first_of_each(choices.group).all()
        self.leaves_out = bool(is_simple and 0 < 2 * self.excess < choices.capacity)
        cells = (choices.max_jobs + 1) * (choices.capacity + 1)
        if self.leaves_out:
            cells, highest = 2 * (self.excess + 1), 2 * total(choices.value)
            self.type = type_for(highest)
        slow = slowness(highest)
        cell_bytes = 4 * slow + 40 if self.type is object else np.dtype(self.type).itemsize
        cell_cost = OBJECT_CELL_COST * slow if self.type is object else cell_bytes // 4 * Cost.CELL
        self.item_cost = Cost.ROW + cells * cell_cost
        self.cost = self.item_cost * sum(map(len, self.stages))
        self.fits_in_memory = cells * cell_bytes <= MAX_TABLE_BYTES

    def exceeds(self) -> bool:
        """Fill the table."""
        self.budget.spend(self.cost)
        if self.leaves_out:
            return total(self.choices.value) - self._least_left_out() > self.choices.limit
        best: Ints = np.zeros((self.choices.max_jobs + 1, self.choices.capacity + 1), self.type)
        rows, columns = best.shape
        for stage in self.stages:
            self.budget.pulse()
            before = best.copy() if len(stage) > 1 else best
            for jobs, weight, value in stage:
                after = best[jobs:, weight:]
                np.maximum(after, before[: rows - jobs, : columns - weight] + value, out=after)
            if best[-1, -1] > self.choices.limit:
                return True
        return False

    def _least_left_out(self) -> int:
        choices = self.choices
        least: Ints = np.full(self.excess + 1, total(choices.value), self.type)
        least[0] = 0
        # The lots must reach every number of copies, and not only those that fit.
        for ((_, weight, value),) in _stages(replace(choices, capacity=total(choices.weight))):
            self.budget.pulse()
            offered = np.concatenate((np.zeros(min(weight, len(least)), self.type), least))[: len(least)]
            np.minimum(least, offered + value, out=least)
        return int(least[-1])


def _stages(choices: Choices) -> list[Stage]:
    items = list(zip(choices.jobs.tolist(), choices.weight.tolist(), choices.value.tolist(), strict=True))
    cuts = [*np.flatnonzero(first_of_each(choices.group)).tolist(), len(items)]
    stages = []
    for stage, copies in Counter(tuple(items[start:stop]) for start, stop in pairwise(cuts)).items():
        if len(stage) > 1 or copies == 1:
            stages += [stage] * copies
            continue
        (jobs, weight, value), lot = stage[0], 1
        while copies and lot * jobs <= choices.max_jobs and lot * weight <= choices.capacity:
            stages.append(((lot * jobs, lot * weight, lot * value),))
            copies -= lot
            lot = min(2 * lot, copies)
    return stages
