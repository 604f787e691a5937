"""Column generation with the master LP solved through CVXPY."""

from collections.abc import Generator
from typing import NamedTuple

import cvxpy
import numpy as np
from scipy import sparse

from tightspan.solver.lp.cvxpy_calls import try_solve
from tightspan.solver.lp.model import Reduction
from tightspan.solver.lp.pricing import Pricer
from tightspan.solver.lp.rounds import REFUTING_RATIO
from tightspan.solver.lp.verdict import Verdict
from tightspan.solver.runtime.jit import NONE, Flags, Floats, Ints
from tightspan.solver.state import ticks
from tightspan.solver.state.lp_solution import Columns
from tightspan.solver.state.part import Part


class MasterSettings(NamedTuple):
    """The settings of the CVXPY master."""

    smoothing: tuple[float, ...] = (0.9, 0.7, 0.4, 0.0)
    """Wentges's smoothing: each round prices at these mixes of the best prices so far and the master's."""
    tolerance: float = 1e-7
    max_columns_per_row: int = 8
    max_disjoint_columns: int = 10


SETTINGS = MasterSettings()


class _Duals(NamedTuple):
    missed: float
    """The largest share of a row that the solution misses."""
    prices: Floats
    y: Floats


class CvxpyMaster:
    """A `Master`. It starts from the sets of the part's schedule, and builds a sparse LP in each round."""

    def __init__(self, pricer: Pricer, part: Part, solver: str) -> None:
        self.pricer, self.model, self.part, self.name = pricer, pricer.model, part, solver
        self.best_prices = pricer.first_prices
        """The prices that came nearest to refuting the last target."""
        items = len(self.model.item_class)
        self._coefficients = _coefficients(pricer.reduction)
        self._items, self._machine_class = sparse.csc_array((items, 0), dtype=np.int64), np.zeros(0, np.int64)
        self._use = np.zeros(0)
        self._add_schedule(part.machine_of)

    def start_from(self, prices: Floats, columns: Columns) -> None:
        """Take these as the best prices so far, and these columns too."""
        self._add(columns.item, columns.copies, columns.owner, columns.machine_class)
        self.best_prices = prices / float(
            (np.abs(prices) / self.pricer.penalties.slack[: len(prices)]).max(initial=1e-300)
        )

    def solve(self, target: int) -> Generator[None, None, Verdict]:
        """Decide the target. It yields after each master LP."""
        best_ratio = self.pricer.ratio(self.best_prices, target)
        room = self.model.capacity[self._machine_class] - self.model.weight @ self._items
        self._keep(self.model.sign * room >= 0)
        self.add_priced_columns()
        is_first = not self.part.iterations.cvxpy_solves
        while best_ratio <= REFUTING_RATIO or is_first:
            duals, is_first = self._solve_master(), False
            if duals is None or (duals.missed < SETTINGS.tolerance and best_ratio <= REFUTING_RATIO):
                return Verdict(is_feasible=duals is not None)
            self._drop_dearest(duals)
            before = len(self._machine_class)
            for smoothing in SETTINGS.smoothing:
                prices = smoothing * self.best_prices + (1 - smoothing) * duals.prices
                if (ratio := self.pricer.ratio(prices, target)) > best_ratio:
                    self.best_prices, best_ratio = prices, ratio
                self.add_priced_columns(duals)
                self._add_disjoint_columns(prices, target, duals)
            if len(self._machine_class) == before and best_ratio <= REFUTING_RATIO:
                return Verdict(is_feasible=duals.missed < 100 * SETTINGS.tolerance)
            yield
        return Verdict(prices=self.best_prices)

    def columns(self) -> Columns:
        """The solution of the last master LP."""
        used = np.flatnonzero(self._use > 1e-10)
        items = self._items[:, used]
        return Columns(self._machine_class[used], self._use[used], items.indptr, items.indices, items.data)

    def add_priced_columns(self, duals: _Duals | None = None) -> None:
        """Add the configurations of the last pricing round; given duals, only those that improve on them."""
        model, taken = self.model, self.pricer.round.taken
        items = np.flatnonzero(taken)
        machine_class = np.searchsorted(model.item_start, items, side="right") - 1
        if duals:
            value = (duals.prices @ self._coefficients)[items]
            gain = np.bincount(machine_class, value * taken[items], len(duals.y)) - duals.y
            is_better = gain[machine_class] > SETTINGS.tolerance / 10
            items, machine_class = items[is_better], machine_class[is_better]
        classes, column = np.unique(machine_class, return_inverse=True)
        self._add(items, taken[items], column, classes)

    def _add_schedule(self, machine_of: Ints) -> None:
        reduction = self.pricer.reduction
        if reduction.problem.allows(machine_of):
            items, machines = reduction.items_of(machine_of), machine_of[reduction.class_of_job != NONE]
            self._add(items, np.ones_like(items), machines, reduction.class_of_machine)

    def _add(self, items: Ints, copies: Ints, column: Ints, machine_class: Ints) -> None:
        new = sparse.csc_array((copies, (items, column)), (self._items.shape[0], len(machine_class)))
        self._items = sparse.hstack((self._items, new), format="csc")
        self._machine_class = np.append(self._machine_class, machine_class)
        self._use = np.append(self._use, np.zeros(len(machine_class)))
        self.part.iterations.columns += len(machine_class)
        self.pricer.budget.spend(ticks.CVXPY_COLUMNS)

    def _add_disjoint_columns(self, prices: Floats, target: int, duals: _Duals) -> None:
        """Equal machines would all offer one column a round, so price them again without its jobs."""
        model = self.model
        for _ in range(min(int(model.supply.sum()) // len(model.supply) - 1, SETTINGS.max_disjoint_columns)):
            is_used = np.bincount(model.item_class, self.pricer.round.taken, len(prices)) > 0
            prices = np.where(is_used, 0 if model.sign > 0 else 2 * prices + prices.mean(), prices)
            self.pricer.ratio(prices, target)
            self.add_priced_columns(duals)

    def _drop_dearest(self, duals: _Duals) -> None:
        most = SETTINGS.max_columns_per_row * self.pricer.reduction.rows
        if len(self._machine_class) > most:
            reduced_cost = duals.y[self._machine_class] - duals.prices @ self._coefficients @ self._items
            self._keep(
                reduced_cost
                <= max(np.partition(reduced_cost, most // 2)[most // 2], 100 * SETTINGS.tolerance)
            )

    def _keep(self, wanted: Flags) -> None:
        self._items, self._machine_class, self._use = (
            self._items[:, wanted],
            self._machine_class[wanted],
            self._use[wanted],
        )

    def _solve_master(self) -> _Duals | None:
        model, count, rows = self.model, len(self._machine_class), self.pricer.reduction.rows
        least, surplus_price = model.right_hand_side(), self.pricer.penalties.surplus
        slack_price, idle_price = np.split(self.pricer.penalties.slack, [len(least)])
        if not count:
            return _Duals(1.0, slack_price * (least > 0), -idle_price)
        sums = self._coefficients @ self._items
        uses = sparse.csc_array(
            (np.ones(count), self._machine_class, np.arange(count + 1)), (len(model.supply), count)
        )
        use, slack = cvxpy.Variable(count, nonneg=True), cvxpy.Variable(len(least), nonneg=True)
        priced, supply = sums @ use + slack >= least, uses @ use <= model.supply
        penalty, idle_price = slack_price @ slack, idle_price * (model.capacity > 0)
        if surplus_price.any():
            penalty += surplus_price @ (sums @ use + slack)
        if idle_price.any():
            penalty -= idle_price @ uses @ use
        master = cvxpy.Problem(cvxpy.Minimize(penalty), [priced, supply])
        cost = ticks.CVXPY_SOLVE + (sums.nnz + count) * (ticks.CVXPY_ENTRY + ticks.CVXPY_ENTRY_ROW * rows)
        self.part.note_lp_solver(self.name)
        if not try_solve(master, self.name, self.part, cost):
            return None
        self._use = np.maximum(use.value, 0)
        short = (least - sums @ self._use) / np.abs(least).clip(1)
        idle = (1 - uses @ self._use / model.supply) * (idle_price > 0)
        missed = float(max(np.where(surplus_price > 0, np.abs(short), short).max(), idle.max()))
        prices = np.clip(priced.dual_value - surplus_price, -surplus_price, slack_price)
        return _Duals(missed, prices, np.maximum(supply.dual_value, 0) - idle_price)


def _coefficients(reduction: Reduction) -> sparse.csr_array:
    """By priced row and item."""
    model, items = reduction.model, np.arange(len(reduction.model.item_class))
    values = np.append(np.full(len(items), 1.0 * model.sign), -model.linking.weight)
    places = np.append(model.item_class, model.linking.row), np.append(items, reduction.item_of_entry)
    return sparse.csr_array((values, places), (len(model.demand) + len(model.linking.limit), len(items)))
