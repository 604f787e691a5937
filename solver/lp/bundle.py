"""The proximal bundle method: a master that needs no basis, and so has no limit on its size.

Each machine class mixes a few configurations. A row's price is its centre plus a stiffness times what the
mix misses of the row, as in an augmented Lagrangian. In each round, pricing adds a configuration for each
machine class, the mix shifts to those that are worth more, and the centre moves towards the prices.

Any multiple of refuting prices refutes too, so something must fix their scale. Under the objective cost, the
cost's own price stays at 1. Under the others, the sum of the jobs' prices stays as it began.
"""

import copy
from collections.abc import Generator
from typing import NamedTuple, Self

import numpy as np

from tightspan.solver.lp.mix import Mix, balance, take_in
from tightspan.solver.lp.pool import columns_of, empty_pool, widened
from tightspan.solver.lp.pricing import Pricer
from tightspan.solver.lp.rounds import REFUTING_RATIO
from tightspan.solver.lp.verdict import Verdict
from tightspan.solver.runtime.jit import Floats, Ints, ints
from tightspan.solver.state.lp_solution import Columns
from tightspan.solver.state.problem import COST


class BundleSettings(NamedTuple):
    """The settings of the bundle method."""

    places: tuple[int, int] = (12, 32)
    """How many configurations a machine class keeps: the longer they are, the more."""
    max_entries: int = 4_000_000
    """The pool takes in no configuration that would widen it past this."""
    sweeps: tuple[int, int] = (3, 4)
    """The same for the passes over the machines in a round."""
    centre_step: float = 0.6
    rounds_per_trial: int = 5
    """The centre is priced once in so many rounds."""
    rounds_per_node: int = 30
    stiffness: float = 0.3
    """As a share of the row's price plus `least_price` times the mean."""
    stiffness_from_good_prices: float = 0.04
    """Where sizes differ by machine, the first prices are those of the assignment LP."""
    least_price: float = 0.05
    cost_stiffness: tuple[float, float, float] = (0.05, 0.02, 2.0)
    """Under the objective cost it adapts: the first, least and greatest share of a job's range of costs."""
    stiffening: float = 1.15
    softening: float = 0.95


SETTINGS = BundleSettings()
ROUND_TICKS, ENTRY_TICKS = 60_000, 2
COLUMNS_IN_CACHE = 100_000
"""With so many columns, an entry takes twice as long."""


class Bundle:
    """Each call of `improve` is one round at a target, which may change from one to the next."""

    def __init__(self, pricer: Pricer, prices: Floats) -> None:
        self.pricer, model = pricer, pricer.model
        self.best_prices, self.margin, self.refutes = prices, -np.inf, False
        """The prices with the highest Lagrangian at the present target, and what they show."""
        self.is_full = False
        """Whether its configurations have grown too long to keep, so that it can get no further."""
        self._is_cost, self._classes = pricer.reduction.problem.objective == COST, len(model.demand)
        jobs_a_machine = int(model.demand.sum()) // len(model.supply)
        columns = int(np.clip(4 * jobs_a_machine, *SETTINGS.places)) * len(model.supply)
        self._pool, self._rounds = empty_pool(model, columns, 1), 0
        self._sweeps = int(np.clip(jobs_a_machine, *SETTINGS.sweeps))
        self.target, self._is_aimed = 0, False
        self._least = np.zeros(len(prices))
        is_equation = (np.arange(len(prices)) < self._classes) & (self._is_cost or pricer.has_minimums)
        self._mix = Mix(
            use=np.zeros(columns),
            worth=np.full(columns, -np.inf),
            missed=np.zeros(len(prices)),
            centre=prices.copy(),
            stiffness=np.zeros(len(prices)),
            lowest=np.where(is_equation, -np.inf, 0),
            prices=prices.copy(),
        )
        is_near = pricer.reduction.problem.has_sizes_by_machine
        stiffness = SETTINGS.stiffness_from_good_prices if is_near else SETTINGS.stiffness
        self._stiffness = SETTINGS.cost_stiffness[0] if self._is_cost else stiffness
        self._scale, self._total = _row_scales(pricer, prices), self._sum_of_prices()

    def copy(self) -> Self:
        """One that goes its own way from here, with the same pricer."""
        twin = copy.copy(self)
        twin._pool, twin._mix = copy.deepcopy((self._pool, self._mix))
        self.pricer.budget.spend(ROUND_TICKS + 4 * self._pool.row.size)
        return twin

    def improve(self, target: int) -> None:
        """One round."""
        pricer, model, mix = self.pricer, self.pricer.model, self._mix
        if target < self.target and self._is_aimed and not self._is_cost:
            self.target = target
            self.leave_out(ints(len(model.limit)))
        if target != self.target or not self._is_aimed:
            self._aim(target)
        self._rounds += 1
        if self._rounds % SETTINGS.rounds_per_trial == 0:
            self._price(mix.centre, target)
        self._price(mix.prices, target, is_rough=True)
        self._set_stiffness()
        longest = int(np.bincount(pricer.reduction.item_machine_class[pricer.round.taken > 0]).max(initial=0))
        if longest * len(mix.use) > SETTINGS.max_entries:
            self.is_full = True
            return
        self._pool = widened(model, self._pool, longest)
        take_in(model, self._pool, mix, pricer.round.taken)
        entries = balance(self._pool, mix, len(model.supply), self._sweeps)
        mix.centre[:] += SETTINGS.centre_step * (mix.prices - mix.centre)
        if not self._is_cost:
            mix.centre[:] *= self._total / self._sum_of_prices()
        entries += entries * min(len(mix.use), COLUMNS_IN_CACHE) // COLUMNS_IN_CACHE
        entries += 2 * len(model.item_class) + 10 * len(mix.prices)
        pricer.budget.spend(ROUND_TICKS + ENTRY_TICKS * entries)

    def solve(self, target: int) -> Generator[None, None, Verdict]:
        """For a node of a tree, under the model's present limits. What it cannot refute is feasible."""
        self.leave_out(ints(len(self.pricer.model.limit)))
        for _ in range(SETTINGS.rounds_per_node):
            self.improve(target)
            if self.refutes:
                return Verdict(prices=self.best_prices)
            if self.is_feasible:
                break
            yield
        return Verdict(is_feasible=True)

    def item_shares(self) -> Floats:
        """By item: how many such jobs the mix puts on the machine class."""
        return self.columns().shares(len(self.pricer.model.limit))

    @property
    def is_feasible(self) -> bool:
        """Whether the mix all but meets the target. What it misses of a row counts at the row's price."""
        mix = self._mix
        missed = np.where(mix.lowest < 0, np.abs(mix.missed), mix.missed.clip(0))
        if self._is_cost:
            return bool((missed * (np.abs(mix.centre) + self._scale))[:-1].sum() + mix.missed[-1] <= 0)
        return bool(missed.max() < 1e-6)

    def columns(self) -> Columns:
        """The configurations in use."""
        used = np.flatnonzero(self._mix.use > 1e-9)
        return columns_of(self._pool, used, self._mix.use[used])

    def leave_out(self, placed: Ints) -> None:
        """Follow the model, which has lost so many copies of each item. Configurations that clash go."""
        pool, mix, model = self._pool, self._mix, self.pricer.model
        copies = pool.copies * (np.arange(pool.item.shape[1]) < pool.length[:, None])
        held = np.minimum(copies, placed[pool.item])
        wanted = np.bincount(self.pricer.reduction.item_machine_class, placed, len(model.supply))
        clashes = held.sum(axis=1) < wanted[pool.machine_class]
        clashes |= (copies - held > model.limit[pool.item]).any(axis=1)
        pool.copies[:] = copies - held
        self.pricer.aim(self.target)
        room = model.capacity[pool.machine_class] - (pool.copies * model.weight[pool.item]).sum(axis=1)
        clashes |= model.sign * room < 0
        pool.cost[clashes], mix.use[clashes], mix.worth[clashes] = np.inf, 0, -np.inf
        self._least, self._is_aimed, mix.missed[:] = np.zeros(len(mix.missed)), False, 0
        take_in(model, pool, mix, ints(0))
        for prices in (mix.centre, mix.prices):
            prices[: self._classes] *= model.demand > 0
        self._total = self._sum_of_prices()
        self.pricer.budget.spend(2 * ROUND_TICKS + 15 * pool.row.size + 3 * len(placed))

    def _aim(self, target: int) -> None:
        self.pricer.aim(target)
        least = self.pricer.model.right_hand_side()
        self._mix.missed[:] += least - self._least
        self._least, self.target, self._is_aimed = least, target, True
        self.margin, self.refutes = -np.inf, False

    def _price(self, prices: Floats, target: int, *, is_rough: bool = False) -> None:
        ratio = self.pricer.ratio(prices, target, is_rough=is_rough)
        if self.pricer.margin > self.margin:
            self.best_prices, self.margin = prices.copy(), self.pricer.margin
            self.refutes = ratio > REFUTING_RATIO

    def _sum_of_prices(self) -> float:
        return float((np.abs(self._mix.centre[: self._classes]) * self.pricer.model.demand).sum()) + 1e-100

    def _set_stiffness(self) -> None:
        mix, scale = self._mix, self._scale
        if self._is_cost:
            # Longer steps pay while the mix holds nearly the best configurations, and still misses its rows.
            priced = self.pricer.round
            overlooked = (priced.value * priced.taken).sum() - (mix.prices * (self._least - mix.missed)).sum()
            is_held_back = overlooked < ((mix.prices - mix.centre) * mix.missed).sum()
            change = SETTINGS.stiffening if is_held_back else SETTINGS.softening
            _, least, most = SETTINGS.cost_stiffness
            self._stiffness = min(max(self._stiffness * change, least), most)
        else:
            scale = scale + np.abs(mix.centre)
        mix.stiffness[:] = self._stiffness * scale / np.abs(self._least).clip(1)


def _row_scales(pricer: Pricer, prices: Floats) -> Floats:
    """By priced row: the part of its stiffness that does not depend on its price."""
    model, reduction = pricer.model, pricer.reduction
    classes, is_cost = len(model.demand), reduction.problem.objective == COST
    of_job = reduction.cost_spread if is_cost else np.abs(prices[:classes])
    total = np.bincount(model.linking.row, of_job[model.item_class[reduction.item_of_entry]], len(prices))
    scale: Floats = total / np.bincount(model.linking.row, minlength=len(prices)).clip(1)
    if is_cost:
        scale[:classes], scale[-1] = of_job, 0
    else:
        scale[:classes] = SETTINGS.least_price * np.average(of_job, weights=model.demand)
    return scale
