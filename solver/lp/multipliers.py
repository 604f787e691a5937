"""Weighs a knapsack's dimensions into one, by the duals of its linear relaxation.

Under those multipliers, Dantzig's bound on the one row equals the relaxation's optimum. They come from the
dual simplex method with long steps, which needs only a few pivots for each dimension. Any multipliers of at
least 0 give a true bound, so rounding errors here can only weaken it.
"""

from typing import NamedTuple

import numpy as np

from tightspan.solver.lp.basis import add_multiple, dot
from tightspan.solver.runtime.jit import NONE, Flags, Floats, Ints, helper, ints, large_helper, loop_helper

MIN_SLOPE = 1e-9
PIVOTS_PER_DIMENSION = 6
MIN_ROOM, RESOLUTION, MAX_ROOM = 2.0**23, 2.0**8, 2.0**59
"""The weighed room is at least `RESOLUTION` times the largest capacity that has a multiplier."""
PIVOT_VARIABLE_TICKS = 14


class Relaxation(NamedTuple):
    """Its variables are the items on offer, and then a slack for each dimension. Every capacity is 1."""

    usage: Floats
    """By dimension and variable."""
    copies: Floats
    """By variable: its upper bound."""
    reduced: Floats
    """By variable: its value, less the price of its usage."""
    slope: Floats
    ratio: Floats
    is_taken: Flags
    """Whether the variable is outside the basis and at its upper bound."""
    candidates: Ints
    basic: Ints
    inverse: Floats
    room: Floats
    """By dimension: what the taken variables leave."""
    column: Floats


def make_relaxation(items: int, dimensions: int) -> Relaxation:
    """The space for this many items on offer."""
    variables = items + dimensions if dimensions else 0
    return Relaxation(
        usage=np.zeros((dimensions, variables)),
        copies=np.zeros(variables),
        reduced=np.zeros(variables),
        slope=np.zeros(variables),
        ratio=np.zeros(variables),
        is_taken=np.zeros(variables, np.bool_),
        candidates=ints(variables),
        basic=ints(dimensions),
        inverse=np.zeros((dimensions, dimensions)),
        room=np.zeros(dimensions),
        column=np.zeros(dimensions),
    )


@loop_helper
def find_multipliers(lp: Relaxation, items: int, capacity: Ints, multipliers: Ints) -> int:
    """From the items' `usage` and `copies`, and their values in `reduced`. Returns the ticks."""
    dimensions, pivots = len(capacity), 0
    _take_everything(lp, items)
    while pivots < PIVOTS_PER_DIMENSION * dimensions and _pivot(lp, items + dimensions):
        pivots += 1
    total, largest = 1e-300, 1.0
    for dimension in range(dimensions):
        if lp.reduced[items + dimension] < 0:
            total, largest = total - lp.reduced[items + dimension], max(largest, 1.0 * capacity[dimension])
    room = min(max(RESOLUTION * largest, MIN_ROOM), MAX_ROOM)
    for dimension in range(dimensions):
        share = max(-lp.reduced[items + dimension], 0.0) / total
        multipliers[dimension] = int(share * room / max(capacity[dimension], 1) + 0.5)
    return PIVOT_VARIABLE_TICKS * (pivots + 1) * (items + 4 * dimensions)


@helper
def _take_everything(lp: Relaxation, items: int) -> None:
    """With every price 0 that is optimal, though it overfills the dimensions."""
    dimensions = len(lp.basic)
    for variable in range(items + dimensions):
        lp.is_taken[variable] = variable < items
    for dimension in range(dimensions):
        slack = lp.basic[dimension] = items + dimension
        lp.copies[slack], lp.reduced[slack] = 1e30, 0.0
        lp.room[dimension] = 1 - dot(lp.usage[dimension, :items], lp.copies)
        for other in range(dimensions):
            lp.usage[other, slack] = lp.inverse[other, dimension] = 1.0 if other == dimension else 0.0


@helper
def _pivot(lp: Relaxation, variables: int) -> bool:
    """Move the basic variable that is furthest out of its bounds onto one. False if there is none."""
    excess, position, side = MIN_SLOPE, NONE, 0.0
    for at in range(len(lp.basic)):
        amount = dot(lp.inverse[at], lp.room)
        if max(-amount, amount - lp.copies[lp.basic[at]]) > excess:
            excess, position = max(-amount, amount - lp.copies[lp.basic[at]]), at
            side = 1.0 if amount < 0 else -1.0
    count = _list_candidates(lp, variables, position, side) if position != NONE else 0
    if not count:
        return False
    passed = _pass_breakpoints(lp, count, excess)
    entering = lp.candidates[passed]
    add_multiple(lp.reduced[:variables], -max(lp.ratio[entering], 0.0), lp.slope)
    for at in range(passed):
        _flip(lp, lp.candidates[at])
    if lp.is_taken[entering]:
        _flip(lp, entering)
    if side < 0:
        _flip(lp, lp.basic[position])
    _exchange(lp, position, entering)
    return True


@large_helper
def _list_candidates(lp: Relaxation, variables: int, position: int, side: float) -> int:
    """The variables whose move to their other bound would help the one at this position."""
    for variable in range(variables):
        lp.slope[variable] = 0.0
    for dimension in range(len(lp.basic)):
        add_multiple(lp.slope[:variables], side * lp.inverse[position, dimension], lp.usage[dimension])
    count = 0
    for variable in range(variables):
        slope = lp.slope[variable]
        if (slope if lp.is_taken[variable] else -slope) > MIN_SLOPE and variable != lp.basic[position]:
            lp.ratio[variable] = lp.reduced[variable] / slope
            lp.candidates[count], count = variable, count + 1
    return count


@large_helper
def _pass_breakpoints(lp: Relaxation, count: int, excess: float) -> int:
    """Hoare's selection: bring first the candidates of least ratio that remove less than the excess."""
    candidates, low, high = lp.candidates, 0, count - 1
    while low < high:
        middle, left, right = lp.ratio[candidates[(low + high) >> 1]], low - 1, high + 1
        while True:
            left, right = left + 1, right - 1
            while lp.ratio[candidates[left]] < middle:
                left += 1
            while lp.ratio[candidates[right]] > middle:
                right -= 1
            if left >= right:
                break
            candidates[left], candidates[right] = candidates[right], candidates[left]
        removed = 0.0
        for at in range(low, right + 1):
            removed += abs(lp.slope[candidates[at]]) * lp.copies[candidates[at]]
        if removed >= excess:
            high = right
        else:
            low, excess = right + 1, excess - removed
    return low


@large_helper
def _flip(lp: Relaxation, variable: int) -> None:
    change = lp.copies[variable] if lp.is_taken[variable] else -lp.copies[variable]
    lp.is_taken[variable] = not lp.is_taken[variable]
    for dimension in range(len(lp.room)):
        lp.room[dimension] += change * lp.usage[dimension, variable]


@helper
def _exchange(lp: Relaxation, position: int, entering: int) -> None:
    dimensions = len(lp.basic)
    for at in range(dimensions):
        lp.column[at] = 0.0
        for dimension in range(dimensions):
            lp.column[at] += lp.inverse[at, dimension] * lp.usage[dimension, entering]
    for dimension in range(dimensions):
        lp.inverse[position, dimension] /= lp.column[position]
    for at in range(dimensions):
        if at != position:
            add_multiple(lp.inverse[at], -lp.column[at], lp.inverse[position])
    lp.basic[position] = entering
