"""Re-solves a small group of machines around the most loaded one exactly, by branch-and-price."""

from collections.abc import Generator

import numpy as np

from tightspan.result_parts import Iterations
from tightspan.solver.branching.stage import tree_search
from tightspan.solver.runtime.jit import NONE, Ints
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.problem import Problem, restrict, spans, sum_by

MIN_JOBS, FIRST_JOBS, MAX_JOBS = 12, 30, 300
MAX_NODES = 60
GROWTH, SHRINKAGE = 1.1, 0.85
AIM = 0.2
"""The target lies up to this share of the gap below the highest load."""


def neighbourhood_search(part: Part, rng: np.random.Generator) -> Steps:
    """Groups grow while they prove to hold nothing better, and shrink when they are too hard to decide."""
    problem, machine_of, jobs_wanted = part.problem, part.machine_of.copy(), float(FIRST_JOBS)
    while problem.jobs > 1.5 * FIRST_JOBS:
        load = sum_by(machine_of, problem.size, problem.machines)
        if load.max() > part.makespan:
            machine_of = part.machine_of.copy()
            continue
        highest = rng.choice(np.flatnonzero(load == load.max()))
        machines = _grow_group(problem, machine_of, highest, jobs_wanted, rng)
        part.budget.spend(300_000 + len(machines) * (40_000 + problem.jobs + 20 * problem.machines))
        target = int(load.max()) - 1 - int(rng.random() * AIM * (part.makespan - 1 - part.bound))
        factor = yield from _resolve(part, machine_of, machines, target, rng)
        jobs_wanted = min(max(jobs_wanted * factor, MIN_JOBS), MAX_JOBS)
        yield


def _resolve(
    part: Part, machine_of: Ints, machines: Ints, target: int, rng: np.random.Generator
) -> Generator[None, None, float]:
    """Bring these machines within the target, in `machine_of`. Returns a factor for the next group's size."""
    jobs = np.flatnonzero(np.isin(machine_of, machines))
    group = restrict(part.problem, jobs, machines)
    is_pinned = group.pinned_to != NONE
    if sum_by(group.pinned_to[is_pinned], group.size[is_pinned], group.machines).max() > target:
        return GROWTH
    search = tree_search(group, target, part.budget, Iterations(), rng)
    if search is None:
        return SHRINKAGE
    outcome = yield from search.decide(target, MAX_NODES)
    if outcome.machine_of is None:
        return GROWTH if outcome.proof else SHRINKAGE
    machine_of[jobs] = machines[outcome.machine_of]
    part.iterations.improve += 1
    part.offer_schedule(machine_of)
    return 1.0


def _grow_group(
    problem: Problem, machine_of: Ints, first: int, jobs_wanted: float, rng: np.random.Generator
) -> Ints:
    """Add, one by one, machines that many of the group's jobs could move to."""
    pull, is_inside = np.zeros(problem.machines), np.zeros(problem.machines, np.bool_)
    jobs, newest = 0, first
    while True:
        sets, counts = np.unique(problem.set_of_job[machine_of == newest], return_counts=True)
        is_inside[newest], jobs = True, jobs + counts.sum()
        lengths = problem.set_start[sets + 1] - problem.set_start[sets]
        reachable = problem.pair_machine[spans(problem.set_start[sets], lengths)]
        pull += np.bincount(reachable, np.repeat(counts, lengths), problem.machines)
        odds = np.where(is_inside, 0, pull**2)
        if (jobs >= jobs_wanted and newest != first) or not odds.any():
            return np.flatnonzero(is_inside)
        newest = rng.choice(problem.machines, p=odds / odds.sum())
