"""Assignment models of replanning, for SciPy's MILP solver and for CP-SAT. They share no code with Tightspan.

OR-Tools bundles a HiGHS of its own, so CP-SAT gets a process: `python replanning_models.py SECONDS THREADS`
reads a problem and a target as JSON.
"""

import json
import sys
import time
from typing import Any, NamedTuple


class Problem(NamedTuple):
    sizes: list[int]
    eligible: list[list[int]]
    machines: int
    homes: list[int | None]
    """The machine on which each job could stay."""

    def measure(self, plan: list[int]) -> tuple[int, int]:
        """A plan's makespan and moves, in exact arithmetic."""
        loads = [0] * self.machines
        for size, eligible, machine in zip(self.sizes, self.eligible, plan, strict=True):
            if machine not in eligible:
                raise ValueError(f"a job may not run on machine {machine}")
            loads[machine] += size
        return max(loads), sum(home not in (None, at) for home, at in zip(self.homes, plan, strict=True))


def exact(problem: Problem, *, target: int | None = None, max_moves: int | None = None) -> tuple[int, int]:
    """The makespan and moves of the best plan: fewest moves within a target, or else shortest."""
    import numpy as np
    from scipy.optimize import Bounds, LinearConstraint, milp

    pairs = [(job, machine) for job, eligible in enumerate(problem.eligible) for machine in eligible]
    placed, loads = (
        np.zeros((len(problem.sizes), len(pairs) + 1)),
        np.zeros((problem.machines, len(pairs) + 1)),
    )
    for column, (job, machine) in enumerate(pairs):
        placed[job, column], loads[machine, column] = 1, problem.sizes[job]
    loads[:, -1] = -1
    moves = np.array([*(problem.homes[job] not in (None, machine) for job, machine in pairs), 0], float)
    solved = milp(
        np.eye(len(pairs) + 1)[-1] if target is None else moves,
        integrality=np.ones(len(pairs) + 1),
        bounds=Bounds(0, [*[1] * len(pairs), sum(problem.sizes) if target is None else target]),
        constraints=[
            LinearConstraint(placed, 1, 1),
            LinearConstraint(loads, ub=0),
            LinearConstraint(moves, ub=len(pairs) if max_moves is None else max_moves),
        ],
        options={"mip_rel_gap": 0},
    )
    if not solved.success:
        raise RuntimeError(solved.message)
    return problem.measure([machine for (_, machine), x in zip(pairs, solved.x, strict=False) if x > 0.5])


def cp_sat(problem: Problem, target: int, seconds: float, threads: int) -> dict[str, Any]:
    """The fewest moves within the target, with the earlier plan as a hint. Only the solve is timed."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    placed = [{machine: model.new_bool_var("") for machine in eligible} for eligible in problem.eligible]
    loads: list[list[Any]] = [[] for _ in range(problem.machines)]
    for size, choices, home in zip(problem.sizes, placed, problem.homes, strict=True):
        model.add_exactly_one(choices.values())
        for machine, chosen in choices.items():
            loads[machine].append(size * chosen)
            if home is not None:
                model.add_hint(chosen, machine == home)
    for load in filter(None, loads):
        model.add(cp_model.LinearExpr.sum(load) <= target)
    staying = [choices[home] for choices, home in zip(placed, problem.homes, strict=True) if home is not None]
    model.maximize(cp_model.LinearExpr.sum(staying))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, threads
    began, plan = time.perf_counter(), None
    status = solver.solve(model)
    took = time.perf_counter() - began
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        plan = [next(machine for machine in choices if solver.value(choices[machine])) for choices in placed]
    return {"plan": plan, "seconds": took}


if __name__ == "__main__":
    given, limit = json.load(sys.stdin)
    json.dump(cp_sat(Problem(*given), limit, float(sys.argv[1]), int(sys.argv[2])), sys.stdout)
