"""Meta's Rebalancer on one problem: `python peers_rebalancer.py SECONDS THREADS SEED < problem`.

It needs Python 3.12, and this file imports no Tightspan. These settings were the best of those that its
documentation suggests, in short trials of version 1.0.4 on instances of 60 to 300 jobs:

- It starts where the jobs are now, or else from the greedy plan, and repairs the limits that this breaks.
- A local search with single moves and greedy swaps comes first. The time that is left goes to one with full
  swaps, triple loops and Kernighan-Lin moves; for the cost, it goes to Rebalancer's MIP solver, with HiGHS.
  That solver refuses the two goals for the makespan, and improved no plan for max-min.
- The goal for the makespan is its IDEAL balance. Where times differ by machine, minimising the largest load,
  with a little of the loads' squares, does better. The goal for the cost is each job's affinity to a machine.
- It has no goal for the lowest load, and balancing gives each job a machine on which it is small. So each
  machine's shortfall below several levels is penalised, the lowest level most.

It can state every rule, but in floating point and as a penalty where the start breaks it, so a plan may
break one. Its local search proves no bound, and the MIP solver's is not read. It chooses its own threads.
"""

import math
import time
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from peers_problem import COST, MACHINE, TIME, Amounts, Answer, Problem, answer

# The binding takes these enums by number.
ABSOLUTE, AT_MOST, AT_LEAST, IDEAL, HIGHS = 1, 1, 2, 4, 2
UNLIMITED = 1e15
QUICK_MOVES = {"single": {}, "swap": {"greedyOnSrc": True, "greedyOnDst": True}}
THOROUGH_MOVES = {"single": {}, "swap": {}, "tripleLoop": {}, "klSearch": {}}
SHORTFALLS = (0, 1 / 64, 1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1)
"""The levels of the goals for max-min, as shares of the way from the simple bound down to the start."""


def rebalancer(problem: Problem, seconds: float, threads: int, seed: int) -> Answer:
    """Each stage goes on from the plan of the last. It takes whole seconds, so the time left is rounded."""
    from rebalancer import __version__

    stages = [_local_search(moves, seed) for moves in (QUICK_MOVES, THOROUGH_MOVES)]
    if problem.objective == "cost":
        stages[-1] = "optimalSolverSpec", {"solverPackage": HIGHS, "suppressLogs": True}
    plans, took = [problem.current or problem.start], 0.0
    for kind, settings in stages:
        if (left := round(seconds - took) if took else math.ceil(seconds)) < 1:
            break
        solver = _model(problem._replace(start=plans[-1]))
        _add_goals(solver, problem)
        solver.add_solver({kind: {**settings, "solveTime": left}})
        began = time.perf_counter()
        homes = solver.solve()["assignment"]
        took += time.perf_counter() - began
        plans.append([int(homes[str(job)]) for job in range(len(problem.start))])
    return Answer(plans[1:], None, took, __version__)


def _local_search(moves: dict[str, dict[str, bool]], seed: int) -> tuple[str, dict[str, Any]]:
    listed = [{f"{move}MoveTypeSpec": settings} for move, settings in moves.items()]
    return "localSearchSolverSpec", {"moveTypeList": listed, "randomSeed": seed}


def _add_goals(solver: Any, problem: Problem) -> None:
    machines = [str(machine) for machine in range(len(problem.starting_loads))]
    loads = {"scope": MACHINE, "dimension": TIME}
    if problem.objective == "cost":
        savings = [
            {"objectName": str(job), "scopeItemName": str(machine), "affinity": dearest - cost}
            for job, costs in enumerate(problem.amounts[COST])
            for dearest in [max(costs)]
            for machine, cost in zip(problem.eligible[job], costs, strict=True)
            if cost < dearest
        ]
        spec = {"name": "savings", "scope": MACHINE, "affinities": savings}
        solver.add_goal({"assignmentAffinitiesSpec": spec}, 1 / max(1, *map(max, problem.amounts[COST])))
    elif problem.objective == "max-min":
        solver.add_container_dimension(TIME, {}, max(problem.upper, 1))
        for level, share in enumerate(SHORTFALLS):
            least = problem.upper - share * (problem.upper - problem.lower)
            goal = _capacity(TIME, MACHINE, True, dict.fromkeys(machines, least), f"level {level}")
            # Weights below 1 leave the repair of a broken limit first.
            solver.add_goal(goal, 2 ** (level - len(SHORTFALLS)))
    else:
        solver.add_container_dimension(TIME, {}, max(problem.lower, 1))
        if _is_uniform(problem.amounts[TIME]):
            solver.add_goal({"balanceSpec": {"name": "balance", **loads, "formula": IDEAL}})
        else:
            solver.add_goal({"minimizeNthLargestUtilizationSpec": {"name": "largest", **loads, "n": 0}})
            solver.add_goal({"minimizeSquaresSpec": {"name": "squares", **loads}}, 0.1)


def _model(problem: Problem) -> Any:
    """Jobs and machines are named by their numbers. A starting load is an object that may not move."""
    from rebalancer import ProblemSolver

    solver = ProblemSolver(service_name="tightspan", service_scope="benchmark")
    solver.set_log_level("ERR").set_object_name("job").set_container_name(MACHINE)
    machines = [str(machine) for machine in range(len(problem.starting_loads))]
    busy = {f"load{machine}": load for machine, load in enumerate(problem.starting_loads) if load}
    held = {machine: [f"load{machine}"] if f"load{machine}" in busy else [] for machine in machines}
    for job, machine in enumerate(problem.start):
        held[str(machine)].append(str(job))
    solver.set_assignment(held)
    if busy:
        solver.add_constraint({"avoidMovingSpec": {"name": "starting loads", "objects": list(busy)}})
    for name in problem.amounts:
        _add_dimension(solver, problem, name, busy if name == TIME else {})
    barred = [
        {"object": str(job), "scopeItems": sorted({*machines} - {*map(str, allowed)})}
        for job, allowed in enumerate(problem.eligible)
        if len(allowed) < len(machines)
    ]
    if barred:
        solver.add_constraint(
            {"avoidAssignmentsSpec": {"name": "eligible", "scope": MACHINE, "assignments": barred}}
        )
    for name, is_minimum, limits in problem.limits:
        base = problem.starting_loads if name == TIME else [0] * len(limits)
        totals = {str(at): limit + base[at] for at, limit in enumerate(limits) if limit is not None}
        solver.add_constraint(_capacity(name, MACHINE, is_minimum, totals))
    if problem.max_cost is not None:
        solver.add_scope("all", dict.fromkeys(machines, "all"))
        solver.add_constraint(_capacity(COST, "all", False, {"all": problem.max_cost}))
    _add_groups(solver, problem)
    return solver


def _add_dimension(solver: Any, problem: Problem, name: str, fixed: dict[str, int]) -> None:
    """One that differs by machine is slower to evaluate, so it is used only where it is needed."""
    amounts = problem.amounts[name]
    if _is_uniform(amounts):
        solver.add_object_dimension(name, {str(job): row[0] for job, row in enumerate(amounts)} | fixed, 0)
        return
    by_machine = {str(machine): dict(fixed) for machine in range(len(problem.starting_loads))}
    for job, (allowed, row) in enumerate(zip(problem.eligible, amounts, strict=True)):
        for machine, amount in zip(allowed, row, strict=True):
            by_machine[str(machine)][str(job)] = amount
    solver.add_dynamic_object_dimension(name, MACHINE, by_machine, 0)


def _is_uniform(amounts: Amounts) -> bool:
    return all(min(row) == max(row) for row in amounts)


def _capacity(
    name: str, scope: str, is_minimum: bool, totals: Mapping[str, float], title: str = "limit"
) -> dict[str, Any]:
    limit = {"type": ABSOLUTE, "globalLimit": 0 if is_minimum else UNLIMITED, "scopeItemLimits": totals}
    bound = AT_LEAST if is_minimum else AT_MOST
    spec = {
        "name": f"{title} {name} {bound}",
        "scope": scope,
        "dimension": name,
        "bound": bound,
        "limit": limit,
    }
    return {"capacitySpec": spec}


def _add_groups(solver: Any, problem: Problem) -> None:
    if problem.together:
        solver.add_partition("together", {str(jobs[0]): [*map(str, jobs)] for jobs in problem.together})
        spec = {"name": "together", "scope": MACHINE, "partitionName": "together"}
        solver.add_constraint({"colocateGroupsSpec": spec})
    for label, places in problem.places.items():
        if label != MACHINE:
            solver.add_scope(label, {str(machine): str(place) for machine, place in enumerate(places)})
    partitions: dict[tuple[str, int], dict[str, list[str]]] = defaultdict(dict)
    for number, (jobs, label, most) in enumerate(problem.spread):
        partitions[label, most][str(number)] = [*map(str, jobs)]
    for (label, most), groups in partitions.items():
        name, limit = f"{most} {label}", {"type": ABSOLUTE, "globalLimit": most}
        solver.add_partition(name, groups)
        solver.add_constraint(
            {"groupCountSpec": {"name": name, "scope": label, "partitionName": name, "limit": limit}}
        )


if __name__ == "__main__":
    answer(rebalancer)
