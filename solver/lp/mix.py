"""The kernels of the bundle method: a mix of a few configurations for each machine class, and its prices."""

from typing import NamedTuple

import numpy as np

from tightspan.solver.lp.model import Model
from tightspan.solver.lp.pool import Pool, write_column, write_entries
from tightspan.solver.runtime.jit import NONE, Floats, Ints, helper, kernel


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


@kernel
def take_in(model: Model, pool: Pool, mix: Mix, taken: Ints) -> None:
    """Give each machine class its priced configuration, in the place of its least useful one.

    If `taken` is empty, it takes in the pool's own configurations anew, whose copies may have changed.
    """
    for column in range(0 if len(taken) else len(mix.use)):
        use, mix.use[column] = mix.use[column], 0.0
        write_entries(model, pool, column)
        _use_more(pool, mix, column, use)
    places = len(mix.use) // len(model.supply)
    for machine_class in range(len(model.supply) if len(taken) else 0):
        first = machine_class * places
        spare, unused = first, 1.0 * model.supply[machine_class]
        for column in range(first, first + places):
            if mix.use[column] < mix.use[spare] or (
                mix.use[column] == mix.use[spare] and mix.worth[column] < mix.worth[spare]
            ):
                spare = column
            unused -= mix.use[column]
        use = mix.use[spare]
        _use_more(pool, mix, spare, -use)
        write_column(model, pool, taken, machine_class, spare)
        _use_more(pool, mix, spare, use + (unused if unused > 1e-9 else 0.0))


@kernel
def balance(pool: Pool, mix: Mix, machine_classes: int, sweeps: int) -> int:
    """Pairwise Frank-Wolfe steps, one machine after another. Returns how many entries they took."""
    places, entries = len(mix.use) // machine_classes, 0
    for row in range(len(mix.prices)):
        _set_price(mix, row)
    for _ in range(sweeps):
        for first in range(0, len(mix.use), places):
            best, worst = first, NONE
            for column in range(first, first + places):
                if pool.cost[column] == 0:
                    mix.worth[column], entries = _worth(pool, mix, column), entries + 3 + pool.entries[column]
                    best = column if mix.worth[column] > mix.worth[best] else best
                    if mix.use[column] > 0 and (worst == NONE or mix.worth[column] < mix.worth[worst]):
                        worst = column
            if worst != NONE and mix.worth[best] > mix.worth[worst]:
                gain = mix.worth[best] - mix.worth[worst]
                shift = min(gain / _curvature(pool, mix, best, worst), mix.use[worst])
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
        for entry in range(pool.entries[either]):
            row = pool.row[either, entry]
            curvature += mix.stiffness[row] * pool.row_sum[row] * pool.row_sum[row]
            pool.row_sum[row] = 0.0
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
