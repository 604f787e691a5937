"""Looks for refuting prices with no master LP, so it scales to large models.

It is the multiplicative weights method (Plotkin, Shmoys and Tardos) with momentum: each round multiplies a
job's price by exp(step x (1 - how often the machines' best configurations hold it)). Each job has its own
step, which grows while its price moves one way and shrinks when it turns, as in Riedmiller and Braun's Rprop.
The prices circle round the best ones, so their running mean is what is tried against a target. A linking
row's price starts at 0, so its steps are added, in units of the jobs' mean price.
"""

from typing import NamedTuple

import numpy as np

from tightspan.solver.lp.bracket import offer_refutation
from tightspan.solver.lp.pricing import Pricer
from tightspan.solver.lp.rounds import REFUTING_RATIO
from tightspan.solver.runtime.jit import Floats
from tightspan.solver.state import ticks
from tightspan.solver.state.part import Part, Steps


class AscentSettings(NamedTuple):
    """The ascent's settings."""

    first_step: float = 0.04
    max_step: float = 0.5
    growth: float = 1.04
    shrinkage: float = 0.85
    linking_step: float = 0.2
    momentum: float = 0.85
    mean_keeps: float = 0.8
    """The weight of the past in the running mean."""
    negligible: float = 1e-5
    """A price that falls below this share of the highest counts as 0."""
    rounds_per_trial: int = 5
    patience: int = 30
    """The ascent ends after this many trials in a row that refute nothing."""
    work_per_proof: float = 3.0
    """Between two proofs it works at least this many times as long as checking one takes."""
    first_stride: float = 0.02
    least_stride: float = 0.002
    """It aims this share of the gap above the last refuted target, at first and at least."""


SETTINGS = AscentSettings()


class Weights:
    """Raises the price of jobs that the machines' best configurations leave out, and lowers the others'."""

    def __init__(self, pricer: Pricer, prices: Floats) -> None:
        self.pricer = pricer
        z = prices[: len(pricer.model.demand)]
        self._logs = np.append(np.log(z / z.max()), prices[len(z) :] / z.mean())
        self._mean_logs, self._steps = self._logs.copy(), np.full(len(prices), SETTINGS.first_step)
        self._shortfall = np.zeros(len(prices))

    @property
    def mean_prices(self) -> Floats:
        """The running geometric mean."""
        return self._prices(self._mean_logs)

    def improve(self, target: int) -> None:
        """One round."""
        prices, classes = self._prices(self._logs), len(self.pricer.model.demand)
        self.pricer.ratio(prices, target)
        missing = self.pricer.shortfall().clip(-3, 3)
        shortfall = SETTINGS.momentum * self._shortfall + (1 - SETTINGS.momentum) * missing
        self._steps *= np.where(shortfall * self._shortfall < 0, SETTINGS.shrinkage, SETTINGS.growth)
        self._steps, self._shortfall = np.minimum(self._steps, SETTINGS.max_step), shortfall
        self._logs[:classes] += (self._steps * shortfall * (prices > 0))[:classes]
        self._logs[classes:] = (self._logs + SETTINGS.linking_step * self._steps * shortfall)[classes:].clip(
            0
        )
        self._mean_logs += (1 - SETTINGS.mean_keeps) * (self._logs - self._mean_logs)

    def _prices(self, logs: Floats) -> Floats:
        classes = len(self.pricer.model.demand)
        z = np.exp(logs[:classes] - logs[:classes].max())
        return np.append(z * (z > SETTINGS.negligible), logs[classes:] * z.mean())


def first_weights(pricer: Pricer) -> Floats:
    """The pricer's guess, with no job so cheap that multiplying could not raise it."""
    classes = len(pricer.model.demand)
    return np.append(pricer.penalties.slack[:classes], pricer.first_prices[classes:])


def ascent(part: Part, pricer: Pricer, prices: Floats) -> Steps:
    """Aims ever higher while targets fall, and proves the highest now and then. Updates `prices` in place."""
    weights, least_stride = Weights(pricer, prices), pricer.reduction.target_step
    stride = int(SETTINGS.first_stride * (part.lp_feasible - part.bound))
    refuted, failures, unproven, worked = part.bound - 1, 0, None, 0
    while failures < SETTINGS.patience and part.bound < part.lp_feasible:
        refuted = max(refuted, part.bound - 1) if unproven is None else refuted
        stride = max(stride, least_stride, int(SETTINGS.least_stride * (part.lp_feasible - refuted)))
        target = min(refuted + stride, part.lp_feasible - 1)
        for _ in range(SETTINGS.rounds_per_trial):
            before = part.budget.ticks
            weights.improve(target)
            worked += part.budget.ticks - before
            yield
        prices[:] = z = weights.mean_prices
        if pricer.ratio(z, target) > REFUTING_RATIO:
            refuted, stride, failures, unproven = target, 2 * stride, 0, z
            part.likely_bound = target + 1
        else:
            stride, failures = stride // 2, failures + 1
        is_due = worked >= SETTINGS.work_per_proof * ticks.checking_a_leaf(part.problem)
        if unproven is not None and (
            is_due or failures == SETTINGS.patience or refuted + 1 >= part.lp_feasible
        ):
            if refuted >= part.bound:
                offer_refutation(part, pricer, unproven, refuted, part.lp_feasible)
            unproven, worked = None, 0
