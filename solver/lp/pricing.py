"""Prices on the rows of the configuration-LP: whether they refute a target, and the proof that they give."""

import math

import numpy as np

from tightspan.solver.lp.basis import Penalties
from tightspan.solver.lp.cheapest import cheapest_pairs
from tightspan.solver.lp.grid import reduce, table_layers
from tightspan.solver.lp.knapsack import MAX_NODES, make_knapsack
from tightspan.solver.lp.model import Reduction, linking_entries
from tightspan.solver.lp.multipliers import make_relaxation
from tightspan.solver.lp.rounds import REFUTING_RATIO, Round, price_round
from tightspan.solver.runtime.jit import NONE, Floats, Ints, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.costs import least_costs
from tightspan.solver.state.lp_solution import Prices
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import COST, FEASIBILITY, MAX_MIN
from tightspan.solver.state.proof import Dual

MAX_EXACT_VALUE = 2**40
LEAST_SLACK_PRICE = 0.02
"""As a share of the mean. Leaving out even the smallest job must cost more than a solver's tolerance."""
MIN_NODES = 5_000
"""With resources, the search on each machine may be at least this long, and in a rough round no longer."""


class Pricer:
    """Prices are by priced row: the job classes, and then the linking rows.

    `machine_prices` weigh the sizes where they differ by machine.
    """

    def __init__(self, reduction: Reduction, budget: Budget, machine_prices: Floats | None = None) -> None:
        self.reduction, self.model, self.budget = reduction, reduction.model, budget
        self.round = _empty_round(reduction)
        self.first_prices = _first_prices(reduction, machine_prices)
        """A guess. Under the objective cost, the cost's own price is 1."""
        self.penalties = _penalties(reduction, self.first_prices)
        self.margin = 0.0
        """The Lagrangian of the last round. Above 0, its prices refute its target."""
        self.max_nodes = MAX_NODES
        self._most_jobs = int(np.bincount(reduction.item_machine_class, self.model.limit).max())
        self._target: int | None = None
        self._set_aside = np.zeros(len(reduction.linking_unit)), ints(len(self.model.supply))

    @property
    def has_minimums(self) -> bool:
        """Whether placing a job can help to keep a row, so that its price may be below 0."""
        return bool(self.penalties.surplus.any())

    def starting_prices(self) -> Floats:
        """The guess, with no job so cheap that steps in proportion to its price could not raise it."""
        classes = len(self.model.demand)
        is_cost = self.reduction.problem.objective == COST
        return np.append(
            (self.first_prices if is_cost else self.penalties.slack)[:classes], self.first_prices[classes:]
        )

    def start_from(self, prices: Prices) -> None:
        """Take prices that were found for the same problem as the guess."""
        reduction = self.reduction
        jobs, side = prices.strongest
        by_class = np.bincount(reduction.class_of_job + 1, jobs)[1:] / self.model.demand
        self.first_prices = np.concatenate((by_class, side, reduction.linking_unit[-1:]))
        self.first_prices /= reduction.linking_unit[-1]
        self.penalties = _penalties(reduction, self.first_prices)

    def aim(self, target: int) -> None:
        """Give the model the capacities and limits of this target."""
        if target != self._target:
            reduction, self._target = self.reduction, target
            in_rows, on_machines = self._set_aside
            self.model.capacity[:] = (reduction.capacity(target) - on_machines).clip(0)
            left = reduction.linking_limit(target) - reduction.linking_reserved
            self.model.linking.limit[:] = left / reduction.linking_unit - in_rows

    def set_aside(self, copies: Ints, weight: Ints) -> None:
        """From now on, leave room for what a dive has placed: copies by item, and weight by machine class."""
        items = np.flatnonzero(copies)
        in_rows = -self.reduction.row_sums(items, copies[items])[len(self.model.demand) :]
        self._set_aside, self._target = (in_rows, weight), None

    def ratio(self, prices: Floats, target: int, *, is_rough: bool = False) -> float:
        """Price every machine class. A rough round finds good configurations, but seldom a refutation.

        Returns what the rows ask over what the machines offer: above 1, the prices refute the target.
        """
        self.aim(target)
        self.round.knapsack.max_nodes[0] = (
            MIN_NODES if is_rough and self.model.has_resources else self.max_nodes
        )
        asked, offered, spent = price_round(self.model, self.round, prices)
        self.margin = asked - offered
        self.budget.spend(spent + ticks.KERNEL_CALL)
        return asked / offered

    def cost_bound(self, prices: Floats, target: int) -> float:
        """Under the objective cost: the bound shown by the last round, with these prices and this target."""
        return target + float(self.margin * self.reduction.linking_unit[-1] / max(prices[-1], 1e-30))

    def highest_refuted(self, prices: Floats, refuted: int, feasible: int, precision: int = 0) -> int:
        """Gallop, then bisect, from a target that the prices refute to the last one that they do."""
        if self.reduction.problem.objective == COST:
            self.ratio(prices, refuted)
            return max(min(budget_below(self.cost_bound(prices, refuted)), feasible - 1), refuted)
        step = precision = max(self.reduction.target_step, (feasible - refuted) >> 10, precision)
        while feasible - refuted > precision:
            target = refuted + min(step, (feasible - refuted) // 2)
            if self.ratio(prices, target) > REFUTING_RATIO:
                refuted, step = target, 2 * step
            else:
                feasible = target
        return refuted

    def dual(self, prices: Floats, target: int) -> Dual | None:
        """Round the prices to the smallest integers that keep their margin, and find y."""
        if not prices.any() and self.model.sign > 0:
            return None
        model, unit = self.model, np.append(np.ones(len(self.model.demand)), self.reduction.linking_unit)
        self.ratio(prices, target)
        margin = max(
            self.margin, (REFUTING_RATIO - 1) * float(np.abs(prices * model.right_hand_side()).sum())
        )
        prices, rows = prices / unit, model.demand[prices[: len(model.demand)] != 0].sum()
        scale = max(math.sqrt(rows) / margin, 1 / np.abs(prices).max()) if prices.any() else 1.0
        has_rate = self.reduction.problem.has_costs and prices[-1] > 0
        # Costs of many digits pass the range of exact floats even at a rate of 1, so y then gets a margin.
        while scale * np.abs(prices).max() * self._most_jobs < MAX_EXACT_VALUE ** (1.6 if has_rate else 1):
            scale = math.ceil(scale * prices[-1]) / prices[-1] if has_rate else scale
            if dual := self._exact_dual(np.rint(prices * scale), unit, target):
                return dual
            if not prices.any():
                break
            scale *= 8
        return None

    def _exact_dual(self, whole: Floats, unit: Floats, target: int) -> Dual | None:
        """The leaf with these whole prices, if it holds."""
        model, reduction, problem = self.model, self.reduction, self.reduction.problem
        self.ratio(whole * unit, target)
        largest = float(np.abs(whole).max() + np.abs(self.round.value).max()) * self._most_jobs
        error = 0 if largest < 2 * MAX_EXACT_VALUE else math.ceil(largest / MAX_EXACT_VALUE)
        exact = _integers(whole, is_large=bool(error))
        z = np.append(exact[: len(model.demand)], 0)[reduction.class_of_job]
        y = _integers(self.round.worth, is_large=bool(error))[reduction.class_of_machine] + error
        linking = exact[len(model.demand) :]
        if model.sign < 0:
            return Dual(z, (-y).clip(0)) if _total((-y).clip(0)) > _total(z) else None
        limit = reduction.linking_limit(target) - reduction.linking_reserved
        if _total(z) - _total(linking.astype(object) * limit) <= _total(y):
            return None
        z, y = self._with_pinned_jobs(z, y, linking, error)
        rate = int(linking[-1]) if problem.has_costs else 0
        return Dual(z, y, linking[: len(problem.side.limit)], rate, self._hints())

    def _with_pinned_jobs(self, z: Ints, y: Ints, linking: Ints, error: int) -> tuple[Ints, Ints]:
        """Price a pinned job at all the others on its machine together, so that no best set leaves it out."""
        model, reduction = self.model, self.reduction
        jobs = np.flatnonzero(reduction.pinned_to != NONE)
        machines = reduction.pinned_to[jobs]
        others = np.bincount(
            reduction.item_machine_class, self.round.value.clip(0) * model.limit, len(model.supply)
        ).astype(np.float64)
        position, row, weight = linking_entries(reduction.problem, jobs, machines)
        if (np.abs(weight) * linking[row].astype(float)).sum() > MAX_EXACT_VALUE:
            z, linking = z.astype(object), linking.astype(object)
        z[jobs] = _integers(others, is_large=bool(error))[reduction.class_of_machine[machines]] + error
        y = y.astype(z.dtype)
        np.add.at(y, machines, z[jobs])
        np.add.at(z, jobs[position], linking[row] * weight)
        return z, y

    def _hints(self) -> Ints | None:
        if not self.model.has_resources:
            return None
        multipliers = self.round.multipliers[self.reduction.class_of_machine]
        return np.column_stack((multipliers, multipliers.any(axis=1)))


def pricer_for(part: Part, round_ticks: float, *, merge: bool = True) -> Pricer | None:
    """One whose round takes about this long, if there is one. It starts from the part's prices."""
    widest_target = part.lp_bound if part.problem.objective == MAX_MIN else part.lp_feasible
    if (reduction := reduce(part.problem, widest_target, round_ticks, part.budget, merge=merge)) is None:
        return None
    pricer = Pricer(reduction, part.budget, part.machine_prices)
    if reduction.model.has_resources:
        nodes = round_ticks / ticks.KNAPSACK_NODE / len(reduction.model.supply)
        pricer.max_nodes = int(min(max(nodes, MIN_NODES), MAX_NODES))
    if part.problem.objective == COST and part.prices:
        pricer.start_from(part.prices)
    return pricer


def budget_below(cost_bound: float) -> int:
    """The highest whole cost that is safely below a bound in floating point."""
    return math.floor(min(cost_bound - 1e-4 - 1e-8 * abs(cost_bound), 2.0**62))


def _integers(values: Floats, *, is_large: bool) -> Ints:
    """Rounded down."""
    return (
        np.array(list(map(math.floor, values.tolist())), object)
        if is_large
        else np.floor(values).astype(np.int64)
    )


def _total(values: Ints) -> int:
    return int(sum(values.tolist()))


def _empty_round(reduction: Reduction) -> Round:
    model, length = reduction.model, int(reduction.knapsack_lengths().max())
    items, dimensions = len(model.item_class), model.has_resources * (1 + model.rules.capacity.shape[1])
    width = ((reduction.capacity(reduction.widest_target) + 1.0) * table_layers(reduction)).max()
    return Round(
        worth=np.zeros(len(model.supply)),
        taken=ints(items),
        value=np.zeros(items),
        multipliers=np.zeros((len(model.supply), dimensions), np.int64),
        order=np.arange(items),
        density=np.zeros(items),
        item_of_job=ints(length),
        knapsack=make_knapsack(length, int(width), max(len(model.rules.group_start) - 1, 0), dimensions),
        relaxation=make_relaxation(int(np.diff(model.item_start).max()), dimensions),
    )


def _first_prices(reduction: Reduction, machine_prices: Floats | None) -> Floats:
    """In proportion to size, and such that a machine is worth about 1. For costs, each job's second least."""
    model, samples, problem = reduction.model, reduction.samples, reduction.problem
    linking = np.zeros(len(reduction.linking_unit))
    if problem.objective == COST:
        linking[-1] = 1
        return np.append(
            cheapest_pairs(problem).second_cost[reduction.sample_job] / reduction.linking_unit[-1], linking
        )
    size = (samples.size // reduction.grid).astype(np.float64)
    if machine_prices is not None:
        by_class = np.bincount(reduction.class_of_machine, machine_prices) / model.supply
        size = np.abs(least_costs(samples, model.sign * by_class))
    if problem.objective == FEASIBILITY and model.has_resources:
        needs = np.column_stack((size, model.rules.demand[:, 1:]))
        size = (needs / (model.demand @ needs).clip(1)).sum(axis=1)
    size = size if size.any() else np.ones(len(size))
    return np.append(size * float(model.supply.sum() / (size * model.demand).sum()), linking)


def _penalties(reduction: Reduction, prices: Floats) -> Penalties:
    """Any positive ones decide a target. A master is quickest if they leave room for the best prices."""
    model, problem, classes = reduction.model, reduction.problem, len(reduction.model.demand)
    typical = float(np.abs(prices[:classes]).mean())
    if problem.objective == COST:
        slack = 2 * np.abs(prices) + 4 * max(typical, 1)
        slack[-1] = 1
    else:
        slack = np.maximum(prices, LEAST_SLACK_PRICE * typical)
        slack[classes:] = typical
    # A job that is placed twice could help to meet a minimum.
    surplus = slack * (np.arange(len(slack)) < classes) * bool((problem.side.entry_weight < 0).any())
    return Penalties(np.append(slack, np.full(len(model.supply), 1.0 * (model.sign < 0))), surplus)
