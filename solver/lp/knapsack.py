"""The 0/1 knapsack with a cap and conflicts: by branch and bound where that is quick, or else by a table.

Values are floats. Whole values below 2^40 give the exact optimum, which is how proofs use it. The table keeps
only each job's first apart group. If its best set breaks another, the search gets a second and longer try.
With resources there is no table: the search bounds by the dimensions weighed into one, and keeps them all.
"""

from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import NONE, Flags, Floats, Ints, helper, ints, large_helper, loop_helper
from tightspan.solver.state import ticks
from tightspan.solver.state.problem import Rules

# These limits keep every knapsack well within what the checker accepts.
MAX_NODES = 400_000
NODES_FOR_CONFLICTS = 50_000
MAX_TABLE_CELLS = 40_000_000
MAX_TABLE_CAPACITY = 2_000_000

GROUPS_PER_NODE = 10
"""Where each job is in so many apart groups, testing them takes as long as the rest of a node."""


class Knapsack(NamedTuple):
    """The jobs on offer, densest first, and the space to solve in."""

    weight: Ints
    value: Floats
    job_class: Ints
    members: Ints
    chosen: Flags
    path: Ints
    dearest: Floats
    """The highest value from each job on."""
    group_mark: Ints
    """By apart group; all 0 between calls."""
    best: Floats
    """Two rows of the table, end to end."""
    improves: Flags
    need: Ints
    """With resources, by job: its size, and its demand in each dimension."""
    room: Ints
    """The same for what the machine has left. It is empty without resources."""
    max_nodes: Ints
    """One number: how long a search may be where there is no table."""


def make_knapsack(length: int, width: int, groups: int, dimensions: int) -> Knapsack:
    """The space for this many jobs, and for tables with rows of up to `width` cells."""
    width = 0 if dimensions else min(width, MAX_TABLE_CAPACITY)
    jobs = (
        ints(length),
        np.zeros(length),
        ints(length),
        ints(length),
        np.zeros(length, np.bool_),
        ints(length),
    )
    table = np.empty(2 * width), np.empty(min(length * width, MAX_TABLE_CELLS), np.bool_)
    resources = np.zeros((length, dimensions), np.int64), ints(dimensions)
    return Knapsack(*jobs, np.zeros(length + 1), ints(groups), *table, *resources, ints(1, MAX_NODES))


@helper
def plan_table(knapsack: Knapsack, length: int, capacity: int, layers: int) -> tuple[int, int]:
    """The ticks that a table would take, or 0 if it has no space; and the nodes to search before that."""
    width = min(capacity + 1, len(knapsack.best)) * layers
    if not 0 < 2 * width <= len(knapsack.best) or length * width > len(knapsack.improves):
        return 0, knapsack.max_nodes[0]
    table_ticks = length * (width // ticks.KNAPSACK_CELLS_PER_TICK + ticks.KNAPSACK_ROW * layers)
    return table_ticks, min(table_ticks // (2 * ticks.KNAPSACK_NODE) + length, MAX_NODES)


@helper
def choose_path(knapsack: Knapsack, length: int, depth: int) -> None:
    """Make the first jobs of `path` the chosen ones."""
    for job in range(length):
        knapsack.chosen[job] = False
    for position in range(depth):
        knapsack.chosen[knapsack.path[position]] = True


@large_helper
def pack(knapsack: Knapsack, rules: Rules, length: int, capacity: int, slots: int) -> tuple[float, int]:
    """Mark a set that fits in `chosen`. Returns a value that no set exceeds, and the ticks spent.

    `slots` is NONE where there are no rules.
    """
    layers, offered = 1, 0
    if slots != NONE:
        knapsack.dearest[length] = 0.0
        for job in range(length - 1, -1, -1):
            knapsack.dearest[job], offered = (
                max(knapsack.dearest[job + 1], knapsack.value[job]),
                offered + knapsack.members[job],
            )
        layers = slots + 1 if slots < offered else 1
    table_ticks, max_nodes = plan_table(knapsack, length, capacity, layers)
    bound, spent = _dantzig_bound(knapsack, 0, length, capacity)[0] * (1 + 1e-12), 0
    slowness = 1 + len(rules.job_groups) // (GROUPS_PER_NODE * max(len(rules.job_start), 1))
    while True:
        max_nodes //= slowness
        value, nodes = _search(knapsack, rules, length, capacity, slots, max_nodes)
        spent += nodes * slowness * ticks.KNAPSACK_NODE
        if nodes <= max_nodes or not table_ticks:
            return value if nodes <= max_nodes else bound, spent
        bound, spent = _fill_table(knapsack, rules, length, capacity, layers), spent + table_ticks
        if not (len(rules.job_groups) and _has_conflict(knapsack, rules, length)):
            return bound, spent
        table_ticks, max_nodes = 0, max_nodes * slowness + NODES_FOR_CONFLICTS


@helper
def _dantzig_bound(knapsack: Knapsack, first: int, length: int, capacity: int) -> tuple[float, int]:
    """The fractional optimum from `first` on, and the first job that does not fit whole."""
    total = 0.0
    for job in range(first, length):
        if knapsack.weight[job] > capacity:
            return total + knapsack.value[job] * capacity / knapsack.weight[job], job
        capacity, total = capacity - knapsack.weight[job], total + knapsack.value[job]
    return total, length


@large_helper
def _search(
    knapsack: Knapsack, rules: Rules, length: int, capacity: int, slots: int, max_nodes: int
) -> tuple[float, int]:
    """Horowitz and Sahni's depth-first search. It is unfinished if it returns more than `max_nodes`."""
    weight, value, path, has_rules = knapsack.weight, knapsack.value, knapsack.path, slots != NONE
    best, total, depth, first, nodes = -1.0, 0.0, 0, 0, 0
    while nodes <= max_nodes or best < 0:
        begin, first = first, length if slots == 0 else first
        while first < length and (
            weight[first] > capacity or (has_rules and not _is_allowed(knapsack, rules, first, slots))
        ):
            first += 1
        bound, end = _dantzig_bound(knapsack, first, length, capacity)
        nodes += 2 + end - first + ((first - begin) // (2 if len(knapsack.room) else 8) if slots else 0)
        if total + (min(bound, slots * knapsack.dearest[first]) if has_rules else bound) > best * (1 + 1e-13):
            while first < end and (not has_rules or _is_allowed(knapsack, rules, first, slots)):
                path[depth], depth = first, depth + 1
                capacity, total = capacity - weight[first], total + value[first]
                slots -= _occupy(knapsack, rules, first, 1) if has_rules else 0
                first += 1
            if first < length:
                first += 1
                continue
            best = total
            choose_path(knapsack, length, depth)
        if depth == 0:
            return best, min(nodes, max_nodes)
        depth -= 1
        dropped = path[depth]
        capacity, total, first = capacity + weight[dropped], total - value[dropped], dropped + 1
        slots += _occupy(knapsack, rules, dropped, 0) if has_rules else 0
        # Taking a twin in place of the dropped job would only repeat the same sets.
        while first < length and are_twins(knapsack, first, dropped, has_rules):
            first += 1
    for position in range(depth if has_rules else 0):
        _occupy(knapsack, rules, path[position], 0)
    return best, nodes


@helper
def are_twins(knapsack: Knapsack, job: int, other: int, has_rules: bool) -> bool:
    """Whether either job could stand in for the other in any set."""
    if has_rules:
        return bool(knapsack.job_class[job] == knapsack.job_class[other])
    return bool(
        knapsack.weight[job] == knapsack.weight[other] and knapsack.value[job] == knapsack.value[other]
    )


@helper
def _is_allowed(knapsack: Knapsack, rules: Rules, job: int, slots: int) -> bool:
    for dimension in range(len(knapsack.room)):
        if knapsack.need[job, dimension] > knapsack.room[dimension]:
            return False
    for entry in range(
        rules.job_start[knapsack.job_class[job]], rules.job_start[knapsack.job_class[job] + 1]
    ):
        if knapsack.group_mark[rules.job_groups[entry]]:
            return False
    return bool(knapsack.members[job] <= slots)


@helper
def _occupy(knapsack: Knapsack, rules: Rules, job: int, mark: int) -> int:
    """Let the job take its room and its groups, or with a mark of 0 give them back. Returns its slots."""
    for dimension in range(len(knapsack.room)):
        knapsack.room[dimension] -= knapsack.need[job, dimension] * (2 * mark - 1)
    for entry in range(
        rules.job_start[knapsack.job_class[job]], rules.job_start[knapsack.job_class[job] + 1]
    ):
        knapsack.group_mark[rules.job_groups[entry]] = mark
    return int(knapsack.members[job])


@helper
def _first_group(knapsack: Knapsack, rules: Rules, job: int) -> int:
    job_class = knapsack.job_class[job]
    has_group = len(rules.job_groups) and rules.job_start[job_class] < rules.job_start[job_class + 1]
    return int(rules.job_groups[rules.job_start[job_class]]) if has_group else NONE


@large_helper
def _fill_table(knapsack: Knapsack, rules: Rules, length: int, capacity: int, layers: int) -> float:
    """Bellman's recursion. A group's jobs are taken in a row, each added to the table before the group."""
    cells, order = capacity + 1, knapsack.path
    width = layers * cells
    _order_by_group(knapsack, rules, length)
    before, after = knapsack.best[:width], knapsack.best[width : 2 * width]
    for cell in range(width):
        after[cell] = 0.0
    group = NONE
    for step in range(length):
        job, improves = order[step], knapsack.improves[step * width : (step + 1) * width]
        is_first = group == NONE or group != _first_group(knapsack, rules, job)
        if is_first:
            before, after, group = after, before, _first_group(knapsack, rules, job)
        weight, used = knapsack.weight[job], knapsack.members[job] * cells if layers > 1 else 0
        for layer in range(0, width, cells):
            fitting, end = layer + (weight if layer >= used else cells), layer + cells
            if is_first:
                start_row(before[layer:], before, -np.inf, after[layer:fitting], improves[layer:])
                start_row(
                    before[fitting:],
                    before[max(layer - used, 0) :],
                    knapsack.value[job],
                    after[fitting:end],
                    improves[fitting:],
                )
            else:
                _raise_row(before, -np.inf, after[layer:fitting], improves[layer:])
                _raise_row(
                    before[max(layer - used, 0) :],
                    knapsack.value[job],
                    after[fitting:end],
                    improves[fitting:],
                )
    cell, group = width - 1, NONE
    for step in range(length - 1, -1, -1):
        job = order[step]
        knapsack.chosen[job] = knapsack.improves[step * width + cell] and (
            group == NONE or group != _first_group(knapsack, rules, job)
        )
        if knapsack.chosen[job]:
            cell -= knapsack.weight[job] + (knapsack.members[job] * cells if layers > 1 else 0)
            group = _first_group(knapsack, rules, job)
    return float(after[width - 1])


@helper
def _order_by_group(knapsack: Knapsack, rules: Rules, length: int) -> None:
    """Fill `path` by a counting sort, with each group's size and then its next place in `group_mark`."""
    marks, free = knapsack.group_mark, 0
    for job in range(length):
        group = _first_group(knapsack, rules, job)
        if group != NONE:
            marks[group] -= 1
    for job in range(length):
        group = _first_group(knapsack, rules, job)
        if group == NONE:
            knapsack.path[free], free = job, free + 1
        else:
            if marks[group] < 0:
                marks[group], free = free, free - marks[group]
            knapsack.path[marks[group]] = job
            marks[group] += 1
    for job in range(length if len(marks) else 0):
        _occupy(knapsack, rules, job, 0)


@helper
def _has_conflict(knapsack: Knapsack, rules: Rules, length: int) -> bool:
    found = False
    for job in range(length):
        if knapsack.chosen[job]:
            found |= not _is_allowed(knapsack, rules, job, knapsack.members[job])
            _occupy(knapsack, rules, job, 1)
    for job in range(length):
        _occupy(knapsack, rules, job, 0)
    return found


@loop_helper
def start_row(without: Floats, before: Floats, value: float, best: Floats, improves: Flags) -> None:
    """For each load, the better of going without the job and adding it to `before`."""
    for load in range(len(best)):
        with_it = before[load] + value
        improves[load] = with_it > without[load]
        best[load] = with_it if with_it > without[load] else without[load]


@loop_helper
def _raise_row(before: Floats, value: float, best: Floats, improves: Flags) -> None:
    for load in range(len(best)):
        with_it = before[load] + value
        improves[load] = with_it > best[load]
        best[load] = with_it if with_it > best[load] else best[load]
