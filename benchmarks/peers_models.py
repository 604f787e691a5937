"""One peer on one problem: `python peers_models.py PEER SECONDS THREADS < problem.json`.

OR-Tools bundles a HiGHS of its own, so each peer gets a process, and this file imports no Tightspan.
Both get the assignment model, the simple bound and the greedy schedule as a start. Their clock starts once
the model is built.
"""

import json
import math
import sys
import time
from typing import Any, NamedTuple


class Problem(NamedTuple):
    sizes: list[int]
    eligible: list[list[int]]
    machines: int
    start: list[int]
    lower: int
    upper: int


def cp_sat(problem: Problem, seconds: float, threads: int) -> dict[str, Any]:
    from ortools import __version__
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    makespan = model.new_int_var(problem.lower, problem.upper, "")
    placed = [{machine: model.new_bool_var("") for machine in own} for own in problem.eligible]
    loads: list[list[Any]] = [[] for _ in range(problem.machines)]
    for size, choices, start in zip(problem.sizes, placed, problem.start, strict=True):
        model.add_exactly_one(choices.values())
        for machine, chosen in choices.items():
            loads[machine].append(size * chosen)
            model.add_hint(chosen, machine == start)
    for load in filter(None, loads):
        model.add(cp_model.LinearExpr.sum(load) <= makespan)
    model.add_hint(makespan, problem.upper)
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = threads
    solver.parameters.absolute_gap_limit = 0
    began = time.perf_counter()
    status = solver.solve(model)
    took = time.perf_counter() - began
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE, cp_model.UNKNOWN):
        raise SystemExit(f"CP-SAT ended with {solver.status_name(status)}")
    plan = None
    if status != cp_model.UNKNOWN:
        plan = [next(machine for machine in own if solver.value(own[machine])) for own in placed]
    bound = solver.value(makespan) if status == cp_model.OPTIMAL else solver.best_objective_bound
    return {"plan": plan, "bound": _whole(bound), "seconds": took, "version": __version__}


def highs(problem: Problem, seconds: float, threads: int) -> dict[str, Any]:
    import highspy

    solver = highspy.Highs()
    settings = {"output_flag": False, "threads": threads, "time_limit": seconds, "mip_rel_gap": 0.0}
    for name, value in settings.items():
        solver.setOptionValue(name, value)
    pairs = [(job, machine) for job, own in enumerate(problem.eligible) for machine in own]
    solver.passModel(_highs_model(problem, pairs))
    start = highspy.HighsSolution()
    start.col_value = [*(float(problem.start[job] == machine) for job, machine in pairs), problem.upper]
    solver.setSolution(start)
    began = time.perf_counter()
    solver.run()
    took = time.perf_counter() - began
    plan = None
    if solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
        values = solver.getSolution().col_value
        plan = [machine for (_, machine), value in zip(pairs, values, strict=False) if value > 0.5]
    bound = _whole(solver.getInfo().mip_dual_bound)
    return {"plan": plan, "bound": bound, "seconds": took, "version": solver.version()}


def _highs_model(problem: Problem, pairs: list[tuple[int, int]]) -> Any:
    """A column for each pair and one for the makespan; a row for each job, then one for each machine."""
    import highspy

    jobs, machines, count = len(problem.sizes), problem.machines, len(pairs)
    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = count + 1, jobs + machines
    model.col_cost_ = [0] * count + [1]
    model.col_lower_, model.col_upper_ = [0] * count + [problem.lower], [1] * count + [problem.upper]
    model.row_lower_, model.row_upper_ = [1] * jobs + [-math.inf] * machines, [1] * jobs + [0] * machines
    model.integrality_ = [highspy.HighsVarType.kInteger] * (count + 1)
    rows = [row for job, machine in pairs for row in (job, jobs + machine)]
    model.a_matrix_.start_ = [*range(0, 2 * count + 1, 2), 2 * count + machines]
    model.a_matrix_.index_ = [*rows, *range(jobs, jobs + machines)]
    model.a_matrix_.value_ = [value for job, _ in pairs for value in (1, problem.sizes[job])] + [
        -1
    ] * machines
    return model


def _whole(bound: float) -> int:
    if isinstance(bound, int):
        return bound
    return math.ceil(bound - 1e-6) if math.isfinite(bound) else 0


if __name__ == "__main__":
    peer = {"cp-sat": cp_sat, "highs": highs}[sys.argv[1]]
    json.dump(peer(Problem(**json.load(sys.stdin)), float(sys.argv[2]), int(sys.argv[3])), sys.stdout)
