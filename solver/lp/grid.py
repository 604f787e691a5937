"""Chooses the grid that sizes are rounded to, so that a round of pricing stays affordable."""

import math

import numpy as np

from tightspan.solver.lp.knapsack import MAX_TABLE_CAPACITY, MAX_TABLE_CELLS
from tightspan.solver.lp.model import Reduction, on_grid
from tightspan.solver.lp.rounds import VALUED_ITEM_TICKS
from tightspan.solver.runtime.jit import Floats, Ints
from tightspan.solver.state import ticks
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.problem import COST, Problem, sum_by

MAX_SEARCHED_SUBSETS = 1_000_000
MAX_CHECKED_CELLS = 200_000_000
MACHINES_IN_DEMAND = 4
MIN_CAPACITY = 200
"""A coarser grid than this would give a weaker bound than the flow's."""
COMPARING_TICKS = 1_500
"""To find the equals of one machine, or of one job with rules."""
MIN_ROUNDS = 100
"""A model is not worth making unless the solve has the time for this many rounds."""


def reduce(
    problem: Problem,
    widest_target: int,
    round_ticks: float,
    budget: Budget,
    *,
    merge: bool = True,
    keep_pinned: bool = False,
) -> Reduction | None:
    """On the finest grid that prices every machine within about `round_ticks`; None if none does.

    A model too large for that on any grid may take half as long again as listing its items does.
    """
    longest_round = max(round_ticks, budget.planned_ticks / MIN_ROUNDS)
    max_items = longest_round / ticks.PRICING_ITEM
    exact = on_grid(problem, 1, widest_target, merge, keep_pinned=keep_pinned, max_items=max_items)
    items = max(
        len(problem.pair_set), len(exact.model.item_class) + len(exact.model.linking.row) if exact else 0
    )
    compared = problem.jobs * problem.has_rules + problem.machines
    budget.spend(ticks.MODEL + ticks.MODEL_ITEM * (items + problem.jobs) + COMPARING_TICKS * compared)
    if exact is None:
        return None
    lengths, capacity, grid = exact.knapsack_lengths(), exact.capacity(widest_target), 1
    subsets, layers = _subsets(exact, capacity), table_layers(exact)
    checked_cells = _cells_of_the_complement(exact)
    if problem.objective == COST:  # a job is worth something only on a few of its machines
        lengths = (lengths * min(MACHINES_IN_DEMAND * problem.jobs / lengths.sum().clip(1), 1)).astype(
            np.int64
        )
    # No grid makes it quicker to list the items.
    listing = 2.5 * ticks.PRICING_ITEM * lengths.sum() + VALUED_ITEM_TICKS * len(exact.model.linking.row)
    if listing > longest_round:
        return None
    if exact.model.has_resources:
        return exact
    allowed = max(round_ticks - listing, listing / 2)
    while _packing_ticks(lengths, subsets, (capacity // grid + 1.0) * layers, checked_cells / grid) > allowed:
        if capacity.max() // grid <= MIN_CAPACITY:
            return None
        grid = grid * 5 // 4 + 1
    return exact if grid == 1 else on_grid(problem, grid, widest_target, merge, keep_pinned=keep_pinned)


def table_layers(reduction: Reduction) -> Ints:
    """By machine class: a layer of its table for each number of jobs, or just one if its cap cannot bind."""
    model = reduction.model
    if not reduction.problem.has_rules:
        return np.ones_like(model.supply)
    offered = sum_by(
        reduction.item_machine_class, model.limit * model.members[model.item_class], len(model.supply)
    )
    slots = model.rules.capacity[:, 0]
    return np.where(slots < offered, slots + 1, 1)


def _cells_of_the_complement(reduction: Reduction) -> Floats:
    """By machine class. Under max-min, a checker may use a table over the jobs that a set leaves out."""
    model, machine_class = reduction.model, reduction.item_machine_class
    volume = np.bincount(machine_class, model.weight.astype(np.float64) * model.limit, len(model.supply))
    cells: Floats = volume * np.bincount(machine_class, model.limit, len(volume)).clip(10)
    return cells if model.sign < 0 else np.zeros(len(cells))


def _subsets(reduction: Reduction, capacity: Ints) -> Floats:
    """By machine class: about how many sets a search would face; infinite if that is too many.

    Equal jobs count one by one, because a checker need not merge them.
    """
    model, machine_class = reduction.model, reduction.item_machine_class
    volume = np.bincount(machine_class, model.weight.astype(np.float64) * model.limit, len(capacity))
    jobs = sum_by(machine_class, model.limit, len(capacity))
    chosen = np.clip(np.ceil(capacity / np.maximum(volume, 1) * jobs), 0, np.minimum(jobs // 2, 12)).astype(
        np.int64
    )
    subsets = np.array(list(map(math.comb, jobs.tolist(), chosen.tolist())), np.float64)
    return np.where(subsets <= MAX_SEARCHED_SUBSETS, subsets, np.inf)


def _packing_ticks(lengths: Ints, subsets: Floats, width: Floats, checked_cells: Floats) -> float:
    cells = lengths * width
    has_table = (
        (cells <= MAX_TABLE_CELLS) & (width <= MAX_TABLE_CAPACITY) & (checked_cells <= MAX_CHECKED_CELLS)
    )
    packing = np.minimum(subsets, np.where(has_table, cells / ticks.KNAPSACK_CELLS_PER_TICK, np.inf))
    return float(packing.sum())
