"""With sizes by machine, a short schedule uses almost only each job's few cheapest machines.

This is Fanjul-Peyro and Ruiz's size reduction, with sizes weighed by the assignment LP's machine prices.
"""

import numpy as np

from tightspan.solver.runtime.jit import NONE, Ints
from tightspan.solver.state import ticks
from tightspan.solver.state.costs import pair_costs
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import Problem
from tightspan.solver.state.subproblems import with_pairs


def shortlist(part: Part, length: int, machine_of: Ints) -> Problem:
    """The part's problem with about `length` machines a job: the cheapest, and those of the schedule."""
    problem, prices = part.problem, part.machine_prices
    if prices is None or problem.has_rules or len(problem.pair_set) <= length * problem.sets:
        return problem
    costs = pair_costs(problem, prices)
    waste = costs - np.minimum.reduceat(costs, problem.set_start[:-1])[problem.pair_set]
    is_kept = waste <= np.partition(waste, length * problem.sets)[length * problem.sets]
    is_kept |= (np.maximum.reduceat(problem.pair_extra, problem.set_start[:-1]) == 0)[problem.pair_set]
    is_kept[problem.pairs_of(machine_of)[machine_of != NONE]] = True
    part.budget.spend(ticks.making_a_subproblem(problem))
    return with_pairs(problem, is_kept)
