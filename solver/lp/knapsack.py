"""The 0/1 knapsack, by branch and bound where that is quick and by a table where it is not.

Values are floats. Whole values below 2^40 give the exact optimum, which is how proofs use it.
"""

from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import Flags, Floats, Ints, helper, ints, vector_helper

TICKS_PER_NODE = 7
CELLS_PER_TICK = 3
# These limits keep every knapsack well within what the checker accepts.
MAX_NODES = 400_000
MAX_TABLE_CELLS = 40_000_000
MAX_TABLE_CAPACITY = 2_000_000


class Knapsack(NamedTuple):
    """The jobs on offer, densest first, and the space to solve in."""

    weight: Ints
    value: Floats
    chosen: Flags
    path: Ints
    best: Floats
    """Two rows of the table, end to end."""
    improves: Flags


def make_knapsack(length: int, capacity: int) -> Knapsack:
    capacity = min(capacity, MAX_TABLE_CAPACITY) + 1
    return Knapsack(
        ints(length),
        np.zeros(length),
        np.zeros(length, np.bool_),
        ints(length),
        np.empty(2 * capacity),
        np.empty(min(length * capacity, MAX_TABLE_CELLS), np.bool_),
    )


@vector_helper
def _add_row(without: Floats, before: Floats, value: float, best: Floats, improves: Flags) -> None:
    for load in range(len(best)):
        with_it = before[load] + value
        improves[load] = with_it > without[load]
        best[load] = with_it if with_it > without[load] else without[load]


@helper
def pack(knapsack: Knapsack, length: int, capacity: int) -> tuple[float, int]:
    """Mark a best set in `chosen`. Returns a value that no set exceeds, and the ticks spent."""
    has_table = 2 * (capacity + 1) <= len(knapsack.best) and length * (capacity + 1) <= len(knapsack.improves)
    table_ticks = length * (capacity // CELLS_PER_TICK + 20) if has_table else 0
    max_nodes = min(table_ticks // (2 * TICKS_PER_NODE) + length, MAX_NODES) if has_table else MAX_NODES
    value, nodes = _search(knapsack, length, capacity, max_nodes)
    if nodes <= max_nodes:
        return value, nodes * TICKS_PER_NODE
    if has_table:
        return _fill_table(knapsack, length, capacity), nodes * TICKS_PER_NODE + table_ticks
    return _dantzig_bound(knapsack, 0, length, capacity)[0] * (1 + 1e-12), nodes * TICKS_PER_NODE


@helper
def _dantzig_bound(knapsack: Knapsack, first: int, length: int, capacity: int) -> tuple[float, int]:
    """The fractional optimum from `first` on, and the first job that does not fit whole."""
    total = 0.0
    for job in range(first, length):
        if knapsack.weight[job] > capacity:
            return total + knapsack.value[job] * capacity / knapsack.weight[job], job
        capacity, total = capacity - knapsack.weight[job], total + knapsack.value[job]
    return total, length


@helper
def _search(knapsack: Knapsack, length: int, capacity: int, max_nodes: int) -> tuple[float, int]:
    """Horowitz and Sahni's depth-first search. It is unfinished if it returns more than `max_nodes`."""
    weight, value, path = knapsack.weight, knapsack.value, knapsack.path
    best, total, depth, first, nodes = -1.0, 0.0, 0, 0, 0
    while nodes <= max_nodes:
        begin = first
        while first < length and weight[first] > capacity:
            first += 1
        bound, end = _dantzig_bound(knapsack, first, length, capacity)
        nodes += 2 + end - first + (first - begin) // 8
        if total + bound > best * (1 + 1e-13):
            for job in range(first, end):
                path[depth], depth = job, depth + 1
                capacity, total = capacity - weight[job], total + value[job]
            if end < length:
                first = end + 1
                continue
            best = total
            for job in range(length):
                knapsack.chosen[job] = False
            for position in range(depth):
                knapsack.chosen[path[position]] = True
        if depth == 0:
            return best, min(nodes, max_nodes)
        depth -= 1
        dropped = path[depth]
        capacity, total, first = capacity + weight[dropped], total - value[dropped], dropped + 1
        # Taking a twin in place of the dropped job would only repeat the same sets.
        while first < length and weight[first] == weight[dropped] and value[first] == value[dropped]:
            first += 1
    return best, nodes


@helper
def _fill_table(knapsack: Knapsack, length: int, capacity: int) -> float:
    width = capacity + 1
    before, after = knapsack.best[:width], knapsack.best[width : 2 * width]
    for load in range(width):
        before[load] = 0.0
    for job in range(length):
        weight, improves = knapsack.weight[job], knapsack.improves[job * width : (job + 1) * width]
        _add_row(before, before, -1.0, after[:weight], improves)
        _add_row(before[weight:], before, knapsack.value[job], after[weight:], improves[weight:])
        before, after = after, before
    free = capacity
    for job in range(length - 1, -1, -1):
        knapsack.chosen[job] = knapsack.improves[job * width + free]
        if knapsack.chosen[job]:
            free -= knapsack.weight[job]
    return float(before[capacity])
