"""Looks for refuting prices with no master LP, by multiplicative weights. It scales to large models."""

import numpy as np

from tightspan.solver.jit import Floats
from tightspan.solver.lp.bracket import offer_refutation
from tightspan.solver.lp.pricing import REFUTING_RATIO, Pricer
from tightspan.solver.part import Part, Stage

FIRST_STEP, MAX_STEP, LAST_STEP = 0.02, 0.5, 1e-4
MOMENTUM = 0.75
PATIENCE = 20
NEGLIGIBLE = 1e-5
ROUNDS_BETWEEN_PROOFS = 150
"""Making and checking a proof costs as much as dozens of rounds."""


def ascent(part: Part, pricer: Pricer, prices: Floats) -> Stage:
    """Raise the price of jobs that the machines' best configurations leave out, and lower the others'.

    Leaves in `prices` a good start for column generation.
    """
    model, reduction = pricer.model, pricer.reduction
    machines, shortfall = model.supply[reduction.item_group], np.zeros(len(prices))
    step, best_ratio, stale, rounds = FIRST_STEP, 0.0, 0, 0
    unproven: tuple[Floats, int] | None = None
    target, stride = part.bound, reduction.grid
    while step > LAST_STEP and target < part.lp_feasible:
        z = prices * (prices > NEGLIGIBLE)
        ratio = pricer.ratio(z, target)
        covered = np.bincount(model.item_kind, pricer.prices.taken * machines, len(z)) / model.demand
        shortfall += (1 - MOMENTUM) * (np.maximum(1 - covered, -3) - shortfall)
        prices *= np.exp(step * shortfall * (z > 0))
        prices /= prices.max()
        if ratio > REFUTING_RATIO:
            unproven, best_ratio, stale = (z, target), 0.0, 0
            target, stride = min(target + stride, part.lp_feasible), 2 * stride
            step = min(step * 1.2, MAX_STEP)
        elif ratio > best_ratio:
            step, best_ratio, stale = min(step * 1.02, MAX_STEP), ratio, 0
            stride = max(stride * 3 // 4, reduction.grid)
        elif (stale := stale + 1) > PATIENCE:
            step, stale = step * 0.6, 0
        rounds += 1
        if unproven and (rounds >= ROUNDS_BETWEEN_PROOFS or step <= LAST_STEP or target >= part.lp_feasible):
            offer_refutation(part, pricer, *unproven, part.lp_feasible)
            unproven, rounds, best_ratio, target = None, 0, 0.0, part.bound
        pricer.budget.spend(30_000 + 30 * len(z) + 5 * len(machines))
        yield
