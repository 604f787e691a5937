"""Chooses the variable that enters the basis.

Variables are numbered: the pool's columns, then a slack for each row, then a surplus for each priced row.
"""

from tightspan.solver.lp.basis import TOLERANCE, Basis, Penalties, add_multiple, clear, dot
from tightspan.solver.lp.pool import Pool, reduced_cost
from tightspan.solver.runtime.jit import NONE, Floats, helper, loop_helper
from tightspan.solver.state import ticks

SHORTLIST = 0.3
"""Variables whose reduced cost is at least this share of the best one's are compared by steepest edge."""
MAX_COMPARED = 40


@helper
def choose_entering(pool: Pool, basis: Basis, penalties: Penalties, reduced: Floats) -> tuple[int, int]:
    """Returns the variable, or NONE if none improves, and the ticks spent. Sets `basis.direction`."""
    priced_rows, rows = len(penalties.surplus), len(basis.dual)
    chosen = _find_reduced_costs(pool, basis, penalties, reduced)
    spent = ticks.POOL_ENTRY * (len(pool.machine_class) * (3 + pool.entries[0]) + 3 * rows)
    if reduced[chosen] > -TOLERANCE:
        return NONE, spent
    threshold, steepest, compared, first = min(SHORTLIST * reduced[chosen], -TOLERANCE), 0.0, 0, chosen
    for step in range(len(reduced)):
        variable = first + step - len(reduced) if first + step >= len(reduced) else first + step
        if reduced[variable] <= threshold and compared < MAX_COMPARED:
            _set_direction(pool, basis, variable, priced_rows)
            slope = reduced[variable] ** 2 / (1 + dot(basis.direction, basis.direction))
            if slope > steepest:
                chosen, steepest = variable, slope
            compared += 1
    _set_direction(pool, basis, chosen, priced_rows)
    return chosen, spent + compared * (ticks.CANDIDATE + rows * (2 + pool.entries[0]) // 6)


@helper
def cost_of(pool: Pool, penalties: Penalties, variable: int) -> float:
    """The variable's coefficient in the objective."""
    row = variable - len(pool.machine_class)
    if row < 0:
        return float(pool.cost[variable])
    rows = len(penalties.slack)
    return float(penalties.slack[row] if row < rows else penalties.surplus[row - rows])


@helper
def _find_reduced_costs(pool: Pool, basis: Basis, penalties: Penalties, reduced: Floats) -> int:
    """Returns the variable with the lowest."""
    columns, priced_rows, rows = len(pool.machine_class), len(penalties.surplus), len(basis.dual)
    for column in range(columns):
        reduced[column] = (
            0.0 if pool.is_basic[column] else reduced_cost(pool, column, basis.dual, priced_rows)
        )
    for row in range(rows):
        reduced[columns + row] = penalties.slack[row] - basis.dual[row]
    for row in range(priced_rows):
        reduced[columns + rows + row] = penalties.surplus[row] + basis.dual[row]
    best, lowest = 0, reduced[0]
    for variable in range(len(reduced)):
        if reduced[variable] < lowest:
            best, lowest = variable, reduced[variable]
    return best


@loop_helper
def _set_direction(pool: Pool, basis: Basis, variable: int, priced_rows: int) -> None:
    row, rows = variable - len(pool.machine_class), len(basis.dual)
    clear(basis.direction)
    if row >= 0:
        add_multiple(basis.direction, 1.0 if row < rows else -1.0, basis.inverse[row % rows])
        return
    add_multiple(basis.direction, 1.0, basis.inverse[priced_rows + pool.machine_class[variable]])
    for entry in range(pool.entries[variable]):
        add_multiple(
            basis.direction,
            pool.coefficient[variable, entry],
            basis.inverse[pool.row[variable, entry]],
        )
