"""Lagrangian relaxation of a knapsack's capacity and cap, and the items that it decides.

Put a price p >= 0 on weight and q >= 0 on jobs, and let an item's profit be value - p x weight - q x jobs.
No set is then worth more than

    p x capacity + q x max_jobs + the sum over the groups of max(0, the group's highest profit).

A set loses the difference wherever it departs from a group's best choice. So a choice that loses more than
the bound's lead over the limit can be ruled out (Dembo and Hammer, 1980). All of this holds at any prices:
good ones only make it stronger.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from tightspan.checker.arrays import Ints, first_of_each, holding, largest, slowness, total
from tightspan.checker.budget import CheckBudget, Cost
from tightspan.checker.choices import Choices
from tightspan.exact import Number

_Plane = tuple[Number, Number, Number]
"""The spare weight, the spare jobs and the value of a set, or of a mix of sets: a tangent of the bound."""


def reduced(choices: Choices, budget: CheckBudget) -> Choices | bool:
    """The answer, if the relaxation gives it; else an equal question about the items that stay undecided."""
    relaxation = _Lagrangian(choices, budget)
    relaxation.lowest(())
    if relaxation.lead < 0:
        return False
    profit, best = relaxation.profits(relaxation.prices)
    group = relaxation.group
    is_kept = best[group] - profit <= relaxation.lead
    is_forced = (best > relaxation.lead) & (np.bincount(group[is_kept], minlength=len(best)) == 1)
    taken = choices.take(is_kept & is_forced[group])
    rest = replace(
        choices.take(is_kept & ~is_forced[group]),
        capacity=choices.capacity - total(taken.weight),
        max_jobs=choices.max_jobs - total(taken.jobs),
        limit=choices.limit - total(taken.value),
    )
    if rest.capacity < 0 or rest.max_jobs < 0:
        return False
    return True if rest.limit < 0 else rest.simplified()


class _Lagrangian:
    """Looks for the prices with the lowest bound. Prices and profits are whole multiples of 1 / `scale`."""

    def __init__(self, choices: Choices, budget: CheckBudget) -> None:
        self.choices, self.budget = choices, budget
        is_first = first_of_each(choices.group)
        self.group, self.starts = is_first.cumsum() - 1, np.flatnonzero(is_first)
        self.scale = 4 * (choices.capacity + choices.max_jobs + 1)
        columns = np.array([choices.weight, choices.jobs, choices.value])
        self.columns = holding(columns, largest(columns) * len(self.group))
        self.top_value = largest(choices.value)
        self.prices: tuple[int, ...] = (0, 0)
        self.lead = self.scale * total(choices.value)
        """How far the lowest bound so far is above the least value that exceeds the limit."""

    def profits(self, prices: tuple[int, ...]) -> tuple[Ints, Ints]:
        """Each item's profit, and each group's best, which is 0 if taking nothing is best."""
        highest = self.scale * (self.top_value + sum(prices))
        self.budget.spend(Cost.ROUND // 2 + Cost.ELEMENT // 2 * slowness(highest) * len(self.group))
        weight, jobs, value = holding(self.columns, highest)
        profit = self.scale * value - prices[0] * weight - prices[1] * jobs
        return profit, np.maximum(np.maximum.reduceat(profit, self.starts), 0)

    def lowest(self, later_prices: tuple[int, ...]) -> _Plane:
        """The plane under the lowest bound, with the last prices fixed and the others free.

        The bound is convex in each price, so the next try is where a falling and a rising tangent meet.
        """
        axis = 1 - len(later_prices)
        if axis < 0:
            return self._best_set(later_prices)
        falling = self.lowest((0, *later_prices))
        rising: _Plane = self.choices.capacity, self.choices.max_jobs, 0
        if falling[axis] >= 0:
            return falling
        tried = {0}
        while self.lead >= 0:
            at_zero = (0,) * (axis + 1) + later_prices
            drop = self._bound(falling, at_zero) - self._bound(rising, at_zero)
            if (price := max(drop // (rising[axis] - falling[axis]), 0)) in tried:
                break
            tried.add(price)
            plane = self.lowest((price, *later_prices))
            falling, rising = (plane, rising) if plane[axis] < 0 else (falling, plane)
        part = Fraction(rising[axis], rising[axis] - falling[axis])
        weight, jobs, value = (high + part * (low - high) for low, high in zip(falling, rising, strict=True))
        return weight, jobs, value

    def _best_set(self, prices: tuple[int, ...]) -> _Plane:
        choices, (profit, best) = self.choices, self.profits(prices)
        items = np.flatnonzero((profit == best[self.group]) & (profit > 0))
        items = items[first_of_each(self.group[items])]
        weight, jobs, value = self.columns.take(items, axis=1).sum(axis=1).tolist()
        plane = choices.capacity - weight, choices.max_jobs - jobs, value
        lead = int(self._bound(plane, prices)) - self.scale * (choices.limit + 1)
        if lead < self.lead:
            self.lead, self.prices = lead, prices
        return plane

    def _bound(self, plane: _Plane, prices: tuple[int, ...]) -> Number:
        return prices[0] * plane[0] + prices[1] * plane[1] + self.scale * plane[2]
