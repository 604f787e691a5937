"""The proximal bundle method, for the objective cost: a master that needs no basis, and so has no size limit.

Each machine class mixes a few configurations. A row's price is its centre plus a stiffness times what the
mix misses of the row, as in an augmented Lagrangian. Pairwise Frank-Wolfe steps, one machine after another,
shift use to the configurations that are worth more at those prices. Pricing then adds a configuration for
each machine, which also gives a bound, and the centre moves towards the prices.
"""

from typing import NamedTuple

import numpy as np

from tightspan.solver.lp.assignment import cost_spread
from tightspan.solver.lp.model import Model
from tightspan.solver.lp.pool import Pool, empty_pool, widened, write_column
from tightspan.solver.lp.pricing import Pricer
from tightspan.solver.runtime.jit import NONE, Floats, Ints, helper, kernel

PLACES = 32
"""The configurations that each machine class keeps."""
SWEEPS = 6
FIRST_STIFFNESS, STIFFNESS_RANGE = 0.05, (0.02, 2.0)
"""As shares of a job's range of costs."""
STIFFENING, SOFTENING = 1.15, 0.95
CENTRE_STEP = 0.5
ROUNDS_PER_CENTRE_BOUND = 5
ROUND_TICKS, ENTRY_TICKS = 60_000, 2


class Mix(NamedTuple):
    """Each machine class has the same number of places in a pool."""

    use: Floats
    """By column."""
    worth: Floats
    """By column, at the prices of its machine's last turn."""
    missed: Floats
    """By priced row: its right-hand side, less what the mix gives."""
    centre: Floats
    stiffness: Floats
    lowest: Floats
    prices: Floats


class Bundle:
    """`bound` is the best that its prices have shown, and `best_prices` are those prices."""

    def __init__(self, pricer: Pricer, prices: Floats, target: int) -> None:
        """The target only fixes the budget that bounds are measured from."""
        self._pricer, self._target, model = pricer, target, pricer.model
        self.best_prices, self.bound = prices, -np.inf
        self._price(prices)
        columns, is_job = PLACES * len(model.supply), np.arange(len(prices)) < len(model.demand)
        self._pool, self._rounds, self._stiffness = empty_pool(model, columns, 1), 0, FIRST_STIFFNESS
        self._scale = _row_scales(pricer)
        self._mix = Mix(
            use=np.zeros(columns),
            worth=np.full(columns, -np.inf),
            missed=1.0 * model.right_hand_side(),
            centre=prices.copy(),
            stiffness=self._stiffness * self._scale,
            lowest=np.where(is_job, -np.inf, 0),
            prices=prices.copy(),
        )

    def improve(self) -> None:
        """One round."""
        pricer, model, mix = self._pricer, self._pricer.model, self._mix
        self._rounds += 1
        if self._rounds % ROUNDS_PER_CENTRE_BOUND == 0:
            self._price(mix.centre)
        self._price(mix.prices)
        self._adapt_stiffness()
        longest = int(np.bincount(pricer.reduction.item_machine_class[pricer.round.taken > 0]).max(initial=0))
        self._pool = widened(model, self._pool, longest)
        _take_in(model, self._pool, mix, pricer.round.taken)
        entries = _balance(self._pool, mix, len(model.supply), SWEEPS)
        mix.centre[:] += CENTRE_STEP * (mix.prices - mix.centre)
        pricer.budget.spend(
            ROUND_TICKS + ENTRY_TICKS * (entries + 2 * len(model.item_class) + 10 * len(mix.prices))
        )

    def shares(self) -> Floats:
        """By item: how many such jobs the mix puts on the machine class."""
        pool = self._pool
        amounts = (
            self._mix.use[:, None] * pool.copies * (np.arange(pool.item.shape[1]) < pool.length[:, None])
        )
        return np.bincount(pool.item.ravel(), amounts.ravel(), len(self._pricer.model.item_class)) + 0.0

    def _price(self, prices: Floats) -> None:
        self._pricer.ratio(prices, self._target)
        if (bound := self._pricer.cost_bound(prices, self._target)) > self.bound:
            self.best_prices, self.bound = prices.copy(), bound

    def _adapt_stiffness(self) -> None:
        """Longer steps pay while the mix holds nearly the best configurations, and still misses its rows."""
        mix = self._mix
        overlooked = (mix.prices * mix.missed).sum() - self._pricer.margin
        is_held_back = overlooked < ((mix.prices - mix.centre) * mix.missed).sum()
        self._stiffness = float(
            np.clip(self._stiffness * (STIFFENING if is_held_back else SOFTENING), *STIFFNESS_RANGE)
        )
        mix.stiffness[:] = self._stiffness * self._scale


def _row_scales(pricer: Pricer) -> Floats:
    """A side row has the mean scale of its jobs, over its limit. The cost's price stays at 1."""
    model, reduction, rows = pricer.model, pricer.reduction, len(pricer.first_prices)
    spread = cost_spread(reduction)
    total = np.bincount(model.linking.row, spread[model.item_class[reduction.item_of_entry]], rows)
    scale = total / np.bincount(model.linking.row, minlength=rows).clip(1)
    scale[: len(spread)], scale[-1] = spread, 0
    return scale / np.abs(model.right_hand_side()).clip(1)


@kernel
def _take_in(model: Model, pool: Pool, mix: Mix, taken: Ints) -> None:
    """Give each machine class its priced configuration, in the place of its least useful one."""
    places = len(mix.use) // len(model.supply)
    for machine_class in range(len(model.supply)):
        first = machine_class * places
        spare, fullest = first, first
        for column in range(first, first + places):
            if mix.use[column] < mix.use[spare] or (
                mix.use[column] == mix.use[spare] and mix.worth[column] < mix.worth[spare]
            ):
                spare = column
            fullest = column if mix.use[column] > mix.use[fullest] else fullest
        is_first, use = mix.use[fullest] == 0, mix.use[spare]
        _use_more(pool, mix, spare, -use)
        write_column(model, pool, taken, machine_class, spare)
        _use_more(pool, mix, spare, 1.0 * model.supply[machine_class] if is_first else use)


@kernel
def _balance(pool: Pool, mix: Mix, machine_classes: int, sweeps: int) -> int:
    """Improve the mix and set the prices. Returns how many entries that took."""
    places, entries = len(mix.use) // machine_classes, 0
    for row in range(len(mix.prices)):
        _set_price(mix, row)
    for _ in range(sweeps):
        for first in range(0, len(mix.use), places):
            best, worst = first, NONE
            for column in range(first, first + places):
                if pool.cost[column] == 0:
                    mix.worth[column], entries = _worth(pool, mix, column), entries + pool.entries[column]
                    best = column if mix.worth[column] > mix.worth[best] else best
                    if mix.use[column] > 0 and (worst == NONE or mix.worth[column] < mix.worth[worst]):
                        worst = column
            if worst != NONE and mix.worth[best] > mix.worth[worst]:
                shift = min(
                    (mix.worth[best] - mix.worth[worst]) / _curvature(pool, mix, best, worst), mix.use[worst]
                )
                _use_more(pool, mix, worst, -shift)
                _use_more(pool, mix, best, shift)
                entries += 10 * pool.entries[best]
    return entries


@helper
def _worth(pool: Pool, mix: Mix, column: int) -> float:
    worth = 0.0
    for entry in range(pool.entries[column]):
        worth += mix.prices[np.uint64(pool.row[column, entry])] * pool.coefficient[column, entry]
    return worth


@helper
def _curvature(pool: Pool, mix: Mix, column: int, other: int) -> float:
    """How fast the gap between two columns' worth closes as use shifts from one to the other."""
    curvature = 1e-30
    for entry in range(pool.entries[column]):
        pool.row_sum[pool.row[column, entry]] = pool.coefficient[column, entry]
    for entry in range(pool.entries[other]):
        pool.row_sum[pool.row[other, entry]] -= pool.coefficient[other, entry]
    for either in (column, other):
        for row in pool.row[either, : pool.entries[either]]:
            curvature, pool.row_sum[row] = curvature + mix.stiffness[row] * pool.row_sum[row] ** 2, 0.0
    return curvature


@helper
def _use_more(pool: Pool, mix: Mix, column: int, change: float) -> None:
    mix.use[column] += change
    for entry in range(pool.entries[column]):
        mix.missed[pool.row[column, entry]] -= change * pool.coefficient[column, entry]
        _set_price(mix, pool.row[column, entry])


@helper
def _set_price(mix: Mix, row: int) -> None:
    mix.prices[row] = max(mix.centre[row] + mix.stiffness[row] * mix.missed[row], mix.lowest[row])
