"""The fewest moves within a target, exactly, from HiGHS on the assignment model. It serves small instances.

minimise the moves, with a binary x for each job and machine, such that each job has one machine, and each
machine keeps its capacity, its cap and every apart group
"""

from typing import Any

import numpy as np

from tightspan.solver.plans.earlier_plan import EarlierPlan
from tightspan.solver.runtime.jit import Floats, Ints, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import Problem, spans, starts
from tightspan.solver.state.subproblems import with_a_set_for_each_job

MAX_PAIRS = 3_000
MAX_CUTS = 20


def fewest_moves(
    whole: Part, plan: EarlierPlan, target: int, most_moves: int, max_nodes: int
) -> tuple[Ints | None, bool]:
    """The best schedule found with at most `most_moves`, and whether the search was complete."""
    import highspy

    problem, budget = with_a_set_for_each_job(whole.problem), whole.budget
    highs, capacity = highspy.Highs(), problem.capacity(target)
    for name, value in {"output_flag": False, "mip_rel_gap": 0.0, "mip_max_nodes": max_nodes}.items():
        highs.setOptionValue(name, value)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(budget.is_over()))
    _add_model(highs, problem, plan, capacity, most_moves)
    for _ in range(MAX_CUTS):
        highs.setOptionValue("time_limit", max(budget.seconds_left, 0.001))
        highs.run()
        budget.ticks += ticks.MILP + ticks.MILP_NODE * max(highs.getInfo().mip_node_count, 0)
        is_complete = highs.getModelStatus() in (
            highspy.HighsModelStatus.kOptimal,
            highspy.HighsModelStatus.kInfeasible,
        )
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None, is_complete
        chosen = np.flatnonzero(np.array(highs.getSolution().col_value) > 0.5)
        machine_of = problem.pair_machine[chosen]
        if problem.makespan(machine_of) <= target:
            return machine_of, is_complete
        # Within its tolerance HiGHS let a machine end too late, so that set of jobs is cut off.
        late = chosen[machine_of == problem.ends(machine_of).argmax()]
        _add_rows(highs, ints(len(late)), late, np.ones(len(late)), np.array([len(late) - 1.0]))
    return None, False


def _add_model(highs: Any, problem: Problem, plan: EarlierPlan, capacity: Ints, most_moves: int) -> None:
    job, machine, pairs = problem.pair_set, problem.pair_machine, np.arange(len(problem.pair_set))
    size = problem.size[job] + problem.extra()
    homes, keys = np.sort(plan.job * problem.machines + plan.machine), job * problem.machines + machine
    staying = np.searchsorted(homes, keys, side="right") - np.searchsorted(homes, keys)
    highs.addVars(len(pairs), np.zeros(len(pairs)), 1.0 * (size <= capacity[machine]))
    highs.changeColsCost(len(pairs), pairs, -1.0 * staying)
    highs.changeColsIntegrality(len(pairs), pairs, np.ones(len(pairs), np.uint8))
    ones, scale = np.ones(len(pairs)), np.maximum(capacity / 1e6, 1)
    _add_rows(highs, job, pairs, ones, np.ones(problem.jobs), is_equation=True)
    _add_rows(highs, machine, pairs, np.minimum(size, capacity[machine]) / scale[machine], capacity / scale)
    _add_rows(highs, ints(len(pairs)), pairs, -1.0 * staying, np.array([float(most_moves - len(homes))]))
    if problem.has_rules:
        rules = problem.rules
        _add_rows(highs, machine, pairs, problem.members[job], rules.max_jobs)
        lengths = np.diff(rules.job_start)[job]
        entries = np.repeat(pairs, lengths)
        places = rules.job_groups[spans(rules.job_start[job], lengths)] * problem.machines + machine[entries]
        distinct, rows = np.unique(places, return_inverse=True)
        _add_rows(highs, rows, entries, np.ones(len(entries)), np.ones(len(distinct)))


def _add_rows(
    highs: Any,
    rows: Ints,
    columns: Ints,
    values: Floats | Ints,
    upper: Floats | Ints,
    *,
    is_equation: bool = False,
) -> None:
    order, first = np.argsort(rows, kind="stable"), starts(np.bincount(rows, minlength=len(upper)))[:-1]
    lower = upper if is_equation else np.full(len(upper), -np.inf)
    highs.addRows(len(upper), lower, upper, len(rows), first, columns[order], values[order])
