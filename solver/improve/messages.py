"""One round of belief propagation on the constraints "this machine's load is at most the target".

A machine tells each of its jobs the log-odds that it has room for the job, given how likely its other
jobs are to come. That takes the distribution of its load, which is a knapsack table with sums in place
of maxima. The table is tilted by exp(-tilt x load), which changes no message but centres the table on
the target, so that single precision suffices.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tightspan.solver.runtime.jit import Floats, Ints, helper, kernel, vector_helper
from tightspan.solver.state.problem import Problem, pairs_on

Singles = NDArray[np.float32]

FLOOR = 1e-15
"""No table entry falls below this, which keeps clear of the slow subnormal numbers."""
MAX_LOG_ODDS = 12.0
CERTAIN = 1e4


class Messages(NamedTuple):
    """For a problem with a set for each job."""

    room: Floats
    """By pair: the machine's message to the job."""
    bias: Floats
    """By pair: the pull towards the job's earlier belief, which makes the beliefs settle on one schedule."""
    tilt: Floats
    # By job of the machine at hand.
    size: Floats
    cells: Ints
    log_odds: Floats
    chance: Floats
    load_before: Singles
    """Row k: the distribution of the load that the first k jobs bring."""
    fit_after: Singles
    """Two rows: given a load, how likely the later jobs are to fit."""


class Setting(NamedTuple):
    target: float
    cell: float
    """The load that one cell of a table stands for."""
    hardness: float
    """Each unit of load above the target costs this much log-likelihood."""
    damping: float


@kernel
def update_machines(problem: Problem, messages: Messages, setting: Setting) -> None:
    for machine in range(len(messages.tilt)):
        pairs = pairs_on(problem, machine)
        _hear_jobs(problem, messages, setting, pairs)
        messages.tilt[machine] = _centre(messages, setting, len(pairs), messages.tilt[machine])
        _answer_jobs(messages, setting, pairs, messages.tilt[machine])


@kernel
def reinforce(problem: Problem, messages: Messages, strength: float, machine_of: Ints) -> float:
    """Set the biases, and each job's likeliest machine. Returns how many jobs are undecided, in sum."""
    undecided = 0.0
    for job in range(len(machine_of)):
        best, total = -np.inf, 0.0
        for pair in range(problem.set_start[job], problem.set_start[job + 1]):
            if messages.room[pair] + messages.bias[pair] > best:
                best, machine_of[job] = messages.room[pair] + messages.bias[pair], problem.pair_machine[pair]
        for pair in range(problem.set_start[job], problem.set_start[job + 1]):
            behind = messages.room[pair] + messages.bias[pair] - best
            total, messages.bias[pair] = total + math.exp(behind), max(strength * behind, -30.0)
        undecided += 1 - 1 / total
    return undecided


@helper
def _hear_jobs(problem: Problem, messages: Messages, setting: Setting, pairs: Ints) -> None:
    """A job's log-odds of coming here are set by how much room its other machines offer."""
    for position in range(len(pairs)):
        own = pairs[position]
        job, best, total = problem.pair_set[own], -np.inf, 0.0
        for pair in range(problem.set_start[job], problem.set_start[job + 1]):
            if pair != own:
                best = max(best, messages.room[pair] + messages.bias[pair])
        for pair in range(problem.set_start[job], problem.set_start[job + 1]):
            behind = messages.room[pair] + messages.bias[pair] - best
            if pair != own and behind > -MAX_LOG_ODDS:
                total += math.exp(behind)
        messages.log_odds[position] = messages.bias[own] - best - math.log(total) if total else CERTAIN
        messages.size[position] = problem.size[job]
        messages.cells[position] = int(problem.size[job] / setting.cell + 0.5)


@helper
def _centre(messages: Messages, setting: Setting, jobs: int, tilt: float) -> float:
    """A few Newton steps towards the tilt at which the mean load is the target. Sets `chance`."""
    max_step = 1.3 * jobs / setting.target
    for steps_left in range(2, -1, -1):
        mean, variance = 0.0, 1e-9
        for position in range(jobs):
            size = messages.size[position]
            against = min(max(tilt * size - messages.log_odds[position], -MAX_LOG_ODDS), MAX_LOG_ODDS)
            chance = messages.chance[position] = 1 / (1 + math.exp(against))
            mean, variance = mean + chance * size, variance + chance * (1 - chance) * size * size
        if steps_left == 0 or 4 * (mean - setting.target) ** 2 < variance:
            break
        step = min(max((mean - setting.target) / variance, -max_step), max_step)
        tilt = min(max(tilt + step, 0.0), setting.hardness)
    return tilt


@helper
def _answer_jobs(messages: Messages, setting: Setting, pairs: Ints, tilt: float) -> None:
    before, width = messages.load_before, messages.load_before.shape[1]
    for position in range(len(pairs) - 1):
        cells, chance = min(messages.cells[position], width), messages.chance[position]
        _blend(before[position + 1, :cells], before[position], before[position], 1 - chance, 0.0)
        _blend(before[position + 1, cells:], before[position, cells:], before[position], 1 - chance, chance)
    fit, next_fit = messages.fit_after[0], messages.fit_after[1]
    _weigh_loads(fit, setting, tilt)
    for position in range(len(pairs) - 1, -1, -1):
        cells, chance = min(messages.cells[position], width), messages.chance[position]
        odds = (_dot(fit[cells:], before[position]) + 1e-20) / (_dot(fit, before[position]) + 1e-20)
        message = math.log(odds) - tilt * messages.size[position]
        messages.room[pairs[position]] += (1 - setting.damping) * (message - messages.room[pairs[position]])
        _blend(next_fit[: width - cells], fit, fit[cells:], 1 - chance, chance)
        _blend(next_fit[width - cells :], fit[width - cells :], fit, 1 - chance, 0.0)
        fit, next_fit = next_fit, fit


@helper
def _weigh_loads(fit: Singles, setting: Setting, tilt: float) -> None:
    """Undo the tilt below the target, and fall off steeply above it."""
    at_target = int(setting.target / setting.cell + 1e-9)
    value, factor = 1.0, math.exp(-tilt * setting.cell)
    for load in range(at_target, -1, -1):
        fit[load], value = value + 1e-12, value * factor if value > 1e-12 else 0.0
    value, factor = 1.0, math.exp((tilt - setting.hardness) * setting.cell)
    for load in range(at_target + 1, len(fit)):
        value = value * factor if value > 1e-12 else 0.0
        fit[load] = value + 1e-12


@vector_helper
def _blend(out: Singles, first: Singles, second: Singles, of_first: float, of_second: float) -> None:
    first_share, second_share, floor = np.float32(of_first), np.float32(of_second), np.float32(FLOOR)
    for load in range(len(out)):
        out[load] = first_share * first[load] + second_share * second[load] + floor


@vector_helper
def _dot(shorter: Singles, longer: Singles) -> np.float32:
    total = np.float32(0)
    for load in range(len(shorter)):
        total += shorter[load] * longer[load]
    return total
