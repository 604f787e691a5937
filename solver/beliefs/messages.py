"""One round of belief propagation on constraints of the form "this sum of sizes keeps its limit".

A constraint tells each of its jobs the log-odds that it can take the job, given how likely its other jobs are
to come:  message = log P(load + size fits) - log P(load fits).  That takes the distribution of its load, from
the subsets of its likely jobs where those are few, and else from a table. Reinforcement (Braunstein and
Zecchina) pulls each job towards its own earlier belief, until they settle on one schedule.
"""

import math

from tightspan.solver.beliefs.state import MAX_ODDS, NEGLIGIBLE, Beliefs, Graph, bounded_exp
from tightspan.solver.beliefs.subsets import MAX_POWER, MOST_LIKELY, SUBSET_CELLS, answer_by_subsets
from tightspan.solver.beliefs.tables import ROW_CELLS, answer_by_table
from tightspan.solver.runtime.jit import Ints, inexact_helper, inexact_kernel

MAX_BIAS = 8.0
"""A constraint that refuses a job can always outweigh the reinforcement, so conflicts still get resolved."""


@inexact_kernel
def update_constraints(graph: Graph, beliefs: Beliefs, strength: float, first: int, last: int) -> int:
    """Update these constraints' messages one after another. Returns the work, in cells of a table."""
    cells = 0
    for constraint in range(first, last):
        begin, end = graph.start[constraint], graph.start[constraint + 1]
        _hear_jobs(graph, beliefs, strength, begin, end, beliefs.tilt[constraint])
        beliefs.tilt[constraint] = _centre(graph, beliefs, constraint)
        likely, size, width = 0, 0.0, graph.width[constraint]
        for entry in range(begin, end):
            if beliefs.chance[entry - begin] > NEGLIGIBLE:
                beliefs.entry[likely], likely, size = entry, likely + 1, size + graph.size[entry]
        is_within_range = likely <= MOST_LIKELY and size * beliefs.tilt[constraint] < MAX_POWER
        subsets = (SUBSET_CELLS + end - begin - likely) << min(likely, MOST_LIKELY)
        if graph.bend[constraint] and is_within_range and subsets <= likely * (ROW_CELLS + width):
            answer_by_subsets(graph, beliefs, constraint, likely)
            cells += subsets + likely * ROW_CELLS
        else:
            rows = answer_by_table(graph, beliefs, constraint)
            cells += rows * (ROW_CELLS + width) + (end - begin + 8) * width // 4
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
def _hear_jobs(graph: Graph, beliefs: Beliefs, strength: float, begin: int, end: int, tilt: float) -> None:
    """Reinforce, and set the odds against each job's coming, from the weights of its other machines."""
    for entry in range(begin, end):  # a short loop of its own lets the cache misses overlap
        job, this_pair, others = graph.job[entry], graph.pair[entry], 0.0
        for pair in range(graph.job_start[job], graph.job_start[job + 1]):
            others += beliefs.weight[pair] if pair != this_pair else 0.0
        beliefs.odds[entry - begin], beliefs.chance[entry - begin] = others, beliefs.top[job]
    for entry in range(begin, end):
        top, pair = beliefs.chance[entry - begin], graph.pair[entry]
        bias = max(strength * min(beliefs.field[pair] - top, 0.0), -MAX_BIAS)
        field = beliefs.field[pair] = beliefs.field[pair] + bias - beliefs.bias[pair]
        beliefs.bias[pair] = bias
        beliefs.odds[entry - begin] *= bounded_exp(
            tilt * graph.size[entry] + beliefs.message[entry] - field + top
        )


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
            beliefs.odds[position] *= bounded_exp(step * graph.size[begin + position])
    return tilt
