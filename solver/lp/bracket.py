"""Closes in on OPT*, the least target at which the configuration-LP has a solution."""

from collections.abc import Callable

import numpy as np

from tightspan.solver.lp.model import Reduction
from tightspan.solver.lp.pricing import Pricer
from tightspan.solver.lp.verdict import Master
from tightspan.solver.runtime.jit import NONE, Floats, ints
from tightspan.solver.state.lp_solution import Columns, LpSolution
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.problem import MAKESPAN, sum_by
from tightspan.solver.state.proof import Proof

TOLERANCE = 5e-7
"""How far a solution may miss a demand or a supply: half of what the checker allows."""


def bracket(part: Part, master: Master, precision: Callable[[], float]) -> Steps:
    """The bound is often OPT* already, so try it first; then gallop upwards, and bisect."""
    reduction = master.pricer.reduction
    high, step = part.lp_feasible, 0
    while high - part.lp_bound > precision():
        target = part.lp_bound + min(step, (high - part.lp_bound) // 2)
        verdict = yield from master.solve(target)
        if verdict.is_feasible and part.problem.objective == MAKESPAN:
            keep_solution(part, reduction, master.columns())
        if verdict.prices is None or not offer_refutation(part, master.pricer, verdict.prices, target, high):
            high = _lowest_alike(reduction, target)
        high = min(high, part.lp_feasible)
        step = max(2 * step, (high - part.lp_bound) // 16, reduction.target_step)
        yield


def offer_refutation(part: Part, pricer: Pricer, prices: Floats, target: int, feasible: int) -> bool:
    """Turn prices that refute a target into a proof against the highest one they can."""
    for refuted in dict.fromkeys((pricer.highest_refuted(prices, target, feasible), target)):
        if dual := pricer.dual(prices, refuted):
            return part.offer_proof(Proof("lp", refuted, [dual], pricer.reduction.grid))
    return False


def keep_solution(part: Part, reduction: Reduction, columns: Columns) -> None:
    """Give the part a solution that covers every class, if its true sizes fit and beat the one it has."""
    model, problem, samples = reduction.model, reduction.problem, reduction.samples
    owner = columns.owner
    job_class = model.item_class[columns.item]
    covered = np.bincount(job_class, columns.copies * columns.use[owner], len(model.demand))
    used = np.bincount(columns.machine_class, columns.use, len(model.supply))
    if (covered < model.demand * (1 - TOLERANCE)).any() or (used > model.supply * (1 + TOLERANCE)).any():
        return
    is_fixed, size = reduction.class_of_job == NONE, problem.sizes_in(part.machine_of)
    largest, fixed_load = ints(len(model.demand)), ints(len(model.supply))
    np.maximum.at(largest, reduction.class_of_job[~is_fixed], problem.size[~is_fixed])
    np.maximum.at(
        fixed_load, reduction.class_of_machine, sum_by(part.machine_of, size * is_fixed, problem.machines)
    )
    extra = samples.extra(samples.machine_pairs[columns.item])
    load = ints(len(model.supply))
    np.maximum.at(
        load,
        columns.machine_class,
        sum_by(owner, columns.copies * (largest[job_class] + extra), len(columns.use)),
    )
    makespan = int((samples.offset + samples.pace * (load + fixed_load)).max())
    max_size = samples.max_size if len(samples.max_size) else load + fixed_load
    if makespan < part.lp_feasible and (load + fixed_load <= max_size).all():
        jobs = part.jobs, reduction.class_of_job, part.machines[part.machine_of]
        part.lp_solution = LpSolution(
            makespan, columns, model.item_class, *jobs, part.machines, reduction.class_of_machine
        )


def _lowest_alike(reduction: Reduction, target: int) -> int:
    """The lowest target that gives the same capacities on the grid."""
    samples, grid = reduction.samples, reduction.grid
    if samples.objective != MAKESPAN:
        return target
    return int((samples.offset + samples.capacity(target) // grid * grid * samples.pace).max())
