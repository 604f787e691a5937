"""The assignment LP under the objective cost, in which a job may be split. Its duals start the ascent.

Each limit gets a price: the linking rows, every dimension of every machine, and an apart group's one place
on a machine. A job pays the least that any machine charges. With a soft minimum in place of that, the dual
is smooth, and L-BFGS climbs it. The temperature then falls step by step, and the prices follow it.
"""

from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from tightspan.solver.lp.model import Model, Reduction, item_value
from tightspan.solver.lp.quasi_newton import Point, climb
from tightspan.solver.runtime.jit import NONE, Floats, Ints, helper, ints, kernel
from tightspan.solver.state.budget import Budget

TEMPERATURES = np.geomspace(0.3, 0.0003, 11)
"""As shares of each job's range of costs."""
MAX_STEPS, MAX_FOCUSES = 30, 5
LEAST_GAIN = 0.003
"""A temperature is done once a few steps gain less than this share of what its smoothing may lose."""
DAMPING = 0.02
"""This share of the curvature at even shares is added to the true one, which can vanish."""
REACH = 40
"""At one temperature, only the items within so many times it of their job's least charge are looked at."""
REPORT_TICKS = 500_000_000
EVALUATION_TICKS, ITEM_TICKS, LIMIT_TICKS = 120_000, 45, 100


class Limits(NamedTuple):
    """They are numbered: the priced rows, each machine's size and dimensions, then the groups' places."""

    machine_class: Ints
    """By item."""
    group_place: Ints
    """By item: the limit that it shares with the rest of its first apart group, or NONE."""
    first_of_machines: int


class AssignmentSolution(NamedTuple):
    """Costs are in the unit of the model's row for them."""

    prices: Floats
    """By priced row."""
    by_machine: Floats
    """By machine class: the price of a unit of size, and of each dimension."""
    shares: Floats
    """By item: how many such jobs run on the machine class."""


class _SmoothDual:
    """The dual at one temperature, over the items that are near their job's least charge."""

    def __init__(self, reduction: Reduction, budget: Budget) -> None:
        model = self._model = reduction.model
        self._budget, self._cost_row = budget, len(model.right_hand_side()) - 1
        room = np.column_stack((model.capacity, *model.rules.capacity.T)) * 1.0 * model.supply[:, None]
        place, place_machine = _group_places(reduction)
        self._machine_rows = self._cost_row + 1 + np.arange(room.size).reshape(room.shape)
        place = np.where(place == NONE, NONE, self._cost_row + 1 + room.size + place)
        self._limits = Limits(reduction.item_machine_class, place, self._cost_row + 1)
        no_limit = np.zeros(len(model.demand))
        self._most = np.concatenate(
            (no_limit, model.linking.limit[:-1], [0], room.ravel(), model.supply[place_machine])
        )
        self.spread = self._temperature = reduction.cost_spread
        self._items, self._ceiling, self._level = np.arange(len(place)), no_limit + np.inf, 1.0
        self._even_curvature = self._use(1 / np.bincount(model.item_class)[model.item_class], 0.0)[1]

    def first_prices(self) -> Floats:
        """Only the cost has one."""
        prices = np.zeros(len(self._most))
        prices[self._cost_row] = 1
        return prices

    def focus(self, prices: Floats, level: float) -> float:
        """Choose the items at this temperature. Returns the bound that the prices give, with no smoothing.

        The least charge of a job's other items stands in for them, which keeps the prices from running away.
        """
        item_class = self._model.item_class
        self._items, self._ceiling = np.arange(len(item_class)), np.full(len(self.spread), np.inf)
        self._temperature, self._level = level * self.spread, level
        excess, least = self._charges(prices)
        np.minimum.at(self._ceiling, item_class, np.where(excess > REACH, excess, np.inf))
        self._items, self._ceiling = (
            np.flatnonzero(excess <= REACH),
            least + self._temperature * self._ceiling,
        )
        return float((self._model.demand * least).sum() - (prices * self._most).sum())

    def at(self, prices: Floats) -> Point:
        """The value, the slope and the curvature."""
        shares, soft_least = self._shares(prices)
        use, curvature = self._use(shares, 1.0)
        slope = use - self._most
        slope[self._cost_row] = 0
        value = float((self._model.demand * soft_least).sum() - (prices * self._most).sum())
        return Point(
            prices, value, slope, 1 / (curvature + DAMPING * self._even_curvature / self._level + 1e-30)
        )

    def solution(self, prices: Floats) -> AssignmentSolution:
        """Call it after `focus` on these prices."""
        model, shares = self._model, np.zeros(len(self._model.item_class))
        shares[self._items] = self._shares(prices)[0]
        priced = np.append(self._charges(prices)[1], prices[len(model.demand) : self._cost_row + 1])
        return AssignmentSolution(priced, prices[self._machine_rows], shares * model.demand[model.item_class])

    def _shares(self, prices: Floats) -> tuple[Floats, Floats]:
        excess, least = self._charges(prices)
        job_class, odds = self._model.item_class[self._items], np.exp(-excess.clip(max=50))
        total = np.bincount(job_class, odds, len(least)) + np.exp(
            ((least - self._ceiling) / self._temperature).clip(-50)
        )
        return odds / total[job_class], least - self._temperature * np.log(total)

    def _charges(self, prices: Floats) -> tuple[Floats, Floats]:
        """By item, how many temperatures it charges above the least; and by job class, that least."""
        excess, least = np.empty(len(self._items)), self._ceiling.copy()
        _charge(self._model, self._limits, self._items, prices, self._temperature, excess, least)
        self._budget.spend(EVALUATION_TICKS + ITEM_TICKS * len(excess) + LIMIT_TICKS * len(prices))
        return excess, least

    def _use(self, shares: Floats, certainty: float) -> tuple[Floats, Floats]:
        use, curvature = np.zeros(len(self._most)), np.zeros(len(self._most))
        _add_use(self._model, self._limits, self._items, shares, certainty, self._temperature, use, curvature)
        return use, curvature


def solve_assignment_lp(
    reduction: Reduction, budget: Budget, on_prices: Callable[[Floats], None]
) -> Generator[None, None, AssignmentSolution]:
    """Nearly. The model must have been aimed at a target. A long solve reports its prices on the way."""
    last_report = budget.ticks
    dual = _SmoothDual(reduction, budget)
    before = best = prices = dual.first_prices()
    best_bound, cooling = -np.inf, TEMPERATURES[1] / TEMPERATURES[0]
    for level, temperature in enumerate(TEMPERATURES.tolist()):
        least_gain = LEAST_GAIN * temperature * float((dual.spread * reduction.model.demand).sum())
        # Once they have settled, the best prices are nearly linear in the temperature.
        before, prices = prices, (prices + cooling * (prices - before)).clip(0) if level > 3 else prices
        dual.focus(prices, temperature)
        for _ in range(MAX_FOCUSES):
            reached = yield from climb(dual.at, prices, MAX_STEPS, least_gain)
            prices = reached.prices
            if (bound := dual.focus(prices, temperature)) > best_bound:
                best, best_bound = prices, bound
            if abs(dual.at(prices).value - reached.value) < least_gain / 10:  # the other items played no part
                break
        if budget.ticks - last_report > REPORT_TICKS:
            on_prices(dual.solution(prices).prices)
            last_report = budget.ticks
    dual.focus(best, TEMPERATURES[-1])
    return dual.solution(best)


def _group_places(reduction: Reduction) -> tuple[Ints, Ints]:
    """By item, its place or NONE; and by place, its machine class. A group may have merged into one class."""
    model, machines = reduction.model, len(reduction.model.supply)
    problem, place = reduction.problem, ints(len(model.item_class), NONE)
    items = np.flatnonzero(problem.is_in_a_group[reduction.sample_job][model.item_class])
    group = problem.rules.job_groups[problem.rules.job_start[reduction.sample_job[model.item_class[items]]]]
    keys, place[items] = np.unique(
        group * machines + reduction.item_machine_class[items], return_inverse=True
    )
    return place, keys % machines


@kernel
def _charge(
    model: Model,
    limits: Limits,
    items: Ints,
    prices: Floats,
    temperature: Floats,
    excess: Floats,
    least: Floats,
) -> None:
    dimensions = model.rules.capacity.shape[1]
    for position in range(len(items)):
        item = items[position]
        job_class, first = (
            model.item_class[item],
            limits.first_of_machines + limits.machine_class[item] * (1 + dimensions),
        )
        charge = prices[first] * model.weight[item] - item_value(model, prices, item)
        for dimension in range(dimensions):
            charge += prices[first + 1 + dimension] * model.rules.demand[job_class, dimension]
        if limits.group_place[item] != NONE:
            charge += prices[limits.group_place[item]]
        excess[position], least[job_class] = charge, min(least[job_class], charge)
    for position in range(len(items)):
        job_class = model.item_class[items[position]]
        excess[position] = (excess[position] - least[job_class]) / temperature[job_class]


@kernel
def _add_use(
    model: Model,
    limits: Limits,
    items: Ints,
    shares: Floats,
    certainty: float,
    temperature: Floats,
    use: Floats,
    curvature: Floats,
) -> None:
    """What the shares use of each limit, and the diagonal of the dual's Hessian."""
    dimensions, linking = model.rules.capacity.shape[1], model.linking
    for position in range(len(items)):
        item, share = items[position], shares[position]
        if share < 1e-7:
            continue
        job_class, first = (
            model.item_class[item],
            limits.first_of_machines + limits.machine_class[item] * (1 + dimensions),
        )
        copies = share * model.demand[job_class]
        amounts = copies, copies * (1 - certainty * share) / temperature[job_class]
        _add(use, curvature, first, 1.0 * model.weight[item], amounts)
        for dimension in range(dimensions):
            _add(
                use, curvature, first + 1 + dimension, 1.0 * model.rules.demand[job_class, dimension], amounts
            )
        for entry in range(linking.start[item], linking.start[item + 1]):
            _add(use, curvature, linking.row[entry], linking.weight[entry], amounts)
        if limits.group_place[item] != NONE:
            _add(use, curvature, limits.group_place[item], 1.0, amounts)


@helper
def _add(use: Floats, curvature: Floats, limit: int, weight: float, amounts: tuple[float, float]) -> None:
    use[limit] += weight * amounts[0]
    curvature[limit] += weight * weight * amounts[1]
