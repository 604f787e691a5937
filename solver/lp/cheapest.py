"""Each job's cheapest machine, found without listing the pairs of jobs that share their machines."""

from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import NONE, Ints, ints
from tightspan.solver.state.problem import UNLIMITED, Problem


class Cheapest(NamedTuple):
    """By job."""

    pair: Ints
    second_cost: Ints
    """The least cost on any other pair; or that on its own, if it has no other."""


def cheapest_pairs(problem: Problem) -> Cheapest:
    """The two cheapest pairs are among the job's home and the two of its set with the least `by_pair`."""
    costs, jobs = problem.costs, np.arange(problem.jobs)
    by_pair = costs.by_pair if len(costs.by_pair) else ints(len(problem.pair_set))
    by_cost, first = np.lexsort((by_pair, problem.pair_set)), problem.set_start[problem.set_of_job]
    candidates = [by_cost[first], by_cost[first + (problem.degree > 1)]]
    if len(costs.home):
        home = problem.pairs_of(costs.home.clip(0)).clip(first, first + problem.degree - 1)
        candidates.append(np.where(costs.home == NONE, candidates[0], home))
    pairs = np.array(candidates)
    cost = np.array([problem.costs_at(jobs, row) for row in pairs])
    best = pairs[cost.argmin(axis=0), jobs]
    second = np.where(pairs == best, UNLIMITED, cost).min(axis=0)
    return Cheapest(best, np.where(problem.degree > 1, second, cost.min(axis=0)))
