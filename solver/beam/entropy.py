"""The fractional schedule of greatest entropy, which estimates where most schedules put each job.

Job j goes to machine i with a chance in proportion to exp(bonus[j, i] - price[i] x size[j]). The prices
minimise the convex dual

    sum_j log sum_i exp(bonus[j, i] - price[i] x size[j])
    + sum_i (price[i] x capacity[i] - need[i] x log price[i]),

at whose minimum machine i leaves need[i] / price[i] of its capacity unused.
"""

from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import Floats, Ints
from tightspan.solver.state import ticks
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.problem import Problem

MAX_NEWTON_STEPS, MAX_GRADIENT_STEPS, MAX_HALVINGS = 40, 60, 12
SETTLED = 0.01
"""Newton's method ends when a step promises to lower the dual by less than this."""
LEAST_POWER = -60.0


class EntropyModel(NamedTuple):
    """`problem` has a set for each job. Sizes and capacities are in units of the mean size."""

    problem: Problem
    size: Floats
    """By pair, as is `bonus`."""
    bonus: Floats
    capacity: Floats
    need: Floats

    def solve(self, price: Floats, budget: Budget) -> tuple[Floats, Floats]:
        """The machines' prices and the pairs' chances, by Newton's method from these prices."""
        dual, chance = self._evaluate(price, budget)
        for _ in range(MAX_NEWTON_STEPS):
            gradient = self.by_machine(self.size * chance) + self.need / price - self.capacity
            step = self._newton_step(price, chance, gradient, budget)
            if not _dot(step, gradient) > SETTLED:
                break
            step /= max(1.0, 1.25 * float((-step / price).max()))
            for _ in range(MAX_HALVINGS):
                new_dual, new_chance = self._evaluate(price + step, budget)
                if new_dual < dual:
                    break
                step /= 2
            else:
                break
            price, dual, chance = price + step, new_dual, new_chance
        return price, chance

    def by_machine(self, values: Floats) -> Floats:
        """The sums of values that are given by pair."""
        return _sums(self.problem.pair_machine, values, self.problem.machines)

    def _over_job(self, values: Floats) -> Floats:
        return _sums(self.problem.pair_set, values, self.problem.jobs)[self.problem.pair_set]

    def _evaluate(self, price: Floats, budget: Budget) -> tuple[float, Floats]:
        problem = self.problem
        power = self.bonus - price[problem.pair_machine] * self.size
        top = np.maximum.reduceat(power, problem.set_start[:-1])
        weight = np.exp((power - top[problem.pair_set]).clip(LEAST_POWER))
        total = _sums(problem.pair_set, weight, problem.jobs)
        budget.spend(3 * ticks.pass_over_pairs(problem))
        dual = (top + np.log(total)).sum() + (price * self.capacity - self.need * np.log(price)).sum()
        return float(dual), weight / total[problem.pair_set]

    def _newton_step(self, price: Floats, chance: Floats, gradient: Floats, budget: Budget) -> Floats:
        """By conjugate gradients, with the Hessian's diagonal as the preconditioner."""
        moment, barrier = self.size**2 * chance, self.need / price**2
        diagonal = self.by_machine(moment * (1 - chance)) + barrier
        step, residual, direction = np.zeros_like(price), gradient, gradient / diagonal
        error = first_error = _dot(residual, direction)
        for _ in range(MAX_GRADIENT_STEPS):
            by_pair = direction[self.problem.pair_machine]
            product = self.by_machine(moment * (by_pair - self._over_job(chance * by_pair)))
            product += barrier * direction
            budget.spend(ticks.pass_over_pairs(self.problem))
            if error <= 1e-4 * first_error or (curvature := _dot(direction, product)) <= 0:
                break
            step, residual = step + error / curvature * direction, residual - error / curvature * product
            last_error, error = error, _dot(residual, residual / diagonal)
            direction = residual / diagonal + error / last_error * direction
        return step


def _sums(index: Ints, values: Floats, length: int) -> Floats:
    return np.asarray(np.bincount(index, values, length), np.float64)


def _dot(left: Floats, right: Floats) -> float:
    """Not by BLAS, which may start threads of its own."""
    return float((left * right).sum())
