"""One peer on one problem: `python peers_models.py PEER SECONDS THREADS SEED < problem.json`.

OR-Tools bundles a HiGHS of its own, so each peer gets a process, and this file imports no Tightspan.
Both get the assignment model, the simple bound, and the greedy schedule as a start if there is one. Their
clock starts once the model is built.
"""

import json
import math
import sys
import time
from itertools import accumulate
from typing import Any

from peers_assignment import AssignmentModel, Problem


def cp_sat(assignment: AssignmentModel, seconds: float, threads: int, seed: int) -> dict[str, Any]:
    """Rows that choose one of several variables are given as such, as its manual advises."""
    from ortools import __version__
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    makespan_range = assignment.problem.lower, assignment.problem.upper
    variables = [model.new_bool_var("") for _ in range(assignment.makespan)]
    variables.append(makespan := model.new_int_var(*makespan_range, ""))
    for row in assignment.rows():
        own = [variables[number] for number in row.variables]
        if row.limit == 1 and set(row.weights) == {1}:
            (model.add_exactly_one if row.is_equation else model.add_at_most_one)(own)
        else:
            total = cp_model.LinearExpr.weighted_sum(own, row.weights)
            model.add(total == row.limit if row.is_equation else total <= row.limit)
    for variable, value in zip(variables, assignment.start_values(), strict=False):
        model.add_hint(variable, value)
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, threads
    solver.parameters.absolute_gap_limit, solver.parameters.random_seed = 0, seed
    began = time.perf_counter()
    status = solver.solve(model)
    took = time.perf_counter() - began
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE, cp_model.UNKNOWN):
        raise SystemExit(f"CP-SAT ended with {solver.status_name(status)}")
    plan = None if status == cp_model.UNKNOWN else assignment.plan(list(solver.response_proto.solution))
    bound = solver.value(makespan) if status == cp_model.OPTIMAL else solver.best_objective_bound
    return {"plan": plan, "bound": _whole(bound), "seconds": took, "version": __version__}


def highs(assignment: AssignmentModel, seconds: float, threads: int, seed: int) -> dict[str, Any]:
    """Its MIP solver, with no tolerance on the gap."""
    import highspy

    solver = highspy.Highs()
    settings = {"output_flag": False, "threads": threads, "time_limit": seconds, "mip_rel_gap": 0.0}
    for name, value in {**settings, "random_seed": seed}.items():
        solver.setOptionValue(name, value)
    if solver.passModel(_highs_model(assignment)) == highspy.HighsStatus.kError:
        raise SystemExit("HiGHS refused the model")
    if values := assignment.start_values():
        start = highspy.HighsSolution()
        start.col_value = values
        solver.setSolution(start)
    began = time.perf_counter()
    solver.run()
    took = time.perf_counter() - began
    has_plan = solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    plan = assignment.plan(solver.getSolution().col_value) if has_plan else None
    bound = _whole(solver.getInfo().mip_dual_bound)
    return {"plan": plan, "bound": bound, "seconds": took, "version": solver.version()}


def _highs_model(assignment: AssignmentModel) -> Any:
    import highspy

    problem, pairs, rows = assignment.problem, assignment.makespan, list(assignment.rows())
    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = pairs + 1, len(rows)
    model.col_cost_ = [0] * pairs + [1]
    model.col_lower_, model.col_upper_ = [0] * pairs + [problem.lower], [1] * pairs + [problem.upper]
    model.row_lower_ = [row.limit if row.is_equation else -math.inf for row in rows]
    model.row_upper_ = [row.limit for row in rows]
    model.integrality_ = [highspy.HighsVarType.kInteger] * (pairs + 1)
    model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    model.a_matrix_.start_ = [0, *accumulate(len(row.variables) for row in rows)]
    model.a_matrix_.index_ = [variable for row in rows for variable in row.variables]
    model.a_matrix_.value_ = [weight for row in rows for weight in row.weights]
    return model


def _whole(bound: float) -> int:
    if isinstance(bound, int):
        return bound
    return math.ceil(bound - 1e-6) if math.isfinite(bound) else 0


if __name__ == "__main__":
    peer = {"cp-sat": cp_sat, "highs": highs}[sys.argv[1]]
    given = AssignmentModel(Problem(**json.load(sys.stdin)))
    json.dump(peer(given, float(sys.argv[2]), int(sys.argv[3]), int(sys.argv[4])), sys.stdout)
