"""A master LP on warm-started highspy. It stands in for the compiled `Simplex`, to be measured against it."""

import time
from collections.abc import Generator

import highspy
import numpy as np

from tightspan.solver.lp.pricing import Pricer
from tightspan.solver.lp.rounds import REFUTING_RATIO
from tightspan.solver.lp.simplex import SMOOTHING
from tightspan.solver.lp.verdict import Verdict
from tightspan.solver.runtime.jit import Floats, Ints, ints
from tightspan.solver.state.lp_solution import Columns
from tightspan.solver.state.part import Part

TOLERANCE = 1e-7
"""HiGHS's own, on feasibility and on reduced costs."""
COLUMNS_PER_ROW = 4
DUAL, PRIMAL = 1, 4
"""Values of HiGHS's option simplex_strategy."""
SETTINGS = {
    "output_flag": False,
    "solver": "simplex",
    "presolve": "off",
    "threads": 1,
    # No scaling, and Devex weights: both were a little faster than the defaults.
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
}


class HighsMaster:
    """One HiGHS model lives through every solve, so each starts from the last basis.

    Its variables are a slack for each job class, and then the configurations. One that has become illegal
    gets an upper bound of 0, and the dual simplex takes over. That was faster than giving it a cost.
    """

    name = "highspy"

    def __init__(self, pricer: Pricer, part: Part, rng: np.random.Generator | None = None) -> None:
        self.pricer, self.model, self.part = pricer, pricer.model, part
        self.seconds_in_highs = 0.0
        """The CPU time of HiGHS's own solves, without any Python around them."""
        self._slacks, self._rows = len(self.model.demand), pricer.reduction.rows
        self._owner_of_item = pricer.reduction.item_machine_class
        self._machine_class, self._use = ints(0), np.zeros(0)
        self._column, self._item, self._copies = ints(0), ints(0), ints(0)
        self._highs = highspy.Highs()
        for name, value in SETTINGS.items():
            self._highs.setOptionValue(name, value)
        self._highs.addRows(self._rows, *self._row_bounds(), 0, [], [], [])
        slacks = np.arange(self._slacks)
        self._add_variables(pricer.penalties.slack[: self._slacks], slacks, slacks, np.ones(self._slacks))

    def solve(self, target: int) -> Generator[None, None, Verdict]:
        """Decide the target, with the same pricing and smoothing as `Simplex`."""
        self._restart(target)
        best_z, best_ratio, strategy = self.pricer.first_prices, 0.0, DUAL
        while self._optimise(strategy):
            if self._highs.getObjectiveValue() < TOLERANCE:
                self._use = np.array(self._highs.getSolution().col_value)[self._slacks :]
                return Verdict(is_feasible=True)
            dual = np.array(self._highs.getSolution().row_dual)
            for smoothing in SMOOTHING[:-1] if best_ratio else (1.0, *SMOOTHING[1:-1]):
                z = smoothing * best_z + (1 - smoothing) * np.maximum(dual[: self._slacks], 0)
                if (ratio := self.pricer.ratio(z, target)) > best_ratio:
                    best_z, best_ratio = z, ratio
                if ratio > REFUTING_RATIO:
                    return Verdict(prices=z)
                if self._add_improving_columns(dual):
                    break
            else:
                break
            strategy = PRIMAL  # new columns leave the basis feasible
            yield
        return Verdict()

    def columns(self) -> Columns:
        """The configurations in the solution."""
        is_used = self._use > 1e-10
        is_entry = is_used[self._column]
        start = np.append(0, np.bincount(self._column, minlength=len(is_used))[is_used].cumsum())
        entries = self._item[is_entry], self._copies[is_entry]
        return Columns(self._machine_class[is_used], self._use[is_used], start, *entries)

    def item_shares(self) -> Floats:
        """By item: how many such jobs the solution puts on the machine class."""
        return np.bincount(self._item, self._use[self._column] * self._copies, len(self.model.item_class))

    def _restart(self, target: int) -> None:
        model, count = self.model, len(self._machine_class)
        self.pricer.aim(target)
        self.part.iterations.lp_solves += 1
        self._highs.changeRowsBounds(self._rows, np.arange(self._rows), *self._row_bounds())
        weight = np.bincount(self._column, self._copies * model.weight[self._item], count)
        is_closed = weight > model.capacity[self._machine_class]
        is_closed[self._column[self._copies > model.limit[self._item]]] = True
        upper = np.where(is_closed, 0, np.inf)
        self._highs.changeColsBounds(count, self._slacks + np.arange(count), np.zeros(count), upper)

    def _row_bounds(self) -> tuple[Floats, Floats]:
        demand, supply = self.model.demand, self.model.supply
        return np.append(demand, np.full(len(supply), -np.inf)), np.append(
            np.full(len(demand), np.inf), supply
        )

    def _optimise(self, strategy: int) -> bool:
        self._highs.setOptionValue("simplex_strategy", strategy)
        began = time.process_time()
        self._highs.run()
        self.seconds_in_highs += time.process_time() - began
        return self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal

    def _add_improving_columns(self, dual: Floats) -> bool:
        model, taken, owner = self.model, self.pricer.round.taken, self._owner_of_item
        gain = np.bincount(owner, taken * dual[model.item_class], len(model.supply)) + dual[self._slacks :]
        is_better = (gain > 2 * TOLERANCE) & (model.supply > 0)
        classes, items = np.flatnonzero(is_better), np.flatnonzero(taken * is_better[owner])
        if not len(classes):
            return False
        if len(self._machine_class) > COLUMNS_PER_ROW * self._rows:
            self._drop_oldest_columns()
        column = np.searchsorted(classes, owner[items])
        self._column = np.append(self._column, len(self._machine_class) + column)
        self._item, self._copies = np.append(self._item, items), np.append(self._copies, taken[items])
        self._machine_class = np.append(self._machine_class, classes)
        column = np.append(column, np.arange(len(classes)))
        order = np.argsort(column, kind="stable")
        rows = np.append(model.item_class[items], self._slacks + classes)[order]
        values = np.append(taken[items], np.ones(len(classes)))[order]
        self._add_variables(
            np.zeros(len(classes)), np.searchsorted(column[order], np.arange(len(classes))), rows, values
        )
        return True

    def _add_variables(self, costs: Floats, starts: Ints, rows: Ints, values: Floats) -> None:
        bounds = np.zeros(len(costs)), np.full(len(costs), np.inf)
        self._highs.addCols(len(costs), costs, *bounds, len(rows), starts, rows, values)

    def _drop_oldest_columns(self) -> None:
        """As the compiled master's pool does. None of them is basic, so the basis survives."""
        basic = self._highs.getBasicVariables()[1] - self._slacks
        dropped = np.setdiff1d(np.arange(len(self._machine_class)), basic)[: self._rows]
        self._highs.deleteCols(len(dropped), self._slacks + dropped)
        is_kept = np.ones(len(self._machine_class), bool)
        is_kept[dropped] = False
        is_entry = is_kept[self._column]
        self._machine_class, self._column = (
            self._machine_class[is_kept],
            (is_kept.cumsum() - 1)[self._column[is_entry]],
        )
        self._item, self._copies = self._item[is_entry], self._copies[is_entry]
