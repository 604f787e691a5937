"""The most valuable ways to fill one machine, by meeting in the middle (Horowitz and Sahni).

Only a core of the jobs is enumerated (Balas and Zemel): in order of value, those around the first that does
not fit. The jobs before the core are taken, and those after it passed on.
"""

from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import Floats, Ints, helper, ints, loop_helper

FILLINGS = 8
MAX_PARTNERS = 12
"""Each subset of one half is tried with at most this many of the other."""


class Knapsack(NamedTuple):
    """The arrays of one machine's choice, which the next one uses again."""

    core: int
    """How many items are enumerated."""
    # By item.
    size: Ints
    value: Floats
    priority: Floats
    """The value with some noise, by which the core is chosen."""
    ranked: Ints
    """The items, by falling priority."""
    # By subset, in a row for each half of the core and a spare one. A mask has a bit for each core item.
    subset_size: Ints
    subset_value: Floats
    subset_mask: Ints
    # By filling, the best first.
    best_value: Floats
    best_mask: Ints


def make_knapsack(items: int, core: int) -> Knapsack:
    """Room for this many items."""
    shape = 3, 2 ** (core // 2)
    by_item = ints(items), np.zeros(items), np.zeros(items), ints(items)
    by_subset = np.zeros(shape, np.int64), np.zeros(shape), np.zeros(shape, np.int64)
    return Knapsack(core, *by_item, *by_subset, np.zeros(FILLINGS), ints(FILLINGS))


@loop_helper
def fill(
    knapsack: Knapsack, items: int, room: int, max_waste: int, waste_price: float
) -> tuple[int, int, int]:
    """Returns how many fillings it found, the core's first rank, and how many subsets it listed."""
    core = min(items, knapsack.core)
    first, room = _choose_core(knapsack, items, core, room)
    lefts = _list_subsets(knapsack, 0, knapsack.ranked[first : first + core], room, waste_price)
    rights = _list_subsets(knapsack, 1, knapsack.ranked[first : first + core], room, waste_price)
    size, value, mask = knapsack.subset_size, knapsack.subset_value, knapsack.subset_mask
    best_so_far, found, largest = -np.inf, 0, rights - 1
    for right in range(rights):
        value[2, right] = best_so_far = max(best_so_far, value[1, right])
    to_beat = -np.inf
    for left in range(lefts):
        while size[0, left] + size[1, largest] > room:
            largest -= 1
        for right in range(largest, max(largest - MAX_PARTNERS, -1), -1):
            if (
                value[0, left] + value[2, right] <= to_beat
                or room - size[0, left] - size[1, right] > max_waste
            ):
                break
            if value[0, left] + value[1, right] > to_beat:
                found = _keep(
                    knapsack, found, value[0, left] + value[1, right], mask[0, left] | mask[1, right]
                )
                to_beat = knapsack.best_value[found - 1] if found == FILLINGS else -np.inf
    return found, first, lefts + rights


@helper
def _choose_core(knapsack: Knapsack, items: int, core: int, room: int) -> tuple[int, int]:
    """Rank the items. Returns the core's first rank, and the room that the items before it leave."""
    ranked, priority = knapsack.ranked, knapsack.priority
    for item in range(items):
        place = item
        while place and priority[ranked[place - 1]] < priority[item]:
            ranked[place] = ranked[place - 1]
            place -= 1
        ranked[place] = item
    fitting, total = 0, 0
    while fitting < items and (total := total + knapsack.size[ranked[fitting]]) <= room:
        fitting += 1
    first = max(min(fitting - core // 2, items - core), 0)
    for rank in range(first):
        room -= knapsack.size[ranked[rank]]
    return first, room


@loop_helper
def _list_subsets(knapsack: Knapsack, half: int, core: Ints, room: int, waste_price: float) -> int:
    """List those that fit, by ascending size. Each item merges the list with a shifted copy, from the end."""
    size, value, mask = knapsack.subset_size[half], knapsack.subset_value[half], knapsack.subset_mask[half]
    size[0], value[0], mask[0], length = 0, 0.0, 0, 1
    for position in range(half, len(core), 2):
        item = core[position]
        own_size, own_value = knapsack.size[item], knapsack.value[item] + waste_price * knapsack.size[item]
        without = with_it = length - 1
        while with_it >= 0 and size[with_it] + own_size > room:
            with_it -= 1
        length += with_it + 1
        while with_it >= 0:
            takes = int(size[with_it] + own_size >= size[without])
            source, place = without + takes * (with_it - without), without + with_it + 1
            size[place], value[place] = size[source] + takes * own_size, value[source] + takes * own_value
            mask[place] = mask[source] | takes << position
            with_it, without = with_it - takes, without - 1 + takes
    return length


@helper
def _keep(knapsack: Knapsack, found: int, value: float, mask: int) -> int:
    place = min(found, FILLINGS - 1)
    while place and knapsack.best_value[place - 1] < value:
        knapsack.best_value[place] = knapsack.best_value[place - 1]
        knapsack.best_mask[place] = knapsack.best_mask[place - 1]
        place -= 1
    knapsack.best_value[place], knapsack.best_mask[place] = value, mask
    return min(found + 1, FILLINGS)
