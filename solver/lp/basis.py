"""A dense revised simplex basis for the master LP: the priced rows, then one for each machine class.

A configuration that has become illegal, by a branch or a lower target, stays in the LP and pays the slack
price of what it may not hold. So any basis is a warm start for any later solve.
"""

from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import NONE, Floats, Ints, helper, ints, loop_helper
from tightspan.solver.state import ticks

TOLERANCE = 1e-9
MIN_PIVOT = 1e-7
_ONE, _TWO, _THREE = np.arange(1, 4, dtype=np.uint64)


class Basis(NamedTuple):
    """The basic variables, their values, the duals and the inverse."""

    variable: Ints
    """By position: the pool's column, or NONE for a slack, a surplus or an artificial variable."""
    cost: Floats
    value: Floats
    dual: Floats
    """By row: the prices, then -y for the machine classes."""
    inverse: Floats
    """Transposed: inverse[row, position]."""
    direction: Floats
    """The entering variable's column, in terms of the basis."""


class Penalties(NamedTuple):
    """What a master pays for missing a row by 1. They bound its duals from above and from below."""

    slack: Floats
    """For falling short, by row."""
    surplus: Floats
    """For going beyond, by priced row. No machine is ever used more than its supply."""


def slack_basis(penalties: Penalties, rhs: Floats) -> Basis:
    """The basis in which no configuration is used."""
    rows, has_surplus = len(rhs), np.flatnonzero(rhs[: len(penalties.surplus)] < 0)
    cost, signs = penalties.slack.copy(), np.ones(rows)
    cost[has_surplus], signs[has_surplus] = penalties.surplus[has_surplus], -1
    return Basis(ints(rows, NONE), cost, np.zeros(rows), np.zeros(rows), np.diag(signs), np.zeros(rows))


@loop_helper
def add_multiple(total: Floats, factor: float, values: Floats) -> None:
    """total += factor x values."""
    for position in range(len(total)):
        total[position] += factor * values[position]


@loop_helper
def dot(left: Floats, right: Floats) -> float:
    """Summed in a fixed order, so that every processor and the interpreter give the same bits."""
    a = b = c = d = 0.0
    whole = len(left) // 4 * 4
    for start in range(0, whole, 4):
        at = np.uint64(start)  # an unsigned index needs no test for a negative one
        a, b = a + left[at] * right[at], b + left[at + _ONE] * right[at + _ONE]
        c, d = c + left[at + _TWO] * right[at + _TWO], d + left[at + _THREE] * right[at + _THREE]
    for position in range(whole, len(left)):
        a += left[position] * right[position]
    return (a + b) + (c + d)


@helper
def clear(values: Floats) -> None:
    """Set every value to 0."""
    for position in range(len(values)):
        values[position] = 0.0


@helper
def leaving_position(basis: Basis) -> int:
    """Harris's ratio test: of the positions that nearly tie, the one with the largest pivot."""
    step = np.inf
    for position in range(len(basis.value)):
        if basis.direction[position] > MIN_PIVOT:
            step = min(step, (max(basis.value[position], 0.0) + TOLERANCE) / basis.direction[position])
    leaving, largest = NONE, MIN_PIVOT
    for position in range(len(basis.value)):
        if basis.direction[position] > largest and basis.value[position] <= step * basis.direction[position]:
            leaving, largest = position, basis.direction[position]
    return leaving


@loop_helper
def pivot(basis: Basis, leaving: int, variable: int, cost: float) -> int:
    """Swap in the variable whose column is `direction`. Returns the ticks spent."""
    rows, scale = len(basis.value), 1 / basis.direction[leaving]
    reduced_cost = cost - dot(basis.cost, basis.direction)
    step = max(basis.value[leaving] * scale, 0.0)
    add_multiple(basis.value, -step, basis.direction)
    basis.variable[leaving], basis.cost[leaving], basis.value[leaving] = variable, cost, step
    touched = 0
    for row in range(rows):
        factor = basis.inverse[row, leaving] * scale
        if abs(factor) > 1e-13:
            add_multiple(basis.inverse[row], -factor, basis.direction)
            basis.dual[row] += reduced_cost * factor
            basis.inverse[row, leaving], touched = factor, touched + 1
        else:
            basis.inverse[row, leaving] = 0.0
    return ticks.PIVOT_ROW * rows + touched * (5 + rows // ticks.PIVOT_CELLS_PER_TICK)
