"""The configuration-LP's view of a problem: equal jobs and equal machines merged, sizes on a grid."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tightspan.solver.jit import Ints
from tightspan.solver.problem import Problem, spans, starts, sum_by

MAX_ITEMS = 5_000_000
MAX_TABLE_CELLS = 40_000_000
MAX_TABLE_ROOM = 2_000_000
MAX_SUBSETS = 1_000_000
MIN_ROOM = 200
CELLS_PER_TICK = 3


class Model(NamedTuple):
    """A kind is a class of equal jobs, a group a class of equal machines, an item a (group, kind) pair.

    Diving lowers `demand` and `supply`, and branching lowers `limit`.
    """

    weight: Ints
    demand: Ints
    """By kind: how many jobs."""
    supply: Ints
    """By group: how many machines."""
    item_start: Ints
    item_kind: Ints
    limit: Ints
    """By item: how many such jobs one configuration may hold."""


@dataclass(frozen=True)
class Reduction:
    """A model, and the way back from it to the problem."""

    model: Model
    grid: int
    max_room: int
    kind_of_job: Ints
    group_of_machine: Ints
    item_group: Ints
    rounding_loss: int
    """How far a configuration that fits on the grid may really go over the target."""

    @property
    def rows(self) -> int:
        return len(self.model.demand) + len(self.model.supply)


def reduce(problem: Problem, max_target: int, round_ticks: int, *, merge: bool = True) -> Reduction | None:
    """On the finest grid that prices every machine within about `round_ticks`; None if none does."""
    group_of_machine = _equal_machines(problem) if merge else np.arange(problem.machines)
    grid = 1
    while True:
        reduction = _on_grid(problem, group_of_machine, grid, max_target // grid, merge)
        if reduction is None or (excess := _pricing_excess(reduction, round_ticks)) <= 1:
            return reduction
        if reduction.max_room <= MIN_ROOM:
            return None
        grid = min(math.ceil(grid * excess * 1.1), max_target // MIN_ROOM + 1)


def _equal_machines(problem: Problem) -> Ints:
    sets_of_machines = np.split(problem.pair_set[problem.machine_pairs], problem.machine_start[1:-1])
    groups: dict[bytes, int] = {}
    return np.array([groups.setdefault(sets.tobytes(), len(groups)) for sets in sets_of_machines], np.int64)


def _on_grid(problem: Problem, group_of_machine: Ints, grid: int, room: int, merge: bool) -> Reduction | None:
    weights = problem.size // grid
    if merge:
        keys = problem.set_of_job * problem.jobs + np.unique(weights, return_inverse=True)[1]
    else:
        keys = np.arange(problem.jobs)
    _, sample_job, kind_of_job, demand = np.unique(keys, True, True, True)
    _, sample_machine, supply = np.unique(group_of_machine, return_index=True, return_counts=True)

    is_sample = sample_machine[group_of_machine[problem.pair_machine]] == problem.pair_machine
    groups_of_sets = group_of_machine[problem.pair_machine[is_sample]]
    group_start = starts(np.bincount(problem.pair_set[is_sample], minlength=problem.sets))
    sets = problem.set_of_job[sample_job]
    degree = np.diff(group_start)[sets]
    if degree.sum() > MAX_ITEMS:
        return None
    item_group = groups_of_sets[spans(group_start[sets], degree)]
    by_group = np.argsort(item_group, kind="stable")
    item_kind = np.repeat(np.arange(len(demand)), degree)[by_group]
    item_start = starts(np.bincount(item_group, minlength=len(supply)))

    most_jobs = int(np.searchsorted(np.cumsum(np.sort(weights)), room, side="right"))
    loss = int(np.sort(problem.size % grid)[::-1][:most_jobs].sum())
    model = Model(weights[sample_job], demand, supply, item_start, item_kind, demand[item_kind])
    return Reduction(model, grid, room, kind_of_job, group_of_machine, item_group[by_group], loss)


def knapsack_lengths(reduction: Reduction) -> Ints:
    """By group: how many jobs its knapsack chooses from, at most."""
    model = reduction.model
    weight = model.weight[model.item_kind]
    copies = np.where(weight > 0, np.minimum(model.limit, reduction.max_room // np.maximum(weight, 1)), 0)
    return sum_by(reduction.item_group, copies, len(model.supply))


def _pricing_excess(reduction: Reduction, round_ticks: int) -> float:
    """By what factor the tables are too large, for the groups that have too many subsets to search."""
    model, room, lengths = reduction.model, reduction.max_room, knapsack_lengths(reduction)
    volume = np.bincount(
        reduction.item_group, model.weight[model.item_kind] * 1.0 * model.limit, len(lengths)
    )
    jobs = np.bincount(reduction.item_group, model.limit, len(lengths))
    fitting = np.minimum(np.ceil(room * jobs / np.maximum(volume, 1)), lengths // 2).astype(np.int64)
    tabled = [
        length
        for length, fit in zip(lengths.tolist(), fitting.tolist(), strict=True)
        if fit > 12 or math.comb(length, fit) > MAX_SUBSETS
    ]
    if not tabled:
        return 0.0
    return max(
        sum(tabled) * room / CELLS_PER_TICK / round_ticks,
        max(tabled) * (room + 1) / MAX_TABLE_CELLS,
        room / MAX_TABLE_ROOM,
    )
