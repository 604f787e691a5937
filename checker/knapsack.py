"""Decides exactly whether some set of items that fits is worth more than a limit."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable
from itertools import accumulate

import numpy as np

from tightspan.errors import VerificationError

Item = tuple[int, int]
"""(weight, value)"""

MAX_TABLE_ROOM = 20_000_000
MAX_TABLE_CELLS = 20_000_000_000
MAX_NODES = 2_000_000
NODES_PER_PULSE = 20_000
CELLS_PER_NODE = 600  # a table cell is about this much cheaper than a search node


class TooCostly(VerificationError):
    """The check gave up, so the claim is not accepted, though it may be true."""


def exceeds(items: list[Item], room: int, limit: int, pulse: Callable[[], None] = lambda: None) -> bool:
    """Each item must fit in `room` by itself."""
    limit -= sum(value for weight, value in items if not weight)
    items = [item for item in items if item[0]]
    if limit < 0 or sum(value for _, value in items) <= limit:
        return limit < 0
    # Unequal densities differ by at least 1 / room^2, so this integer key orders them exactly.
    scale = room * room
    items.sort(key=lambda item: item[1] * scale // item[0], reverse=True)
    cells = len(items) * (room + 2_000)
    has_table = room <= MAX_TABLE_ROOM and cells <= MAX_TABLE_CELLS
    max_nodes = min(cells // CELLS_PER_NODE, MAX_NODES) if has_table else MAX_NODES
    answer = _search(items, room, limit, max_nodes, pulse)
    if answer is not None:
        return answer
    if not has_table:
        raise TooCostly("a knapsack is too costly to check; give the certificate a coarser grid")
    return _best_by_table(items, room) > limit


def _search(
    items: list[Item], room: int, limit: int, max_nodes: int, pulse: Callable[[], None]
) -> bool | None:
    """Branch and bound on Dantzig's bound, densest item first. None when out of nodes."""
    # No two items above half the room fit together, so each starts a search of its own.
    stack = [(0, room - weight, limit - value) for weight, value in items if 2 * weight > room]
    stack.append((0, room, limit))
    items = [item for item in items if 2 * item[0] <= room]
    weight_before = [0, *accumulate(weight for weight, _ in items)]
    value_before = [0, *accumulate(value for _, value in items)]
    lightest_from = [*accumulate((weight for weight, _ in reversed(items)), min)][::-1]
    for node in range(len(stack) + max_nodes + 1):
        if node % NODES_PER_PULSE == 0:
            pulse()
        if not stack:
            return False
        first, free, allowed = stack.pop()
        end = bisect_right(weight_before, weight_before[first] + free) - 1
        margin = allowed - value_before[end] + value_before[first]
        if margin < 0:
            return True
        if end == len(items) or free < lightest_from[first]:
            continue
        weight, value = items[end]
        if value * (free - weight_before[end] + weight_before[first]) // weight > margin:
            stack.append((first + 1, free, allowed))
            if end > first:
                stack.append((first + 1, free - items[first][0], allowed - items[first][1]))
    return None


def _best_by_table(items: list[Item], room: int) -> int:
    fits_in_int64 = sum(value for _, value in items) < 2**63
    best = np.zeros(room + 1, np.int64 if fits_in_int64 else object)
    for (weight, value), copies in Counter(items).items():
        for _ in range(min(copies, room // weight)):
            np.maximum(best[weight:], best[:-weight] + value, out=best[weight:])
    return int(best[room])
