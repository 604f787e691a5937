"""What jobs cost, by themselves and under prices on the machines."""

import numpy as np

from tightspan.solver.runtime.jit import NONE, Floats, Ints, ints
from tightspan.solver.state.lp_solution import Prices
from tightspan.solver.state.problem import Problem


def pair_costs(problem: Problem, prices: Floats) -> Floats:
    """By pair: price x size, for the largest job of the pair's set."""
    largest = np.zeros(problem.sets, np.int64)
    np.maximum.at(largest, problem.set_of_job, problem.size)
    return prices[problem.pair_machine] * (largest[problem.pair_set] + problem.extra())


def least_costs(problem: Problem, prices: Floats) -> Floats:
    """By job: the least price x size over its machines."""
    first = problem.set_start[:-1]
    is_alone = np.bincount(problem.set_of_job, minlength=problem.sets) == 1
    if_alone = np.minimum.reduceat(pair_costs(problem, prices), first)[problem.set_of_job]
    if_shared = np.minimum.reduceat(prices[problem.pair_machine], first)[problem.set_of_job] * problem.size
    return np.where(is_alone[problem.set_of_job], if_alone, if_shared)


def reduced_costs(problem: Problem, prices: Prices) -> Floats:
    """By pair: what it costs under the prices, above its job's price. Each job must have a set of its own."""
    job, machine = problem.pair_set, problem.pair_machine
    total = problem.costs_at(job, np.arange(len(job))) - prices.jobs[job]
    total += prices.size[machine] * (problem.size[job] + problem.extra())
    for demand, price in zip(problem.rules.demand.T, prices.dimensions.T, strict=True):
        total += price[machine] * demand[job]
    pair, row, weight = problem.side_entries(job, machine)
    total += np.bincount(pair, prices.side[row] * weight, len(job))
    least = np.minimum.reduceat(total, problem.set_start[:-1])
    return np.asarray((total - least.clip(0)[job]).clip(0))


def homes(problem: Problem) -> Ints:
    """By job: its home if it may run there, and else NONE."""
    home = problem.costs.home
    if not len(home):
        return ints(problem.jobs, NONE)
    pair = problem.pairs_of(home).clip(max=len(problem.pair_set) - 1)
    return np.where(
        (problem.pair_machine[pair] == home) & (problem.pair_set[pair] == problem.set_of_job), home, NONE
    )


def cheapest_costs(problem: Problem) -> Ints:
    """By job: its least cost over its machines."""
    by_pair, _, move, _ = problem.costs
    home = homes(problem)
    least = np.minimum.reduceat(by_pair, problem.set_start[:-1])[problem.set_of_job] if len(by_pair) else 0
    away = least + (move if len(move) else ints(problem.jobs))
    jobs = np.flatnonzero(home != NONE)
    away[jobs] = np.minimum(away[jobs], problem.costs_at(jobs, problem.pairs_of(home)[jobs]))
    return away


def cost_scale(problem: Problem) -> float:
    """About what it costs to put a job elsewhere than on its cheapest machine. It is above 0."""
    by_pair, _, move, _ = problem.costs
    scale = int(move.sum()) / problem.jobs
    if len(by_pair):
        least = np.minimum.reduceat(by_pair, problem.set_start[:-1])
        scale += (by_pair - least[problem.pair_set]).sum(dtype=float) / len(by_pair)
    return max(scale, 1 / problem.jobs)
