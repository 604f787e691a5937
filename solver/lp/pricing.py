"""Pricing: each machine_class's most valuable configuration under job prices z.

If sum(z) exceeds what all machines' best configurations are worth, z refutes the target.
"""

import math
from typing import NamedTuple

import numpy as np

from tightspan.solver.lp.knapsack import Knapsack, make_knapsack, pack
from tightspan.solver.lp.model import Model, Reduction, knapsack_lengths
from tightspan.solver.runtime.jit import NONE, Floats, Ints, helper, ints, kernel
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.proof import Dual

REFUTING_RATIO = 1 + 1e-10
MAX_EXACT_VALUE = 2**40


class Prices(NamedTuple):
    """The outcome of a round, and the space it needs."""

    worth: Floats
    """By machine_class: no configuration is worth more."""
    taken: Ints
    """By item: how many such jobs the best configuration holds."""
    order: Ints
    """Each machine_class's items, densest first. It changes little between rounds, so it is kept."""
    density: Floats
    item_of_job: Ints
    knapsack: Knapsack


class Pricer:
    def __init__(self, reduction: Reduction, budget: Budget) -> None:
        self.reduction, self.model, self.budget = reduction, reduction.model, budget
        length, items = int(knapsack_lengths(reduction).max()), len(self.model.item_job_class)
        self._most_jobs = int(np.bincount(reduction.item_machine_class, self.model.limit).max())
        self.prices = Prices(
            np.zeros(len(self.model.supply)),
            ints(items),
            np.arange(items),
            np.zeros(len(self.model.weight)),
            ints(length),
            make_knapsack(length, reduction.max_capacity),
        )

    def ratio(self, z: Floats, target: int) -> float:
        """Price every machine_class. Returns sum(z) over the machines' worth: above 1, z refutes the target."""
        ratio, ticks = price_all(self.model, self.prices, z, target // self.reduction.grid)
        self.budget.spend(ticks + 10_000)
        return ratio

    def highest_refuted(self, z: Floats, refuted: int, feasible: int) -> int:
        """Gallop, then bisect, from a target that z refutes to the last one that it does."""
        step = max(self.reduction.grid, (feasible - refuted) >> 10)
        precision = step
        while feasible - refuted > precision:
            target = refuted + min(step, (feasible - refuted) // 2)
            if self.ratio(z, target) > REFUTING_RATIO:
                refuted, step = target, 2 * step
            else:
                feasible = target
        return refuted

    def dual(self, z: Floats, target: int) -> Dual | None:
        """Round z to the smallest integers that keep its margin, and find y exactly."""
        model, z = self.model, z * (self.model.weight > 0)
        total = float(z @ model.demand)
        if not total:
            return None
        margin = total * (1 - 1 / max(self.ratio(z, target), REFUTING_RATIO))
        scale = max(math.sqrt(model.demand[z > 0].sum()) / margin, 1 / z.max())
        while scale * z.max() * self._most_jobs < MAX_EXACT_VALUE:
            whole = np.rint(z * scale)
            self.ratio(whole, target)
            dual = Dual(
                whole.astype(np.int64)[self.reduction.class_of_job],
                self.prices.worth.astype(np.int64)[self.reduction.class_of_machine],
            )
            if dual.z.sum() > dual.y.sum():
                return self._with_pinned_jobs(dual, whole)
            scale *= 8
        return None

    def _with_pinned_jobs(self, dual: Dual, z: Floats) -> Dual:
        """Price a pinned job at all the others on its machine together, so that no best set leaves it out."""
        model, reduction = self.model, self.reduction
        others = np.bincount(
            reduction.item_machine_class, z[model.item_job_class] * model.limit, len(model.supply)
        )
        jobs = np.flatnonzero(reduction.pinned_to != NONE)
        machines = reduction.pinned_to[jobs]
        dual.z[jobs] = others.astype(np.int64)[reduction.class_of_machine[machines]]
        np.add.at(dual.y, machines, dual.z[jobs])
        return dual


@kernel
def price_all(model: Model, prices: Prices, z: Floats, capacity: int) -> tuple[float, int]:
    """Returns the ratio of sum(z) to the machines' worth, and the ticks spent."""
    asked, offered, ticks = 0.0, 1e-300, 0
    for job_class in range(len(z)):
        prices.density[job_class] = z[job_class] / model.weight[job_class] if model.weight[job_class] else 0.0
        asked += z[job_class] * model.demand[job_class] if model.weight[job_class] else 0.0
    for machine_class in range(len(model.supply)):
        free = max(capacity - model.reserved[machine_class], 0)
        length = _fill_knapsack(model, prices, z, free, machine_class)
        prices.worth[machine_class], packing = pack(prices.knapsack, length, free)
        for job in range(length):
            prices.taken[prices.item_of_job[job]] += prices.knapsack.chosen[job]
        offered += prices.worth[machine_class] * model.supply[machine_class]
        ticks += packing + 60 * (model.item_start[machine_class + 1] - model.item_start[machine_class])
    return asked / offered, ticks


@helper
def _fill_knapsack(model: Model, prices: Prices, z: Floats, capacity: int, machine_class: int) -> int:
    begin, end = model.item_start[machine_class], model.item_start[machine_class + 1]
    _sort_by_density(model, prices, begin, end)
    length = 0
    for position in range(begin, end):
        item = prices.order[position]
        job_class, prices.taken[item] = model.item_job_class[item], 0
        if prices.density[job_class] > 0 and model.supply[machine_class]:
            for _ in range(min(model.limit[item], capacity // model.weight[job_class])):
                prices.knapsack.weight[length], prices.knapsack.value[length] = (
                    model.weight[job_class],
                    z[job_class],
                )
                prices.item_of_job[length], length = item, length + 1
    return length


@helper
def _sort_by_density(model: Model, prices: Prices, begin: int, end: int) -> None:
    """Shell sort, which is quick both on a short, nearly sorted list and on a long one."""
    stride = max((end - begin) // 16, 1)
    while stride:
        for position in range(begin + stride, end):
            item = prices.order[position]
            density, hole = prices.density[model.item_job_class[item]], position
            while (
                hole - stride >= begin
                and prices.density[model.item_job_class[prices.order[hole - stride]]] < density
            ):
                prices.order[hole], hole = prices.order[hole - stride], hole - stride
            prices.order[hole] = item
        stride = 1 if stride == 2 else stride // 3
