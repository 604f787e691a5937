"""The methods `rounding` and `graph-balancing`, which round an assignment LP.

At a target T, that LP spreads each job over the machines on which it alone ends by T, and minimises the
makespan. If that is above T, the LP's duals refute T. Otherwise Lenstra, Shmoys and Tardos's rounding adds at
most one job to each machine, for a schedule within 2T; it is done by Shmoys and Tardos's matching, which
needs no vertex. Graph balancing also allows each machine one big job in all, and its rounding ends within
7T/4.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tightspan.options import SolveOptions
from tightspan.result import StopReason
from tightspan.solver.bounds.cheap import hall_bounds, largest_job_bound
from tightspan.solver.bounds.prices import offer_price_bound
from tightspan.solver.local_search.guarantee import Trace
from tightspan.solver.lp_solvers import DEFAULT, WITHOUT_CVXPY
from tightspan.solver.methods.graph_balancing import TOLERANCE, Edge, oriented
from tightspan.solver.runtime.jit import Flags, Floats, Ints, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import UNLIMITED, Problem, starts
from tightspan.solver.state.proof import Dual, Proof
from tightspan.solver.state.stage import Context
from tightspan.solver.state.subproblems import with_a_set_for_each_job

ORIENTING_TICKS = 3_000


class _Relaxation(NamedTuple):
    makespan: float
    pairs: Ints
    shares: Floats
    prices: Floats
    """By machine: what a unit of size costs there."""
    big_prices: Floats | None
    """For graph balancing: what a big job costs there on top."""


def run_rounding(whole: Part, options: SolveOptions, context: Context, _on_trace: Trace) -> StopReason:
    """The schedule of the least target that the LP allows, or that of the given target."""
    incumbent, is_graph = whole.incumbent, options.method == "graph-balancing"
    largest_job_bound(incumbent)
    if options.target is not None and options.target < incumbent.lower_bound:
        return "target"
    if is_graph and options.target is None:  # the first target is then seldom refuted
        hall_bounds(whole)
    target = None if options.target is None else incumbent.translation.to_search(options.target)
    for machine_of in rounded_schedules(
        whole, context, target and min(target, whole.value), is_graph=is_graph
    ):
        incumbent.replace_schedule(machine_of)
    return "finished" if target is None else "target"


def rounded_schedules(
    whole: Part, context: Context, only_target: int | None = None, *, is_graph: bool = False
) -> Iterator[Ints]:
    """A schedule for each target at which the LP is feasible. The last of those targets is the bound."""
    if not whole.problem.jobs:
        return
    problem = with_a_set_for_each_job(whole.problem)
    solver = DEFAULT if context.lp_solver in WITHOUT_CVXPY else context.lp_solver
    target, feasible = whole.bound if only_target is None else only_target, None
    while (relaxation := _relax(whole, problem, target, solver, is_graph)) is not None:
        offer_price_bound(whole, relaxation.prices, "assignment_lp", fitting=target)
        if only_target is not None:  # the same prices may refute far more than was asked
            offer_price_bound(whole, relaxation.prices, "assignment_lp")
        if relaxation.big_prices is not None and whole.bound <= target:
            _refute_by_big_jobs(whole, problem, relaxation.prices, relaxation.big_prices, target)
        if whole.bound <= target:
            feasible = target
            yield _orient(whole, problem, relaxation, target) if is_graph else _round(problem, relaxation)
        if only_target is not None or (feasible is not None and feasible <= whole.bound):
            return
        if feasible is None:  # a higher target only opens more pairs, so the LP's own makespan is feasible
            target = max(min(math.ceil(relaxation.makespan), whole.value), whole.bound)
        else:
            target = (whole.bound + feasible) // 2


def _relax(whole: Part, problem: Problem, target: int, solver: str, is_graph: bool) -> _Relaxation | None:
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
    shares, makespan = cvxpy.Variable(len(pairs), nonneg=True), cvxpy.Variable()

    def by_machine(weights: Floats) -> cvxpy.Expression:
        return sparse.csr_array((weights, (machine, columns)), (problem.machines, len(pairs))) @ shares

    ends = by_machine(problem.pace[machine] * (size[pairs] / unit)) + problem.offset / unit <= makespan
    jobs = sparse.csr_array((np.ones(len(pairs)), (problem.pair_set[pairs], columns))) @ shares == 1
    big = (
        [by_machine(_is_big(problem, target)[problem.pair_set[pairs]].astype(np.float64)) <= makespan]
        if is_graph
        else []
    )
    lp = cvxpy.Problem(cvxpy.Minimize(makespan), [ends, jobs, *big])
    if not try_solve(
        lp, solver, whole, ticks.CVXPY_SOLVE + 5 * ticks.CVXPY_ENTRY * len(pairs), vertex=is_graph
    ):
        return None
    prices, big_prices = ends.dual_value.clip(0) * problem.pace, None
    if is_graph:
        big_prices = big[0].dual_value.clip(0) * unit
    return _Relaxation(float(makespan.value) * unit, pairs, shares.value, prices + 1e-300, big_prices)


def _is_big(problem: Problem, target: int) -> Flags:
    """By job, on machines of one speed: whether no two such jobs fit on one."""
    return 2 * problem.size * problem.pace[0] > target  # type: ignore[no-any-return]


def _refute_by_big_jobs(
    whole: Part, problem: Problem, prices: Floats, big_prices: Floats, target: int
) -> None:
    """No set that fits has two big jobs, so these duals are also duals of the configuration-LP."""
    capacity, machine, job = problem.capacity(target), problem.pair_machine, problem.pair_set
    scale = 2**60 / ((prices * capacity + big_prices).max() * (problem.jobs + problem.machines))
    for_size, for_big = ((values * min(scale, 2**30)).astype(np.int64) for values in (prices, big_prices))
    worth = for_size[machine] * problem.size[job] + for_big[machine] * _is_big(problem, target)[job]
    z = np.minimum.reduceat(
        np.where(problem.size[job] <= capacity[machine], worth, UNLIMITED), problem.set_start[:-1]
    )
    z, y = z * (z < UNLIMITED), for_size * capacity + for_big
    if z.sum() > y.sum():
        whole.offer_proof(Proof("assignment_lp", target, [Dual(z, y)]))


def _orient(whole: Part, problem: Problem, relaxation: _Relaxation, target: int) -> Ints:
    """Graph balancing's rounding, of the jobs that the LP splits."""
    is_used = relaxation.shares > TOLERANCE
    pairs, shares = relaxation.pairs[is_used], relaxation.shares[is_used]
    job, machine, machine_of = problem.pair_set[pairs], problem.pair_machine[pairs], ints(problem.jobs)
    machine_of[job] = machine
    parts, is_big = shares * problem.size[job] * problem.pace[0] / max(target, 1), _is_big(problem, target)
    edges = (
        Edge(int(job[at]), is_big[job[at]], {int(machine[end]): float(parts[end]) for end in (at, at + 1)})
        for at in np.flatnonzero(job[1:] == job[:-1])
    )
    for split, chosen in oriented(edges, lambda steps: whole.budget.spend(ORIENTING_TICKS * steps)).items():
        machine_of[split] = chosen
    return machine_of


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
