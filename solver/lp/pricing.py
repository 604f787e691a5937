"""Prices on the jobs: whether they refute a target, and the exact proof that they then give."""

import math

import numpy as np

from tightspan.solver.lp.grid import table_layers
from tightspan.solver.lp.knapsack import make_knapsack
from tightspan.solver.lp.model import Reduction
from tightspan.solver.lp.rounds import REFUTING_RATIO, Round, price_round
from tightspan.solver.runtime.jit import NONE, Floats, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.costs import least_costs
from tightspan.solver.state.proof import Dual

MAX_EXACT_VALUE = 2**40
LEAST_SLACK_PRICE = 0.02
"""As a share of the mean. Leaving out even the smallest job must cost more than a solver's tolerance."""


class Pricer:
    """Prices are by job class. `machine_prices` weigh the sizes where they differ by machine."""

    def __init__(self, reduction: Reduction, budget: Budget, machine_prices: Floats | None = None) -> None:
        self.reduction, self.model, self.budget = reduction, reduction.model, budget
        model, length = self.model, int(reduction.knapsack_lengths().max())
        width = ((reduction.capacity(reduction.max_target) + 1.0) * table_layers(reduction)).max()
        knapsack = make_knapsack(length, int(width), max(len(model.rules.group_start) - 1, 0))
        items = len(model.item_class)
        self.round = Round(
            np.zeros(len(model.supply)),
            ints(items),
            np.arange(items),
            np.zeros(items),
            ints(length),
            knapsack,
        )
        self.first_prices = _first_prices(reduction, machine_prices)
        """In proportion to size, and scaled so that a machine is worth about 1."""
        self.slack_prices = np.maximum(self.first_prices, LEAST_SLACK_PRICE * self.first_prices.mean())
        """What a master pays for leaving a job out."""
        self._most_jobs = int(np.bincount(reduction.item_machine_class, model.limit).max())
        self._target = NONE

    def aim(self, target: int) -> None:
        """Give the model the capacities of this target."""
        if target != self._target:
            self.model.capacity[:], self._target = self.reduction.capacity(target), target

    def ratio(self, z: Floats, target: int) -> float:
        """Price every machine class.

        Returns sum(z) over the machines' worth: above 1, z refutes the target.
        """
        self.aim(target)
        ratio, spent = price_round(self.model, self.round, z)
        self.budget.spend(spent + ticks.KERNEL_CALL)
        return ratio

    def highest_refuted(self, z: Floats, refuted: int, feasible: int) -> int:
        """Gallop, then bisect, from a target that z refutes to the last one that it does."""
        step = precision = max(
            self.reduction.grid * int(self.reduction.samples.pace.min()), (feasible - refuted) >> 10
        )
        while feasible - refuted > precision:
            target = refuted + min(step, (feasible - refuted) // 2)
            if self.ratio(z, target) > REFUTING_RATIO:
                refuted, step = target, 2 * step
            else:
                feasible = target
        return refuted

    def dual(self, z: Floats, target: int) -> Dual | None:
        """Round z to the smallest integers that keep its margin, and find y exactly."""
        model, reduction = self.model, self.reduction
        if not (total := float((z * model.demand).sum())):
            return None
        margin = total * (1 - 1 / max(self.ratio(z, target), REFUTING_RATIO))
        scale = max(math.sqrt(model.demand[z > 0].sum()) / margin, 1 / z.max())
        while scale * z.max() * self._most_jobs < MAX_EXACT_VALUE:
            whole = np.rint(z * scale)
            self.ratio(whole, target)
            by_job = np.append(whole, 0).astype(np.int64)[reduction.class_of_job]
            dual = Dual(by_job, self.round.worth.astype(np.int64)[reduction.class_of_machine])
            if dual.z.sum() > dual.y.sum():
                return self._with_pinned_jobs(dual, whole)
            scale *= 8
        return None

    def _with_pinned_jobs(self, dual: Dual, z: Floats) -> Dual:
        """Price a pinned job at all the others on its machine together, so that no best set leaves it out."""
        model, reduction = self.model, self.reduction
        others = np.bincount(
            reduction.item_machine_class, z[model.item_class] * model.limit, len(model.supply)
        )
        jobs = np.flatnonzero(reduction.pinned_to != NONE)
        machines = reduction.pinned_to[jobs]
        dual.z[jobs] = others.astype(np.int64)[reduction.class_of_machine[machines]]
        np.add.at(dual.y, machines, dual.z[jobs])
        return dual


def _first_prices(reduction: Reduction, machine_prices: Floats | None) -> Floats:
    model, samples = reduction.model, reduction.samples
    cost = (samples.size // reduction.grid).astype(np.float64)
    if machine_prices is not None:
        by_class = np.bincount(reduction.class_of_machine, machine_prices) / model.supply
        cost = least_costs(samples, by_class)
    cost = cost if cost.any() else np.ones(len(cost))
    return cost * float(model.supply.sum() / (cost * model.demand).sum())
