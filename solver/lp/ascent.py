"""Looks for refuting prices with no master LP, so it scales to large models.

It is the multiplicative weights method (Plotkin, Shmoys and Tardos) with momentum: each round multiplies a
job's price by exp(step x (1 - how often the machines' best configurations hold it)).
"""

from typing import NamedTuple

import numpy as np

from tightspan.solver.lp.bracket import offer_refutation
from tightspan.solver.lp.pricing import Pricer
from tightspan.solver.lp.rounds import REFUTING_RATIO
from tightspan.solver.runtime.jit import Floats
from tightspan.solver.state import ticks
from tightspan.solver.state.part import Part, Steps


class Tuning(NamedTuple):
    """The ascent's settings."""

    first_step: float = 0.02
    max_step: float = 0.5
    last_step: float = 1e-4
    momentum: float = 0.75
    patience: int = 20
    """The step shrinks after this many rounds without a better ratio."""
    negligible: float = 1e-5
    """A price that falls below this share of the highest counts as 0."""
    first_proof_round: int = 15
    max_rounds_between_proofs: int = 150
    """Making and checking a proof costs as much as dozens of rounds."""


TUNING = Tuning()


class Weights:
    """Raises the price of jobs that the machines' best configurations leave out, and lowers the others'."""

    def __init__(self, pricer: Pricer, prices: Floats) -> None:
        self.pricer, self.prices = pricer, prices
        self.step = TUNING.first_step
        self._machines = pricer.model.supply[pricer.reduction.item_machine_class]
        self._shortfall = np.zeros(len(prices))
        self._best_ratio, self._stale = 0.0, 0

    def improve(self, target: int) -> Floats | None:
        """One round. Returns the prices it tried, if they refute the target."""
        model, z = self.pricer.model, self.prices * (self.prices > TUNING.negligible)
        ratio = self.pricer.ratio(z, target)
        covered = (
            np.bincount(model.item_class, self.pricer.round.taken * self._machines, len(z)) / model.demand
        )
        self._shortfall += (1 - TUNING.momentum) * (np.maximum(1 - covered, -3) - self._shortfall)
        self.prices *= np.exp(self.step * self._shortfall * (z > 0))
        self.prices /= self.prices.max()
        self._adapt_step(ratio)
        self.pricer.budget.spend(
            ticks.ASCENT_ROUND + ticks.ASCENT_CLASS * len(z) + ticks.ASCENT_ITEM * len(self._machines)
        )
        return z if ratio > REFUTING_RATIO else None

    def expect_new_target(self) -> None:
        """Forget the best ratio, which belongs to the last target."""
        self._best_ratio, self._stale = 0.0, 0

    def _adapt_step(self, ratio: float) -> None:
        self._stale += 1
        if ratio > self._best_ratio:
            self.step, self._best_ratio, self._stale = min(self.step * 1.03, TUNING.max_step), ratio, 0
        elif self._stale > TUNING.patience:
            self.step, self._stale = self.step * 0.6, 0


def ascent(part: Part, pricer: Pricer, prices: Floats) -> Steps:
    """Aims ever higher while targets fall, and proves the highest now and then. Updates `prices` in place."""
    weights, grid, rounds = (
        Weights(pricer, prices),
        pricer.reduction.grid * int(part.problem.pace.min()),
        TUNING.first_proof_round,
    )
    while weights.step > TUNING.last_step and part.bound < part.lp_feasible:
        target, stride, refutation = part.bound, grid, None
        for _ in range(rounds):
            if (z := weights.improve(target)) is not None:
                refutation, target, stride = (z, target), target + stride, 2 * stride
                weights.expect_new_target()
            yield
            if weights.step <= TUNING.last_step or target >= part.lp_feasible:
                break
        if refutation:
            offer_refutation(part, pricer, *refutation, part.lp_feasible)
            weights.expect_new_target()
        rounds = min(2 * rounds, TUNING.max_rounds_between_proofs)
