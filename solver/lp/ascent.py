"""Looks for refuting prices with no master LP, by multiplicative weights. It scales to large models."""

import numpy as np

from tightspan.solver.lp.bracket import offer_refutation
from tightspan.solver.lp.pricing import REFUTING_RATIO, Pricer
from tightspan.solver.runtime.jit import Floats
from tightspan.solver.state.part import Part, Steps

FIRST_STEP, MAX_STEP, LAST_STEP = 0.02, 0.5, 1e-4
MOMENTUM = 0.75
PATIENCE = 20
NEGLIGIBLE = 1e-5
FIRST_PROOF_ROUND, MAX_ROUNDS_BETWEEN_PROOFS = 15, 150
"""Making and checking a proof costs as much as dozens of rounds."""


class Weights:
    """Raises the price of jobs that the machines' best configurations leave out, and lowers the others'."""

    def __init__(self, pricer: Pricer, prices: Floats) -> None:
        self.pricer, self.prices = pricer, prices
        self.step = FIRST_STEP
        self._machines = pricer.model.supply[pricer.reduction.item_machine_class]
        self._shortfall = np.zeros(len(prices))
        self._best_ratio, self._stale = 0.0, 0

    def improve(self, target: int) -> Floats | None:
        """One round. Returns the prices it tried, if they refute the target."""
        model, z = self.pricer.model, self.prices * (self.prices > NEGLIGIBLE)
        ratio = self.pricer.ratio(z, target)
        covered = (
            np.bincount(model.item_job_class, self.pricer.prices.taken * self._machines, len(z))
            / model.demand
        )
        self._shortfall += (1 - MOMENTUM) * (np.maximum(1 - covered, -3) - self._shortfall)
        self.prices *= np.exp(self.step * self._shortfall * (z > 0))
        self.prices /= self.prices.max()
        self._adapt_step(ratio)
        self.pricer.budget.spend(30_000 + 30 * len(z) + 5 * len(self._machines))
        return z if ratio > REFUTING_RATIO else None

    def expect_new_target(self) -> None:
        self._best_ratio, self._stale = 0.0, 0

    def _adapt_step(self, ratio: float) -> None:
        self._stale += 1
        if ratio > self._best_ratio:
            self.step, self._best_ratio, self._stale = min(self.step * 1.03, MAX_STEP), ratio, 0
        elif self._stale > PATIENCE:
            self.step, self._stale = self.step * 0.6, 0


def ascent(part: Part, pricer: Pricer, prices: Floats) -> Steps:
    """Aims ever higher while targets fall, and proves the highest now and then. Updates `prices` in place."""
    weights, grid, rounds = Weights(pricer, prices), pricer.reduction.grid, FIRST_PROOF_ROUND
    while weights.step > LAST_STEP and part.bound < part.lp_feasible:
        target, stride, refutation = part.bound, grid, None
        for _ in range(rounds):
            if (z := weights.improve(target)) is not None:
                refutation, target, stride = (z, target), target + stride, 2 * stride
                weights.expect_new_target()
            yield
            if weights.step <= LAST_STEP or target >= part.lp_feasible:
                break
        if refutation:
            offer_refutation(part, pricer, *refutation, part.lp_feasible)
            weights.expect_new_target()
        rounds = min(2 * rounds, MAX_ROUNDS_BETWEEN_PROOFS)
