"""Re-solves a small group of machines around the most loaded one exactly, by branch-and-price."""

import numpy as np

from tightspan.result import Iterations
from tightspan.solver.branching.stage import tree_search
from tightspan.solver.jit import Ints
from tightspan.solver.part import Part, Stage
from tightspan.solver.problem import Problem, restrict, spans, sum_by

MIN_JOBS, FIRST_JOBS, MAX_JOBS = 12, 30, 150
MAX_CASES = 60


def group_search(part: Part, rng: np.random.Generator) -> Stage:
    """Groups grow while they prove to hold nothing better, and shrink when they are too hard to decide."""
    problem, jobs_wanted = part.problem, float(FIRST_JOBS)
    machine_of = part.machine_of.copy()
    while problem.jobs > 1.5 * FIRST_JOBS:
        load = sum_by(machine_of, problem.size, problem.machines)
        if load.max() > part.makespan:
            machine_of = part.machine_of.copy()
            continue
        machines = _grow_group(
            problem, machine_of, rng.choice(np.flatnonzero(load == load.max())), jobs_wanted, rng
        )
        jobs, target = np.flatnonzero(np.isin(machine_of, machines)), int(load.max()) - 1
        target -= int(rng.random() * 0.2 * (target - part.bound))
        part.budget.spend(300_000 + 50_000 * len(machines) + 30 * problem.jobs * len(machines))
        search = tree_search(restrict(problem, jobs, machines), target, part.budget, Iterations(), rng)
        if search is None:
            return
        outcome = yield from search.decide(target, MAX_CASES)
        if outcome.machine_of is not None:
            machine_of[jobs] = machines[outcome.machine_of]
            part.iterations.improve += 1
            part.offer_schedule(machine_of)
        else:
            jobs_wanted = min(max(jobs_wanted * (1.1 if outcome.proof else 0.85), MIN_JOBS), MAX_JOBS)
        yield


def _grow_group(
    problem: Problem, machine_of: Ints, seed: int, jobs_wanted: float, rng: np.random.Generator
) -> Ints:
    """Add, one by one, machines that many of the group's jobs could move to."""
    pull, is_inside, jobs, newest = np.zeros(problem.machines), np.zeros(problem.machines, np.bool_), 0, seed
    while True:
        sets = problem.set_of_job[machine_of == newest]
        is_inside[newest], jobs = True, jobs + len(sets)
        pairs = spans(problem.set_start[sets], problem.set_start[sets + 1] - problem.set_start[sets])
        pull += np.bincount(problem.pair_machine[pairs], minlength=problem.machines)
        odds = np.where(is_inside, 0, pull**2)
        if jobs >= jobs_wanted or not odds.any():
            return np.flatnonzero(is_inside)
        newest = rng.choice(problem.machines, p=odds / odds.sum())
