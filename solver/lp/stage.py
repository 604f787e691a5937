"""Brackets OPT* for a part, with the master that suits the size of its model."""

import sys

from tightspan.solver.lp.bracket import Master, bracket
from tightspan.solver.lp.pricing import Pricer
from tightspan.solver.runtime.jit import Floats
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.part import Part, Steps

MAX_CVXPY_ROWS = 3_000
MIN_CVXPY_TIME_LIMIT = 4.0
CVXPY_IMPORT_SECONDS = 1.0
PRECISION = 200
"""OPT* is not worth knowing to better than this fraction of the gap."""


def bracket_within_gap(part: Part, master: Master) -> Steps:
    return bracket(part, master, lambda: (part.makespan - part.bound) / PRECISION)


def bracket_through_cvxpy(part: Part, pricer: Pricer, prices: Floats) -> Steps:
    """Column generation through CVXPY, from the prices that the ascent found."""
    if pricer.reduction.rows <= MAX_CVXPY_ROWS and part.bound < part.lp_feasible and _has_time(part.budget):
        from tightspan.solver.lp.cvxpy_master import CvxpyMaster

        yield from bracket_within_gap(part, CvxpyMaster(pricer, part.iterations, prices))


def _has_time(budget: Budget) -> bool:
    """Importing CVXPY cannot be interrupted, so it must not begin just before the time limit."""
    if budget.seconds < MIN_CVXPY_TIME_LIMIT:
        return False
    return "cvxpy" in sys.modules or budget.seconds_left > CVXPY_IMPORT_SECONDS
