"""A constraint's messages from a knapsack table over rounded sizes, with sums in place of maxima.

The table is tilted by exp(-tilt x load), which changes no message but centres the table on the limit, so that
single precision suffices.
"""

import math

import numpy as np

from tightspan.solver.beliefs.state import NEGLIGIBLE, Beliefs, Graph, send
from tightspan.solver.runtime.jit import Singles, helper, inexact_helper

FLOOR = 1e-15
"""No table entry falls below this, which keeps clear of the slow subnormal numbers."""
BLOCK = 32
"""Rows are a whole number of blocks long, so that their loops need no remainder."""
TAIL = 12
"""A load may miss its limit by this many cells."""
ROW_CELLS = 120
"""Starting a row of a table takes as long as this many cells."""


@inexact_helper
def answer_by_table(graph: Graph, beliefs: Beliefs, constraint: int) -> int:
    """Send the constraint's messages. Returns the rows of its table."""
    begin, end, tilt = graph.start[constraint], graph.start[constraint + 1], beliefs.tilt[constraint]
    before, half = beliefs.load_before, beliefs.fit_after.shape[1] // 2
    width, rows = graph.width[constraint], 0
    for entry in range(begin, end):
        chance = beliefs.chance[entry - begin]
        if chance > NEGLIGIBLE and graph.cells[entry] < width:
            row = before[rows]
            _blend(
                before[rows + 1, half : half + width], row[half:], row[half - graph.cells[entry] :], chance
            )
            beliefs.entry[rows], rows = entry, rows + 1
    fit, next_fit = beliefs.fit_after[0], beliefs.fit_after[1]
    _weigh_loads(graph, constraint, fit, tilt)
    for load in range(width, 2 * width):
        next_fit[load] = fit[load] = 0
    loads = before[rows, half : half + width]
    without = _dot(loads, fit)
    for entry in range(begin, end):
        if not (beliefs.chance[entry - begin] > NEGLIGIBLE and graph.cells[entry] < width):
            with_it = _dot(loads, fit[min(graph.cells[entry], width) :])
            send(graph, beliefs, entry, _message(with_it, without, tilt * graph.size[entry]))
    for row_number in range(rows - 1, -1, -1):
        entry = beliefs.entry[row_number]
        loads, shifted = before[row_number, half : half + width], fit[graph.cells[entry] :]
        with_it, without = _dot_and_blend(next_fit, loads, fit, shifted, beliefs.chance[entry - begin])
        send(graph, beliefs, entry, _message(with_it, without, tilt * graph.size[entry]))
        fit, next_fit = next_fit, fit
    return rows


@helper
def _message(with_it: np.float32, without: np.float32, tilted_by: float) -> float:
    tiny = np.float32(1e-20)
    return math.log((with_it + tiny) / (without + tiny)) - tilted_by


@inexact_helper
def _weigh_loads(graph: Graph, constraint: int, fit: Singles, tilt: float) -> None:
    """Undo the tilt where the limit is kept, and fall off like a bell curve where it is missed."""
    limit, width = graph.limit[constraint], graph.width[constraint]
    inward = 1 if graph.is_minimum[constraint] else -1
    kept, missed = (width - limit, limit) if inward > 0 else (limit + 1, width - limit - 1)
    value, factor, floor = np.float32(1), np.float32(math.exp(-abs(tilt))), np.float32(1e-12)
    for cells in range(min(kept, 8)):
        fit[limit + inward * cells], value = max(value, floor), value * factor
    for cells in range(8, kept):
        fit[limit + inward * cells] = max(fit[limit + inward * (cells - 8)] * value, floor)
    value, factor, bend = np.float32(1), 1 / factor, np.float32(math.exp(-graph.stiffness[constraint]))
    for cells in range(1, min(missed, TAIL) + 1):
        factor = max(factor * bend, floor)
        fit[limit - inward * cells] = value = max(value * factor, floor)
    for cells in range(TAIL + 1, missed + 1):
        fit[limit - inward * cells] = 0


@inexact_helper
def _blend(out: Singles, stays: Singles, comes: Singles, likely: float) -> None:
    chance, against, floor = np.float32(likely), np.float32(1 - likely), np.float32(FLOOR)
    for load in range(len(out)):
        out[load] = against * stays[load] + chance * comes[load] + floor


@inexact_helper
def _dot(loads: Singles, fit: Singles) -> np.float32:
    total = np.float32(0)
    for load in range(len(loads)):
        total += loads[load] * fit[load]
    return total


@inexact_helper
def _dot_and_blend(
    out: Singles, loads: Singles, stays: Singles, comes: Singles, likely: float
) -> tuple[np.float32, np.float32]:
    """How well the loads fit with the job and without; and in `out`, the fit before the job."""
    chance, against, floor = np.float32(likely), np.float32(1 - likely), np.float32(FLOOR)
    with_it = without = np.float32(0)
    for load in range(len(loads)):
        with_it, without = with_it + loads[load] * comes[load], without + loads[load] * stays[load]
        out[load] = against * stays[load] + chance * comes[load] + floor
    return with_it, without
