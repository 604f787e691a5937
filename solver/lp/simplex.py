"""Column generation with a compiled master, for small models that are solved again thousands of times."""

from collections.abc import Generator

import numpy as np

from tightspan.solver.lp import pivoting
from tightspan.solver.lp.basis import slack_basis
from tightspan.solver.lp.pool import columns_of, empty_pool
from tightspan.solver.lp.pricing import Pricer
from tightspan.solver.lp.rounds import REFUTING_RATIO
from tightspan.solver.lp.verdict import Verdict
from tightspan.solver.runtime.jit import NONE, Floats, Ints, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.lp_solution import Columns
from tightspan.solver.state.part import Part

MAX_ROWS = 520
"""The inverse is dense, so a pivot's cost grows with the square of this."""
PERTURBATION = 1e-7
TICKS_PER_ROW_BETWEEN_RESETS = 5_000_000
SMOOTHING = (0.8, 0.5, 0.0, 0.0)
"""Wentges's smoothing: the weight of the best prices so far, in each try at a column that improves."""

_NO_COLUMNS = ints(0)


class Simplex:
    """A `Master`. Pricing near the best prices so far, not at its own duals, gives more useful columns."""

    name = "builtin"

    def __init__(
        self, pricer: Pricer, part: Part, rng: np.random.Generator, *, is_root: bool = False
    ) -> None:
        self.pricer, self.model, self.part, self._is_root = pricer, pricer.model, part, is_root
        model, rows = self.model, pricer.reduction.rows
        self.pool = empty_pool(model, 4 * rows + 20, int(np.diff(model.item_start).max()))
        self._reduced = np.zeros(len(self.pool.length) + rows + len(pricer.first_prices))
        self._easing: Floats = PERTURBATION * (1 + rng.random(rows)) * _easier(pricer)
        self._reset()

    def solve(self, target: int) -> Generator[None, None, Verdict]:
        """Decide the target, under the model's present limits, demands and supplies."""
        self._restart(target)
        pricer, budget = self.pricer, self.pricer.budget
        best, best_ratio, misses, taken, began = pricer.first_prices, 0.0, 0, _NO_COLUMNS, budget.ticks
        lowest = -pricer.penalties.surplus
        while (outcome := self._optimise(taken))[0] != pivoting.FEASIBLE:
            taken, misses = _NO_COLUMNS, 0 if outcome[1] else misses
            if outcome[0] == pivoting.STALLED or misses == len(SMOOTHING):
                self._reset()
                return Verdict()
            if outcome[0] == pivoting.NEEDS_COLUMNS:
                smoothing = SMOOTHING[misses] if best_ratio else 1.0
                prices = smoothing * best + (1 - smoothing) * np.maximum(self.basis.dual[: len(best)], lowest)
                if (ratio := pricer.ratio(prices, target, is_rough=not misses)) > best_ratio:
                    best, best_ratio = prices, ratio
                if ratio > REFUTING_RATIO:
                    return Verdict(prices=prices)
                taken, misses = pricer.round.taken, misses + 1
            if budget.ticks - began > ticks.SLICE:
                yield
                began = budget.ticks
        return Verdict(is_feasible=True)

    def columns(self) -> Columns:
        """The legal columns in the solution."""
        basis = self.basis
        is_used = (basis.variable != NONE) & (basis.value > 1e-10) & (basis.cost == 0)
        return columns_of(self.pool, basis.variable[is_used], basis.value[is_used])

    def item_shares(self) -> Floats:
        """By item: how many such jobs the solution puts on the machine class."""
        shares = np.zeros(len(self.model.item_class))
        pivoting.add_shares(self.model, self.pool, self.basis, shares)
        return shares

    def _right_hand_side(self) -> Floats:
        return np.append(self.model.right_hand_side(), self.model.supply).astype(np.float64) + self._easing

    def _restart(self, target: int) -> None:
        if self._ticks_since_reset > TICKS_PER_ROW_BETWEEN_RESETS * len(self._easing):
            self._reset()
        self.pricer.aim(target)
        rhs = self._right_hand_side()
        pivoting.restart(self.model, self.pool, self.basis, self.pricer.penalties, rhs)
        self.pricer.budget.spend(ticks.KERNEL_CALL + len(rhs) ** 2 // 2)
        self.part.iterations.lp_solves += 1
        if self._is_root:
            self.part.note_lp_solver(self.name)

    def _optimise(self, taken: Ints) -> tuple[int, int]:
        columns = self.pool.added[0]
        outcome, pivots, spent = pivoting.optimise(
            self.model, self.pool, self.basis, self.pricer.penalties, self._reduced, taken
        )
        self.part.iterations.columns += int(self.pool.added[0] - columns)
        self._ticks_since_reset += spent
        self.pricer.budget.spend(spent + ticks.KERNEL_CALL)
        return outcome, pivots

    def _reset(self) -> None:
        """Rounding errors gather in the inverse; the pool makes a fresh start cheap."""
        self.basis = slack_basis(self.pricer.penalties, self._right_hand_side())
        self.pool.is_basic[:] = False
        self._ticks_since_reset = 0


def _easier(pricer: Pricer) -> Floats:
    """By row, a change that makes it easier. A little breaks the ties that would stall the simplex."""
    model, reduction = pricer.model, pricer.reduction
    easier = np.append(-np.ones(len(pricer.first_prices)), np.full(len(model.supply), model.sign))
    # A minimum must give way to all that the jobs' rows gain.
    easier[model.linking.row[model.linking.weight < 0]] *= 2 * reduction.problem.members.sum()
    return easier
