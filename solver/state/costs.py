"""What jobs cost under prices on the machines."""

import numpy as np

from tightspan.solver.runtime.jit import Floats
from tightspan.solver.state.problem import Problem


def pair_costs(problem: Problem, prices: Floats) -> Floats:
    """By pair: price x size, for the largest job of the pair's set."""
    largest = np.zeros(problem.sets, np.int64)
    np.maximum.at(largest, problem.set_of_job, problem.size)
    return prices[problem.pair_machine] * (largest[problem.pair_set] + problem.extra())


def least_costs(problem: Problem, prices: Floats) -> Floats:
    """By job: the least price x size over its machines."""
    first = problem.set_start[:-1]
    is_own_set = np.bincount(problem.set_of_job, minlength=problem.sets) == 1
    of_own_set = np.minimum.reduceat(pair_costs(problem, prices), first)[problem.set_of_job]
    of_shared_set = (
        np.minimum.reduceat(prices[problem.pair_machine], first)[problem.set_of_job] * problem.size
    )
    return np.where(is_own_set[problem.set_of_job], of_own_set, of_shared_set)
