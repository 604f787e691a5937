"""A dense revised simplex basis for the master LP: one row for each job_class, then one for each machine_class.

The master covers each job_class, with a slack priced at its weight, and uses each machine_class at most `supply`
times. A configuration that has become illegal, by a branch or a lower target, stays in the LP and pays
the slack price of what it may not hold. So any basis is a warm start for any later solve.
"""

from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import NONE, Floats, Ints, helper, ints, vector_helper

TOLERANCE = 1e-9
MIN_PIVOT = 1e-7


class Basis(NamedTuple):
    variable: Ints
    """By position: the pool's column, or NONE for a slack, a surplus or an artificial variable."""
    cost: Floats
    value: Floats
    dual: Floats
    """By row: z for the job_classes, then -y for the machine_classes."""
    inverse: Floats
    """Transposed: inverse[row, position]."""
    direction: Floats
    """The entering variable's column, in terms of the basis."""


def slack_basis(slack_price: Floats, machine_classes: int) -> Basis:
    cost = np.concatenate((slack_price, np.zeros(machine_classes)))
    rows = len(cost)
    return Basis(ints(rows, NONE), cost, np.zeros(rows), np.zeros(rows), np.eye(rows), np.zeros(rows))


@vector_helper
def add_multiple(total: Floats, factor: float, values: Floats) -> None:
    for position in range(len(total)):
        total[position] += factor * values[position]


@vector_helper
def dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for position in range(len(left)):
        total += left[position] * right[position]
    return total


@helper
def clear(values: Floats) -> None:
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


@vector_helper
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
    return 8 * rows + touched * (5 + rows // 5)
