"""Solves one LP through CVXPY, within the time that is left."""

import warnings
from typing import Any

import cvxpy

from tightspan.solver.state.part import Part


def try_solve(problem: cvxpy.Problem, solver: str, part: Part, ticks: int, *, vertex: bool = False) -> bool:
    """Whether the solver found an optimum with duals. Each try is counted, and charged `ticks`.

    With `vertex`, HiGHS gives a basic solution.
    """
    for settings in _tries(solver)[-1 if vertex else 0 :]:
        part.iterations.lp_solves += 1
        part.iterations.cvxpy_solves = (part.iterations.cvxpy_solves or 0) + 1
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # "may be inaccurate": the status says the same
            try:
                problem.solve(
                    solver=solver, **_with_time_limit(solver, settings, max(part.budget.seconds_left, 0.001))
                )
                is_solved = problem.status in (cvxpy.OPTIMAL, cvxpy.OPTIMAL_INACCURATE)
            except (cvxpy.SolverError, ValueError):  # the latter is for a status that CVXPY does not know
                is_solved = False
        part.budget.spend(ticks)
        if is_solved and problem.constraints[0].dual_value is not None:
            return True
    return False


def _tries(solver: str) -> list[dict[str, str]]:
    """Interior-point duals lie in the middle of the optimal face, and need far fewer rounds than a vertex."""
    if solver == cvxpy.HIGHS:
        return [{"solver": "ipx", "run_crossover": "off"}, {"solver": "ipx", "run_crossover": "on"}]
    return [{}]


def _with_time_limit(solver: str, settings: dict[str, str], seconds: float) -> dict[str, Any]:
    """Each solver has its own name for it. Any other runs each LP to its end."""
    by_solver: dict[str, dict[str, Any]] = {
        "HIGHS": {"highs_options": {**settings, "time_limit": seconds}},
        "SCIPY": {"scipy_options": {"method": "highs-ipm", "time_limit": seconds}},
        "CLARABEL": {"time_limit": seconds, "max_threads": 1},
        "OSQP": {"time_limit": seconds},
        "SCS": {"time_limit_secs": seconds},
        "GUROBI": {"TimeLimit": seconds},
    }
    return by_solver.get(solver, {})
