"""The knapsack turned round, for max-min: the cheapest set of jobs that reaches a weight.

Values are at most 0, so the cheapest set is the most valuable one, and the jobs come densest first as ever.
"""

import numpy as np

from tightspan.solver.lp.knapsack import Knapsack, are_twins, choose_path, plan_table, start_row
from tightspan.solver.runtime.jit import Flags, Floats, helper, large_helper, loop_helper
from tightspan.solver.state import ticks


@large_helper
def cover(knapsack: Knapsack, length: int, need: int) -> tuple[float, int]:
    """Mark such a set in `chosen`. Returns a value that no such set exceeds, and the ticks spent.

    The value is minus infinity if all the jobs together fall short.
    """
    choose_path(knapsack, length, 0)
    bound = _fractional_cover(knapsack, 0, length, need)[0] if need else 0.0
    if not need or bound == -np.inf:
        return bound, 0
    table_ticks, max_nodes = plan_table(knapsack, length, need, 1)
    value, nodes = _search(knapsack, length, need, max_nodes)
    if nodes <= max_nodes or not table_ticks:
        return value if nodes <= max_nodes else bound * (1 - 1e-12), nodes * ticks.KNAPSACK_NODE
    return _fill_table(knapsack, length, need), nodes * ticks.KNAPSACK_NODE + table_ticks


@helper
def _fractional_cover(knapsack: Knapsack, first: int, length: int, need: int) -> tuple[float, int]:
    """The fractional optimum from `first` on, and the job that completes it."""
    total = 0.0
    for job in range(first, length):
        if knapsack.weight[job] >= need:
            return total + knapsack.value[job] * need / knapsack.weight[job], job
        need, total = need - knapsack.weight[job], total + knapsack.value[job]
    return -np.inf, length


@helper
def _search(knapsack: Knapsack, length: int, need: int, max_nodes: int) -> tuple[float, int]:
    """Depth first. It is unfinished if it returns more than `max_nodes`."""
    weight, value, path = knapsack.weight, knapsack.value, knapsack.path
    best, total, depth, first, nodes = -np.inf, 0.0, 0, 0, 0
    while nodes <= max_nodes or best == -np.inf:
        bound, last = _fractional_cover(knapsack, first, length, need)
        nodes += 2 + last - first
        if total + bound > best * (1 - 1e-13):
            for job in range(first, last):
                path[depth], depth = job, depth + 1
                need, total = need - weight[job], total + value[job]
            if total + value[last] > best:
                best, path[depth] = total + value[last], last
                choose_path(knapsack, length, depth + 1)
        elif depth == 0:
            return best, min(nodes, max_nodes)
        else:
            last, depth = path[depth - 1], depth - 1
            need, total = need + weight[last], total - value[last]
        first = last + 1
        while first < length and are_twins(knapsack, first, last, False):
            first += 1
    return best, nodes


@helper
def _fill_table(knapsack: Knapsack, length: int, need: int) -> float:
    """Bellman's recursion. A cell holds the best value of a set that reaches its weight."""
    width = need + 1
    before, after = knapsack.best[:width], knapsack.best[width : 2 * width]
    for cell in range(width):
        after[cell] = -np.inf if cell else 0.0
    for job in range(length):
        before, after = after, before
        weight, value = knapsack.weight[job], knapsack.value[job]
        improves = knapsack.improves[job * width : (job + 1) * width]
        _reach_alone(before, value, after[:weight], improves)
        start_row(before[weight:], before, value, after[weight:], improves[weight:])
    for job in range(length - 1, -1, -1):
        knapsack.chosen[job] = knapsack.improves[job * width + need]
        need = max(need - knapsack.weight[job], 0) if knapsack.chosen[job] else need
    return float(after[width - 1])


@loop_helper
def _reach_alone(without: Floats, value: float, best: Floats, improves: Flags) -> None:
    """For each weight up to the job's own, the better of going without the job and taking it alone."""
    for cell in range(len(best)):
        improves[cell] = value > without[cell]
        best[cell] = value if value > without[cell] else without[cell]
