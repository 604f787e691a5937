"""The method `rounding`: Lenstra, Shmoys and Tardos's algorithm for unrelated machines.

At a target T, the assignment LP spreads each job over the machines on which it alone ends by T, and minimises
the makespan. If that is at most T, rounding adds at most one job to each machine, so the schedule is within
2T. Otherwise the LP's duals refute T. The rounding is Shmoys and Tardos's matching, which needs no vertex.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tightspan.options import SolveOptions
from tightspan.result import StopReason
from tightspan.solver.bounds.cheap import largest_job_bound
from tightspan.solver.bounds.prices import offer_price_bound
from tightspan.solver.local_search.guarantee import Trace
from tightspan.solver.lp_solvers import DEFAULT, WITHOUT_CVXPY
from tightspan.solver.runtime.jit import Floats, Ints
from tightspan.solver.state import ticks
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import Problem, starts
from tightspan.solver.state.stage import Context
from tightspan.solver.state.subproblems import with_a_set_for_each_job


class _Relaxation(NamedTuple):
    makespan: float
    pairs: Ints
    shares: Floats
    prices: Floats


def run_rounding(whole: Part, options: SolveOptions, context: Context, _on_trace: Trace) -> StopReason:
    """The schedule of the least target that the LP allows, or that of the given target."""
    incumbent = whole.incumbent
    largest_job_bound(incumbent)
    if options.target is not None and options.target < incumbent.lower_bound:
        return "target"
    target = (
        None
        if options.target is None
        else min(incumbent.translation.to_search(options.target), whole.makespan)
    )
    for machine_of in rounded_schedules(whole, context, target):
        incumbent.replace_schedule(machine_of)
    return "finished" if target is None else "target"


def rounded_schedules(whole: Part, context: Context, only_target: int | None = None) -> Iterator[Ints]:
    """A schedule for each target at which the LP is feasible. The last is within twice the bound."""
    if not whole.problem.jobs:
        return
    problem = with_a_set_for_each_job(whole.problem)
    solver = DEFAULT if context.lp_solver in WITHOUT_CVXPY else context.lp_solver
    target, feasible = whole.bound if only_target is None else only_target, None
    while (relaxation := _relax(whole, problem, target, solver)) is not None:
        offer_price_bound(whole, relaxation.prices, "assignment_lp", fitting=target)
        if whole.bound <= target:
            feasible = target
            yield _round(problem, relaxation)
        if only_target is not None or (feasible is not None and feasible <= whole.bound):
            return
        if feasible is None:  # a higher target only opens more pairs, so the LP's own makespan is feasible
            target = max(min(math.ceil(relaxation.makespan), whole.makespan), whole.bound)
        else:
            target = (whole.bound + feasible) // 2


def _relax(whole: Part, problem: Problem, target: int, solver: str) -> _Relaxation | None:
    """None if the solver fails. Times are in units of the target."""
    import cvxpy
    from scipy import sparse

    from tightspan.solver.lp.cvxpy_calls import try_solve

    size, unit = _pair_sizes(problem), max(target, 1)
    alone = problem.offset[problem.pair_machine] + problem.pace[problem.pair_machine] * size
    pairs = np.flatnonzero(
        alone <= np.maximum(np.minimum.reduceat(alone, problem.set_start[:-1]), target)[problem.pair_set]
    )
    machine, columns = problem.pair_machine[pairs], np.arange(len(pairs))
    times = sparse.csr_array(
        (problem.pace[machine] * (size[pairs] / unit), (machine, columns)), (problem.machines, len(pairs))
    )
    jobs = sparse.csr_array((np.ones(len(pairs)), (problem.pair_set[pairs], columns)))
    shares, makespan = cvxpy.Variable(len(pairs), nonneg=True), cvxpy.Variable()
    ends = times @ shares + problem.offset / unit <= makespan
    lp = cvxpy.Problem(cvxpy.Minimize(makespan), [ends, jobs @ shares == 1])
    if not try_solve(lp, solver, whole, ticks.CVXPY_SOLVE + 5 * ticks.CVXPY_ENTRY * len(pairs)):
        return None
    return _Relaxation(
        float(makespan.value) * unit, pairs, shares.value, ends.dual_value.clip(0) * problem.pace
    )


def _round(problem: Problem, relaxation: _Relaxation) -> Ints:
    """Pour each machine's shares, largest job first, into slots of one job each, and match jobs to slots."""
    from scipy import sparse

    is_used = relaxation.shares > 1e-9
    pairs, shares = relaxation.pairs[is_used], relaxation.shares[is_used]
    order = np.lexsort((-_pair_sizes(problem)[pairs], problem.pair_machine[pairs]))
    job, machine = problem.pair_set[pairs[order]], problem.pair_machine[pairs[order]]
    shares = shares[order] / np.bincount(job, shares[order])[job]
    poured = np.bincount(machine, shares, problem.machines)
    first_slot = starts(np.ceil(poured).astype(np.int64) + 1)
    end = np.cumsum(shares) - (np.cumsum(poured) - poured)[machine]
    slots = first_slot[machine] + np.floor([(end - shares).clip(0), (end - 1e-10).clip(0)]).astype(np.int64)
    graph = sparse.csr_array(
        (np.ones(2 * len(job)), (np.tile(job, 2), slots.ravel())), (problem.jobs, first_slot[-1])
    )
    slot_of = sparse.csgraph.maximum_bipartite_matching(graph, perm_type="column")
    return np.searchsorted(first_slot, np.asarray(slot_of), side="right") - 1


def _pair_sizes(problem: Problem) -> Ints:
    return problem.size[problem.pair_set] + problem.extra()
