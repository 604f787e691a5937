"""Chooses the grid that sizes are rounded down to, so that a round of pricing stays affordable."""

import math

import numpy as np

from tightspan.solver.lp.knapsack import CELLS_PER_TICK, MAX_TABLE_CAPACITY, MAX_TABLE_CELLS
from tightspan.solver.lp.model import Reduction, knapsack_lengths, on_grid
from tightspan.solver.runtime.jit import Floats, Ints
from tightspan.solver.state.problem import Problem, sum_by

MAX_SEARCHED_SUBSETS = 1_000_000
MIN_CAPACITY = 200
TICKS_PER_JOB = 150


def reduce(problem: Problem, max_target: int, round_ticks: int, *, merge: bool = True) -> Reduction | None:
    """On the finest grid that prices every machine within about `round_ticks`; None if none does."""
    exact = on_grid(problem, 1, max_target, merge)
    if exact is None:
        return None
    lengths = knapsack_lengths(exact)
    subsets, grid = _subsets(exact), 1
    while _round_ticks(lengths, subsets, max_target // grid) > round_ticks:
        if max_target // grid <= MIN_CAPACITY:
            return None
        grid = grid * 5 // 4 + 1
    return exact if grid == 1 else on_grid(problem, grid, max_target, merge)


def _subsets(reduction: Reduction) -> Floats:
    """By machine_class: about how many sets a search would face; infinite if that is too many.

    Equal jobs count one by one, because a checker need not merge them.
    """
    model, machine_classes = reduction.model, len(reduction.model.supply)
    weight = model.weight[model.item_job_class].astype(np.float64)
    volume = np.bincount(reduction.item_machine_class, weight * model.limit, machine_classes)
    jobs = sum_by(reduction.item_machine_class, (weight > 0) * model.limit, machine_classes)
    fitting = np.ceil((reduction.max_capacity - model.reserved) / np.maximum(volume, 1) * jobs)
    chosen = np.clip(fitting, 0, np.minimum(jobs // 2, 12)).astype(np.int64)
    subsets = np.array(list(map(math.comb, jobs.tolist(), chosen.tolist())), np.float64)
    return np.where(subsets <= MAX_SEARCHED_SUBSETS, subsets, np.inf)


def _round_ticks(lengths: Ints, subsets: Floats, capacity: int) -> float:
    cells = lengths * (capacity + 1.0)
    has_table = (cells <= MAX_TABLE_CELLS) & (capacity <= MAX_TABLE_CAPACITY)
    packing = np.minimum(subsets, np.where(has_table, cells / CELLS_PER_TICK, np.inf))
    return float(packing.sum() + TICKS_PER_JOB * lengths.sum())
