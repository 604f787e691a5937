"""Turns the assignment LP's prices into a guide for the descent, and into each job's few best machines.

A good schedule uses almost only those. For sizes by machine, this is Fanjul-Peyro and Ruiz's size reduction.
"""

import numpy as np

from tightspan.solver.improve.penalty import NO_GUIDE, Guide
from tightspan.solver.runtime.jit import NONE, Floats, Ints
from tightspan.solver.state import ticks
from tightspan.solver.state.costs import least_costs, pair_costs, reduced_costs
from tightspan.solver.state.lp_solution import Prices
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import MAKESPAN, MAX_MIN, Problem
from tightspan.solver.state.subproblems import with_a_set_for_each_job, with_pairs
from tightspan.solver.state.usage import dimension_prices

SHORTLISTS = (3, 8)
"""The range of the machines that a job keeps."""
WASTE_SCALES = (0.3, 3.0)
"""With sizes by machine: the range of what wasted capacity costs, against overload."""


def guided(part: Part, wanted: Ints, rng: np.random.Generator) -> tuple[Problem, Guide]:
    """The problem for a walk from `wanted`, and its guide. Each call draws their settings anew."""
    if part.prices is not None:
        return _guided_by_costs(part, part.prices, wanted, rng)
    if (prices := _signed_prices(part)) is None:
        return part.problem, NO_GUIDE
    problem = shortlist(part, int(rng.integers(*SHORTLISTS, endpoint=True)), wanted)
    prices = prices / abs(prices.mean()) * np.exp(rng.uniform(*np.log(WASTE_SCALES)))
    return problem, Guide(waste=prices, job=least_costs(problem, prices))


def shortlist(part: Part, length: int, machine_of: Ints) -> Problem:
    """The part's problem with about `length` machines a job: the cheapest, and those of the schedule."""
    problem, prices = part.problem, _signed_prices(part)
    has_rules = problem.has_rules or problem.has_side_rows
    if prices is None or has_rules or len(problem.pair_set) <= length * problem.sets:
        return problem
    costs = pair_costs(problem, prices)
    waste = costs - np.minimum.reduceat(costs, problem.set_start[:-1])[problem.pair_set]
    is_kept = waste <= np.partition(waste, length * problem.sets)[length * problem.sets]
    is_kept |= (np.maximum.reduceat(problem.pair_extra, problem.set_start[:-1]) == 0)[problem.pair_set]
    is_kept[problem.pairs_of(machine_of)[machine_of != NONE]] = True
    part.budget.spend(ticks.making_a_subproblem(problem))
    return with_pairs(problem, is_kept)


def _guided_by_costs(
    part: Part, prices: Prices, wanted: Ints, rng: np.random.Generator
) -> tuple[Problem, Guide]:
    """Jobs that share a set keep all their machines, since those mostly cost the same."""
    problem, length = part.problem, int(rng.integers(*SHORTLISTS, endpoint=True))
    if problem.sets == problem.jobs and len(problem.pair_set) > length * problem.jobs:
        problem = with_a_set_for_each_job(problem)
        reduced = reduced_costs(problem, prices)
        is_kept = reduced <= np.partition(reduced, length * problem.jobs)[length * problem.jobs]
        is_kept[problem.pairs_of(wanted)[wanted != NONE]] = True
        part.budget.spend(3 * ticks.making_a_subproblem(problem))
        problem = with_pairs(problem, is_kept)
    dimensions = dimension_prices(problem, prices.dimensions, prices.side)
    return problem, Guide(job=prices.jobs, size=prices.size, dimensions=dimensions, rows=prices.side)


def _signed_prices(part: Part) -> Floats | None:
    """What a unit of size costs on each machine. Under max-min it is a gain, and so below 0."""
    problem, prices = part.problem, part.machine_prices
    if prices is None or problem.has_costs or problem.objective not in (MAKESPAN, MAX_MIN):
        return None
    return -prices if problem.objective == MAX_MIN else prices
