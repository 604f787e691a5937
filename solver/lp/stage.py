"""Brackets OPT* for a part, with the master that suits the size of its model."""

import sys

import numpy as np

from tightspan.solver.lp.ascent import ascent
from tightspan.solver.lp.bracket import bracket
from tightspan.solver.lp.model import Reduction
from tightspan.solver.lp.pricing import Pricer
from tightspan.solver.lp.simplex import MAX_ROWS, Simplex
from tightspan.solver.part import Part, Stage

MAX_CVXPY_ROWS = 3_000
CVXPY_IMPORT_SECONDS = 2.0
PRECISION = 200
"""OPT* is not worth knowing to better than this fraction of the gap."""


def configuration_lp(part: Part, reduction: Reduction, rng: np.random.Generator) -> Stage:
    def precision() -> float:
        return (part.makespan - part.bound) / PRECISION

    pricer = Pricer(reduction, part.budget)
    if reduction.rows <= MAX_ROWS:
        yield from bracket(part, Simplex(pricer, part.iterations, rng), precision)
        return
    prices = reduction.model.weight / reduction.model.weight.max()
    yield from ascent(part, pricer, prices)
    # An import cannot be interrupted, so it must not begin just before the time limit.
    has_time = "cvxpy" in sys.modules or part.budget.seconds_left > CVXPY_IMPORT_SECONDS
    if reduction.rows <= MAX_CVXPY_ROWS and has_time and part.bound < part.lp_feasible:
        from tightspan.solver.lp.cvxpy_master import CvxpyMaster

        master = CvxpyMaster(pricer, part.iterations)
        master.best_z = prices * (master.slack_price / np.maximum(prices, 1e-300))[prices > 0].min()
        yield from bracket(part, master, precision)
