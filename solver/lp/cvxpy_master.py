"""Column generation with the master LP solved through CVXPY."""

import warnings
from collections.abc import Generator
from typing import NamedTuple

import cvxpy
import numpy as np
from scipy import sparse

from tightspan.result_parts import Iterations
from tightspan.solver.lp.pricing import REFUTING_RATIO, Pricer
from tightspan.solver.lp.verdict import Verdict
from tightspan.solver.runtime.jit import Floats

SMOOTHING = (0.9, 0.7, 0.4, 0.0)
TOLERANCE = 1e-7
MAX_COLUMNS_PER_ROW = 8
MAX_DISJOINT_COLUMNS = 10


class Solution(NamedTuple):
    uncovered: float
    z: Floats
    y: Floats


class CvxpyMaster:
    """Covers each job_class, with a slack priced at its weight, using each machine_class at most `supply` times."""

    def __init__(self, pricer: Pricer, iterations: Iterations, prices: Floats | None = None) -> None:
        self.pricer, self.model, self.iterations = pricer, pricer.model, iterations
        self.slack_price = pricer.reduction.slack_prices()
        self.best_z = self.slack_price if prices is None else _scaled_under(prices, self.slack_price)
        """The prices that came nearest to refuting the last target."""
        self._columns = sparse.csc_array((pricer.reduction.rows, 0))

    def solve(self, target: int) -> Generator[None, None, Verdict]:
        capacity = target // self.pricer.reduction.grid
        self._keep(np.concatenate((self.model.weight, self.model.reserved)) @ self._columns <= capacity)
        best_ratio = self.pricer.ratio(self.best_z, target)
        self.add_priced_columns()
        while best_ratio <= REFUTING_RATIO:
            yield
            solution = self._solve_master()
            if solution is None or solution.uncovered < TOLERANCE:
                return Verdict(is_feasible=solution is not None)
            self._drop_dearest(solution)
            before = self._columns.shape[1]
            for smoothing in SMOOTHING:
                z = smoothing * self.best_z + (1 - smoothing) * solution.z
                if (ratio := self.pricer.ratio(z, target)) > best_ratio:
                    self.best_z, best_ratio = z, ratio
                self.add_priced_columns(solution)
                self._add_disjoint_columns(z, target, solution)
            if self._columns.shape[1] == before and best_ratio <= REFUTING_RATIO:
                return Verdict(is_feasible=solution.uncovered < 100 * TOLERANCE)
        return Verdict(z=self.best_z)

    def add_priced_columns(self, solution: Solution | None = None) -> None:
        """Add the configurations of the last pricing round; given a solution, those that improve it."""
        model, taken, machine_classes = self.model, self.pricer.prices.taken, len(self.model.supply)
        held = sparse.csc_array(
            (taken, model.item_job_class, model.item_start), (len(model.weight), machine_classes), copy=True
        )
        held.eliminate_zeros()
        columns = sparse.vstack((held, sparse.eye_array(machine_classes)), format="csc")
        if solution:
            columns = columns[:, solution.z @ held - solution.y > TOLERANCE / 10]
        self._columns = sparse.hstack((self._columns, columns), format="csc")
        self.iterations.columns += columns.shape[1]
        self.pricer.budget.spend(1_000_000)

    def _add_disjoint_columns(self, z: Floats, target: int, solution: Solution) -> None:
        """Equal machines would all offer one column a round, so price them again without its jobs."""
        model = self.model
        for _ in range(min(int(model.supply.sum()) // len(model.supply) - 1, MAX_DISJOINT_COLUMNS)):
            z = z * (np.bincount(model.item_job_class, self.pricer.prices.taken, len(z)) == 0)
            self.pricer.ratio(z, target)
            self.add_priced_columns(solution)

    def _drop_dearest(self, solution: Solution) -> None:
        reduced_cost = np.concatenate((-solution.z, solution.y)) @ self._columns
        most = MAX_COLUMNS_PER_ROW * self._columns.shape[0]
        if len(reduced_cost) > most:
            self._keep(reduced_cost <= max(np.partition(reduced_cost, most // 2)[most // 2], 100 * TOLERANCE))

    def _keep(self, wanted: Floats) -> None:
        self._columns = self._columns[:, wanted]

    def _solve_master(self) -> Solution | None:
        job_classes, budget = len(self.slack_price), self.pricer.budget
        use = cvxpy.Variable(self._columns.shape[1], nonneg=True)
        slack = cvxpy.Variable(job_classes, nonneg=True)
        cover = self._columns[:job_classes] @ use + slack >= self.model.demand
        capacity = self._columns[job_classes:] @ use <= self.model.supply
        master = cvxpy.Problem(cvxpy.Minimize(self.slack_price @ slack), [cover, capacity])
        # Interior-point duals lie in the middle of the optimal face, and need far fewer rounds than a vertex.
        for crossover in ("off", "on"):
            options = {
                "solver": "ipx",
                "run_crossover": crossover,
                "time_limit": max(budget.seconds_left, 0.001),
            }
            self.iterations.lp_solves += 1
            solved = _try_solve(master, options)
            budget.spend(10_000_000 + self._columns.nnz * (4_000 + 6 * self._columns.shape[0]))
            if solved and cover.dual_value is not None:
                z = np.clip(cover.dual_value, 0, self.slack_price)
                return Solution(master.value, z, np.maximum(capacity.dual_value, 0))
        return None


def _scaled_under(prices: Floats, ceiling: Floats) -> Floats:
    return prices / float((prices[ceiling > 0] / ceiling[ceiling > 0]).max(initial=1e-300))


def _try_solve(master: cvxpy.Problem, options: dict[str, str | float]) -> bool:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # "may be inaccurate": the status below says the same
        try:
            master.solve(solver=cvxpy.HIGHS, highs_options=options)
        except (cvxpy.SolverError, ValueError):  # the latter is for a status that CVXPY does not know
            return False
    return bool(master.status == cvxpy.OPTIMAL)
