"""Column generation with the master LP solved through CVXPY."""

from collections.abc import Generator
from typing import NamedTuple

import cvxpy
import numpy as np
from scipy import sparse

from tightspan.solver.lp.cvxpy_calls import try_solve
from tightspan.solver.lp.pricing import Pricer
from tightspan.solver.lp.rounds import REFUTING_RATIO
from tightspan.solver.lp.verdict import Verdict
from tightspan.solver.runtime.jit import NONE, Flags, Floats, Ints
from tightspan.solver.state import ticks
from tightspan.solver.state.lp_solution import Columns
from tightspan.solver.state.part import Part


class Tuning(NamedTuple):
    """The settings of the CVXPY master."""

    smoothing: tuple[float, ...] = (0.9, 0.7, 0.4, 0.0)
    """Wentges's smoothing: each round prices at these mixes of the best prices so far and the master's."""
    tolerance: float = 1e-7
    max_columns_per_row: int = 8
    max_disjoint_columns: int = 10


TUNING = Tuning()


class _Duals(NamedTuple):
    uncovered: float
    """The largest share of a job class that the solution leaves out."""
    z: Floats
    y: Floats


class CvxpyMaster:
    """A `Master`. It starts from the sets of the part's schedule, and builds a sparse LP in each round."""

    def __init__(self, pricer: Pricer, part: Part, solver: str) -> None:
        self.pricer, self.model, self.part, self.name = pricer, pricer.model, part, solver
        self.best_z = pricer.first_prices
        """The prices that came nearest to refuting the last target."""
        items = len(self.model.item_class)
        self._class_of_item = sparse.csr_array(
            (np.ones(items), (self.model.item_class, np.arange(items))), (len(self.model.demand), items)
        )
        self._items, self._machine_class = sparse.csc_array((items, 0), dtype=np.int64), np.zeros(0, np.int64)
        self._use = np.zeros(0)
        self._add_schedule(part.machine_of)

    def start_from(self, prices: Floats) -> None:
        """Take these as the best prices so far."""
        self.best_z = prices / float((prices / self.pricer.slack_prices).max(initial=1e-300))

    def solve(self, target: int) -> Generator[None, None, Verdict]:
        """Decide the target. It yields after each master LP."""
        best_ratio = self.pricer.ratio(self.best_z, target)
        self._keep(self.model.weight @ self._items <= self.model.capacity[self._machine_class])
        self.add_priced_columns()
        is_first = not self.part.iterations.cvxpy_solves
        while best_ratio <= REFUTING_RATIO or is_first:
            duals, is_first = self._solve_master(), False
            if duals is None or (duals.uncovered < TUNING.tolerance and best_ratio <= REFUTING_RATIO):
                return Verdict(is_feasible=duals is not None)
            self._drop_dearest(duals)
            before = len(self._machine_class)
            for smoothing in TUNING.smoothing:
                z = smoothing * self.best_z + (1 - smoothing) * duals.z
                if (ratio := self.pricer.ratio(z, target)) > best_ratio:
                    self.best_z, best_ratio = z, ratio
                self.add_priced_columns(duals)
                self._add_disjoint_columns(z, target, duals)
            if len(self._machine_class) == before and best_ratio <= REFUTING_RATIO:
                return Verdict(is_feasible=duals.uncovered < 100 * TUNING.tolerance)
            yield
        return Verdict(z=self.best_z)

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
            gain = (
                np.bincount(machine_class, duals.z[model.item_class[items]] * taken[items], len(duals.y))
                - duals.y
            )
            is_better = gain[machine_class] > TUNING.tolerance / 10
            items, machine_class = items[is_better], machine_class[is_better]
        classes, column = np.unique(machine_class, return_inverse=True)
        self._add(items, taken[items], column, classes)

    def _add_schedule(self, machine_of: Ints) -> None:
        reduction, classes = self.pricer.reduction, len(self.model.demand)
        jobs = np.flatnonzero(reduction.class_of_job != NONE)
        keys = reduction.class_of_machine[machine_of[jobs]] * classes + reduction.class_of_job[jobs]
        if reduction.problem.allows(machine_of):
            items = np.searchsorted(reduction.item_machine_class * classes + self.model.item_class, keys)
            self._add(items, np.ones_like(items), machine_of[jobs], reduction.class_of_machine)

    def _add(self, items: Ints, copies: Ints, column: Ints, machine_class: Ints) -> None:
        new = sparse.csc_array((copies, (items, column)), (self._items.shape[0], len(machine_class)))
        self._items = sparse.hstack((self._items, new), format="csc")
        self._machine_class = np.append(self._machine_class, machine_class)
        self._use = np.append(self._use, np.zeros(len(machine_class)))
        self.part.iterations.columns += len(machine_class)
        self.pricer.budget.spend(ticks.CVXPY_COLUMNS)

    def _add_disjoint_columns(self, z: Floats, target: int, duals: _Duals) -> None:
        """Equal machines would all offer one column a round, so price them again without its jobs."""
        model = self.model
        for _ in range(min(int(model.supply.sum()) // len(model.supply) - 1, TUNING.max_disjoint_columns)):
            z = z * (np.bincount(model.item_class, self.pricer.round.taken, len(z)) == 0)
            self.pricer.ratio(z, target)
            self.add_priced_columns(duals)

    def _drop_dearest(self, duals: _Duals) -> None:
        most = TUNING.max_columns_per_row * self.pricer.reduction.rows
        if len(self._machine_class) > most:
            reduced_cost = duals.y[self._machine_class] - duals.z[self.model.item_class] @ self._items
            self._keep(
                reduced_cost <= max(np.partition(reduced_cost, most // 2)[most // 2], 100 * TUNING.tolerance)
            )

    def _keep(self, wanted: Flags) -> None:
        self._items, self._machine_class, self._use = (
            self._items[:, wanted],
            self._machine_class[wanted],
            self._use[wanted],
        )

    def _solve_master(self) -> _Duals | None:
        model, prices, count = self.model, self.pricer.slack_prices, len(self._machine_class)
        if not count:
            return _Duals(1.0, prices, np.zeros(len(model.supply)))
        covers = self._class_of_item @ self._items
        uses = sparse.csc_array(
            (np.ones(count), self._machine_class, np.arange(count + 1)), (len(model.supply), count)
        )
        use, slack = cvxpy.Variable(count, nonneg=True), cvxpy.Variable(len(prices), nonneg=True)
        cover, supply = covers @ use + slack >= model.demand, uses @ use <= model.supply
        master = cvxpy.Problem(cvxpy.Minimize(prices @ slack), [cover, supply])
        cost = ticks.CVXPY_SOLVE + (covers.nnz + count) * (
            ticks.CVXPY_ENTRY + ticks.CVXPY_ENTRY_ROW * self.pricer.reduction.rows
        )
        self.part.note_lp_solver(self.name)
        if not try_solve(master, self.name, self.part, cost):
            return None
        self._use = np.maximum(use.value, 0)
        uncovered = float((1 - covers @ self._use / model.demand).max())
        return _Duals(uncovered, np.clip(cover.dual_value, 0, prices), np.maximum(supply.dual_value, 0))
