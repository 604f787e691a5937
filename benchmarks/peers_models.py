"""CP-SAT and HiGHS on the assignment model: `python peers_models.py PEER SECONDS THREADS SEED < problem`.

OR-Tools bundles a HiGHS of its own, so each peer gets a process, and this file imports no Tightspan.
Both get the simple bound, and the greedy plan as a start. If that breaks a rule, HiGHS gets none, and CP-SAT
gets it as a hint all the same, or where the jobs are now.
"""

import math
import sys
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, count, pairwise
from typing import Any, NamedTuple

from peers_problem import COST, TIME, Answer, Numbers, Problem, answer


class Row(NamedTuple):
    """The sum of these variables, each times its weight, equals `limit`, or is at most that."""

    weights: dict[int, int]
    limit: int
    is_equation: bool = False


class AssignmentModel:
    """A binary variable for each job and eligible machine. The last variable is the objective's value."""

    def __init__(self, problem: Problem) -> None:
        numbers = count()
        self.problem = problem
        self.placed = [{machine: next(numbers) for machine in machines} for machines in problem.eligible]
        self.value = next(numbers)
        self.sign = -1 if problem.objective == "max-min" else 1
        """The value times this is minimised."""

    def rows(self) -> Iterator[Row]:
        """One machine for each job, the objective's value, the limits and the groups."""
        problem = self.problem
        yield from (Row(dict.fromkeys(choices.values(), 1), 1, is_equation=True) for choices in self.placed)
        if problem.objective != "cost":
            for times, load in zip(self._totals(TIME, self.sign), problem.starting_loads, strict=True):
                yield Row({**times, self.value: -self.sign}, -self.sign * load)
        if COST in problem.amounts:
            costs = {variable: cost for total in self._totals(COST) for variable, cost in total.items()}
            if problem.objective == "cost":
                yield Row({**costs, self.value: -1}, 0, is_equation=True)
            if problem.max_cost is not None:
                yield Row(costs, problem.max_cost)
        for name, is_minimum, limits in problem.limits:
            sign = -1 if is_minimum else 1
            for total, limit in zip(self._totals(name, sign), limits, strict=True):
                if limit is not None:
                    yield Row(total, sign * limit)
        yield from self._group_rows()

    def _totals(self, name: str, sign: int = 1) -> list[dict[int, int]]:
        totals: list[dict[int, int]] = [{} for _ in self.problem.starting_loads]
        for choices, amounts in zip(self.placed, self.problem.amounts[name], strict=True):
            for (machine, variable), amount in zip(choices.items(), amounts, strict=True):
                if amount:
                    totals[machine][variable] = sign * amount
        return totals

    def _group_rows(self) -> Iterator[Row]:
        for group in self.problem.together:
            for one, other in pairwise(self.placed[job] for job in group):
                for machine in sorted({*one, *other}):
                    terms = {job[machine]: sign for job, sign in ((one, 1), (other, -1)) if machine in job}
                    yield Row(terms, 0, is_equation=True)
        for group, label, most in self.problem.spread:
            sharing: dict[int, dict[int, int]] = defaultdict(dict)
            for job in group:
                for machine, variable in self.placed[job].items():
                    sharing[self.problem.places[label][machine]][variable] = 1
            yield from (Row(terms, most) for terms in sharing.values() if len(terms) > most)

    def start_values(self) -> list[int]:
        """Every variable's value at the start, but for the last where that plan breaks a rule."""
        problem, value = self.problem, self.problem.start_value
        plan = problem.current if value is None and problem.current else problem.start
        homes = zip(self.placed, plan, strict=True)
        values = [int(machine == home) for choices, home in homes for machine in choices]
        return values if value is None else [*values, value]

    def plan(self, values: Sequence[float]) -> Numbers:
        """Each job's machine in a solution."""
        return [max(choices, key=lambda machine: values[choices[machine]]) for choices in self.placed]


def cp_sat(problem: Problem, seconds: float, threads: int, seed: int) -> Answer:
    """Rows that choose one of several variables are given as such, as its manual advises."""
    from ortools import __version__
    from ortools.sat.python import cp_model

    assignment, model = AssignmentModel(problem), cp_model.CpModel()
    variables = [model.new_bool_var("") for _ in range(assignment.value)]
    variables.append(objective := model.new_int_var(problem.lower, problem.upper, ""))
    for row in assignment.rows():
        terms, weights = [variables[number] for number in row.weights], list(row.weights.values())
        if row.limit == 1 and set(weights) == {1}:
            (model.add_exactly_one if row.is_equation else model.add_at_most_one)(terms)
        else:
            total = cp_model.LinearExpr.weighted_sum(terms, weights)
            model.add(total == row.limit if row.is_equation else total <= row.limit)
    for variable, value in zip(variables, assignment.start_values(), strict=False):
        model.add_hint(variable, value)
    model.minimize(assignment.sign * objective)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, threads
    solver.parameters.absolute_gap_limit, solver.parameters.random_seed = 0, seed
    began = time.perf_counter()
    status = solver.solve(model)
    took = time.perf_counter() - began
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE, cp_model.UNKNOWN):
        raise SystemExit(f"CP-SAT ended with {solver.status_name(status)}")
    plans = [] if status == cp_model.UNKNOWN else [assignment.plan(list(solver.response_proto.solution))]
    bound = (
        solver.value(objective)
        if status == cp_model.OPTIMAL
        else assignment.sign * solver.best_objective_bound
    )
    # A search that is stopped in its presolve reports a bound of 0.
    return Answer(plans, bound or None, took, __version__)


def highs(problem: Problem, seconds: float, threads: int, seed: int) -> Answer:
    """Its MIP solver, with no tolerance on the gap."""
    import highspy

    assignment, solver = AssignmentModel(problem), highspy.Highs()
    settings = {"output_flag": False, "threads": threads, "time_limit": seconds, "mip_rel_gap": 0.0}
    for name, value in {**settings, "random_seed": seed}.items():
        solver.setOptionValue(name, value)
    if solver.passModel(_highs_model(assignment)) == highspy.HighsStatus.kError:
        raise SystemExit("HiGHS refused the model")
    if problem.start_value is not None:
        start = highspy.HighsSolution()
        start.col_value = assignment.start_values()
        solver.setSolution(start)
    began = time.perf_counter()
    solver.run()
    took = time.perf_counter() - began
    has_plan = solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    plans = [assignment.plan(solver.getSolution().col_value)] if has_plan else []
    bound = assignment.sign * solver.getInfo().mip_dual_bound
    return Answer(plans, bound if math.isfinite(bound) else None, took, solver.version())


def _highs_model(assignment: AssignmentModel) -> Any:
    import highspy

    problem, pairs, rows = assignment.problem, assignment.value, list(assignment.rows())
    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = pairs + 1, len(rows)
    model.col_cost_ = [0] * pairs + [assignment.sign]
    model.col_lower_, model.col_upper_ = [0] * pairs + [problem.lower], [1] * pairs + [problem.upper]
    model.row_lower_ = [row.limit if row.is_equation else -math.inf for row in rows]
    model.row_upper_ = [row.limit for row in rows]
    model.integrality_ = [highspy.HighsVarType.kInteger] * (pairs + 1)
    model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    model.a_matrix_.start_ = [0, *accumulate(len(row.weights) for row in rows)]
    model.a_matrix_.index_ = [variable for row in rows for variable in row.weights]
    model.a_matrix_.value_ = [weight for row in rows for weight in row.weights.values()]
    return model


if __name__ == "__main__":
    answer({"cp-sat": cp_sat, "highs": highs}[sys.argv[1]])
