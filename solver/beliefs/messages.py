"""One round of belief propagation on constraints of the form "this sum of sizes keeps its limit".

A constraint tells each of its jobs the log-odds that it can take the job, given how likely its other jobs are
to come:  message = log P(load + size fits) - log P(load fits).  That takes the distribution of its load,
which is a knapsack table with sums in place of maxima. The table is tilted by exp(-tilt x load), which
changes no message but centres the table on the limit, so that single precision suffices. Reinforcement
(Braunstein and Zecchina) pulls each job towards its own earlier belief, until they settle on one schedule.
"""

import math
from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import Flags, Floats, Ints, Singles, helper, inexact_helper, inexact_kernel

FLOOR = 1e-15
"""No table entry falls below this, which keeps clear of the slow subnormal numbers."""
MAX_ODDS = 1e10
NEGLIGIBLE = 2e-4
"""A job that is less likely than this to come is left out of the table."""
BLOCK = 32
"""Rows are a whole number of blocks long, so that their loops need no remainder."""
TAIL = 12
"""A load may miss its limit by this many cells."""
ROW_CELLS = 120
"""Starting a row of a table takes as long as this many cells."""
MAX_BIAS = 8.0
"""A constraint that refuses a job can always outweigh the reinforcement, so conflicts still get resolved."""


class Graph(NamedTuple):
    """An entry is a pair in a constraint, listed by constraint. Sizes are in cells of that one's table."""

    start: Ints
    job: Ints
    pair: Ints
    size: Singles
    cells: Ints
    """The size, rounded."""
    # By constraint.
    limit: Ints
    is_minimum: Flags
    width: Ints
    """Of its table."""
    stiffness: Floats
    """Missing the limit by k cells costs stiffness x k x (k + 1) / 2 in log-likelihood."""
    max_tilt: Floats
    # As in the problem.
    job_start: Ints
    pair_machine: Ints


class Beliefs(NamedTuple):
    """A job's belief in one of its pairs is in proportion to exp(field)."""

    message: Singles
    tilt: Singles
    """By constraint. That of a minimum is below 0."""
    field: Singles
    """By pair: its bias and its messages, added up."""
    bias: Singles
    weight: Floats
    """By pair: exp(field - the job's `top`)."""
    top: Floats
    # By job of the constraint at hand.
    entry: Ints
    odds: Floats
    chance: Floats
    load_before: Singles
    """Row k: the distribution of the load that the first k jobs bring, after as many zeros."""
    fit_after: Singles
    """Two rows: given a load, how likely the later jobs are to fit; then as many zeros."""


class RoundSettings(NamedTuple):
    """The settings of one round."""

    damping: float
    strength: float
    """Of the reinforcement."""


@inexact_kernel
def update_constraints(graph: Graph, beliefs: Beliefs, settings: RoundSettings, first: int, last: int) -> int:
    """Update these constraints' messages one after another. Returns how many cells of tables that took."""
    cells = 0
    for constraint in range(first, last):
        begin, end = graph.start[constraint], graph.start[constraint + 1]
        _hear_jobs(graph, beliefs, settings, begin, end, beliefs.tilt[constraint])
        beliefs.tilt[constraint] = _centre(graph, beliefs, constraint)
        cells += _answer_jobs(graph, beliefs, settings, constraint) * (ROW_CELLS + graph.width[constraint])
    return cells


@inexact_kernel
def choose_machines(graph: Graph, beliefs: Beliefs, machine_of: Ints) -> float:
    """Set each job's likeliest machine, and scale its weights.

    Returns how many jobs are undecided, in sum.
    """
    undecided = 0.0
    for job in range(len(machine_of)):
        best, total = graph.job_start[job], 0.0
        for pair in range(graph.job_start[job], graph.job_start[job + 1]):
            total += beliefs.weight[pair]
            best = pair if beliefs.weight[pair] > beliefs.weight[best] else best
        scale = 1 / beliefs.weight[best]
        for pair in range(graph.job_start[job], graph.job_start[job + 1]):
            beliefs.weight[pair] = max(beliefs.weight[pair] * scale, 1e-100)
        machine_of[job], undecided = graph.pair_machine[best], undecided + 1 - 1 / (total * scale)
        beliefs.top[job] -= math.log(scale)
    return undecided


@inexact_helper
def _hear_jobs(
    graph: Graph, beliefs: Beliefs, settings: RoundSettings, begin: int, end: int, tilt: float
) -> None:
    """Reinforce, and set the odds against each job's coming, from the weights of its other machines."""
    for entry in range(begin, end):  # a short loop of its own lets the cache misses overlap
        job, this_pair, others = graph.job[entry], graph.pair[entry], 0.0
        for pair in range(graph.job_start[job], graph.job_start[job + 1]):
            others += beliefs.weight[pair] if pair != this_pair else 0.0
        beliefs.odds[entry - begin], beliefs.chance[entry - begin] = others, beliefs.top[job]
    for entry in range(begin, end):
        top, pair = beliefs.chance[entry - begin], graph.pair[entry]
        bias = max(settings.strength * min(beliefs.field[pair] - top, 0.0), -MAX_BIAS)
        field = beliefs.field[pair] = beliefs.field[pair] + bias - beliefs.bias[pair]
        beliefs.bias[pair] = bias
        beliefs.odds[entry - begin] *= _exp(tilt * graph.size[entry] + beliefs.message[entry] - field + top)


@inexact_helper
def _centre(graph: Graph, beliefs: Beliefs, constraint: int) -> float:
    """A few Newton steps towards the tilt at which the mean load is the limit. Sets `chance`."""
    begin, limit, tilt = graph.start[constraint], graph.limit[constraint], float(beliefs.tilt[constraint])
    jobs, most = graph.start[constraint + 1] - begin, graph.max_tilt[constraint]
    lowest, highest = (-most, 0.0) if graph.is_minimum[constraint] else (0.0, most)
    for steps_left in range(2, -1, -1):
        mean, variance = 0.0, 1e-9
        for position in range(jobs):
            size, chance = graph.size[begin + position], 1 / (1 + max(beliefs.odds[position], 1 / MAX_ODDS))
            beliefs.chance[position] = chance
            mean, variance = mean + chance * size, variance + chance * (1 - chance) * size * size
        max_step = 1.3 * jobs / (limit + 1)
        step = min(max((mean - limit) / variance, -max_step, lowest - tilt), max_step, highest - tilt)
        if steps_left == 0 or 4 * (mean - limit) ** 2 < variance or abs(step) * limit < 0.3:
            break
        tilt += step
        for position in range(jobs):
            beliefs.odds[position] *= _exp(step * graph.size[begin + position])
    return tilt


@inexact_helper
def _answer_jobs(graph: Graph, beliefs: Beliefs, settings: RoundSettings, constraint: int) -> int:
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
            _send(
                graph,
                beliefs,
                settings,
                entry,
                _dot(loads, fit[min(graph.cells[entry], width) :]),
                without,
                tilt,
            )
    for row_number in range(rows - 1, -1, -1):
        entry = beliefs.entry[row_number]
        loads, shifted = before[row_number, half : half + width], fit[graph.cells[entry] :]
        with_it, without = _dot_and_blend(next_fit, loads, fit, shifted, beliefs.chance[entry - begin])
        _send(graph, beliefs, settings, entry, with_it, without, tilt)
        fit, next_fit = next_fit, fit
    return rows


@helper
def _send(
    graph: Graph,
    beliefs: Beliefs,
    settings: RoundSettings,
    entry: int,
    with_it: np.float32,
    without: np.float32,
    tilt: float,
) -> None:
    tiny = np.float32(1e-20)
    new = math.log((with_it + tiny) / (without + tiny)) - tilt * graph.size[entry]
    change, pair = (1 - settings.damping) * (new - beliefs.message[entry]), graph.pair[entry]
    beliefs.message[entry] += change
    beliefs.field[pair] += change
    beliefs.weight[pair] = _exp(beliefs.field[pair] - beliefs.top[graph.job[entry]])


@helper
def _exp(power: float) -> float:
    return math.exp(min(max(power, -200.0), 200.0))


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
