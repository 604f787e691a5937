"""One node of a proof tree: the pairs that its branches leave open, and the ways to close it."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from tightspan.solver.bounds.flow import hall_violator, start_flow
from tightspan.solver.lp.model import Model
from tightspan.solver.lp.pricing import REFUTING_RATIO, Prices, price_all
from tightspan.solver.lp.simplex import Simplex
from tightspan.solver.runtime.jit import Flags, Floats, Ints, helper, ints, kernel
from tightspan.solver.state.problem import Problem, starts, sum_by
from tightspan.solver.state.proof import Dual


class NodeVerdict(NamedTuple):
    """Prices that refute a node, or else each pair's share in a solution of its LP."""

    z: Floats | None = None
    shares: Floats | None = None


class Node:
    """`problem` has a set for each job, and the simplex's model merges nothing, so items are pairs."""

    def __init__(self, problem: Problem, simplex: Simplex) -> None:
        self.problem, self.simplex, self.pricer = problem, simplex, simplex.pricer
        self._on_grid = problem._replace(size=problem.size // self.pricer.reduction.grid)
        self._item_of_pair = np.argsort(problem.machine_pairs)
        self._closings = ints(len(problem.pair_set))
        """By item: how many branches close it."""
        self._path: list[Ints] = []
        """The items that each branch closes."""

    @property
    def depth(self) -> int:
        return len(self._path)

    @property
    def is_open(self) -> Flags:
        return np.logical_not(self._closings[self._item_of_pair])

    def enter(self, closed_pairs: Ints) -> None:
        self._path.append(self._item_of_pair[closed_pairs])
        self._count(self._path[-1], 1)

    def leave(self) -> None:
        self._count(self._path.pop(), -1)

    def _count(self, items: Ints, change: int) -> None:
        self._closings[items] += change
        self.simplex.model.limit[items] = self._closings[items] == 0

    def examine(self, target: int) -> Generator[None, None, NodeVerdict]:
        if (z := self._cheap_prices(target // self.pricer.reduction.grid)) is not None:
            return NodeVerdict(z=z)
        verdict = yield from self.simplex.solve(target)
        if verdict.is_feasible:
            return NodeVerdict(shares=self.simplex.item_shares()[self._item_of_pair])
        return NodeVerdict(z=verdict.z)

    def leaf(self, z: Floats, target: int) -> tuple[Dual | None, set[int]]:
        """An exact leaf from prices that refute this node, and the depths of the branches it relies on."""
        model, is_needed = self.simplex.model, np.ones(self.depth, np.bool_)
        items, item_start = (
            np.concatenate([ints(0), *self._path]),
            starts(np.fromiter(map(len, self._path), np.int64)),
        )
        capacity = target // self.pricer.reduction.grid
        ticks = _lift(
            model, self.pricer.prices, z, capacity, self._closings.copy(), items, item_start, is_needed
        )
        self.pricer.budget.spend(ticks + 100_000)
        dual = self.pricer.dual(z, target)
        model.limit[:] = self._closings == 0
        return dual, set(np.flatnonzero(is_needed).tolist())

    def _cheap_prices(self, capacity: int) -> Floats | None:
        """Count the jobs that are pinned to one machine, or failing that, look for an overfull hall_set."""
        problem, is_open = self._on_grid, self.is_open
        pairs = np.flatnonzero(is_open)
        first = np.searchsorted(pairs, problem.set_start)
        is_pinned, first_pair = first[1:] - first[:-1] == 1, pairs[first[:-1]]
        home = problem.pair_machine[first_pair]
        pinned_load = sum_by(home, problem.size * is_pinned, problem.machines)
        self.pricer.budget.spend(60_000)
        if pinned_load.max() > capacity:
            return np.where(is_pinned & (home == pinned_load.argmax()) & (problem.size > 0), 1.0, 0.0)
        hall_set = hall_violator(
            problem, start_flow(problem, first_pair, is_open), capacity, self.pricer.budget
        )
        return 1.0 * problem.size * hall_set.jobs if hall_set else None


@kernel
def _lift(
    model: Model,
    prices: Prices,
    z: Floats,
    capacity: int,
    closings: Ints,
    items: Ints,
    start: Ints,
    is_needed: Flags,
) -> int:
    """From the deepest branch up, reopen the items of each one that z can do without."""
    ticks = 0
    for depth in range(len(is_needed) - 1, -1, -1):
        closed = items[start[depth] : start[depth + 1]]
        _count_closings(model, closings, closed, -1)
        if z[model.item_job_class[closed[0]]] > 0:
            ratio, pricing = price_all(model, prices, z, capacity)
            ticks += pricing
            if ratio <= REFUTING_RATIO:
                _count_closings(model, closings, closed, 1)
                continue
        is_needed[depth] = False
    return ticks


@helper
def _count_closings(model: Model, closings: Ints, items: Ints, change: int) -> None:
    for item in items:
        closings[item] += change
        model.limit[item] = closings[item] == 0
