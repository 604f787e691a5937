"""One node of a proof tree: the pairs that its branches leave open, and the ways to close it."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from tightspan.solver.bounds.flow import hall_violator, start_flow
from tightspan.solver.lp.bundle import Bundle
from tightspan.solver.lp.rounds import REFUTING_RATIO
from tightspan.solver.lp.simplex import Simplex
from tightspan.solver.runtime.jit import Flags, Floats, Ints, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.problem import sum_by
from tightspan.solver.state.proof import Dual
from tightspan.solver.state.subproblems import with_sizes


class NodeVerdict(NamedTuple):
    """Prices that refute a node, or else each pair's share in a solution of its LP."""

    prices: Floats | None = None
    shares: Floats | None = None


class Node:
    """The master's model merges nothing, so its classes are jobs and machines, and its items are pairs.

    Jobs and pairs are numbered as in the reduction's `samples`.
    """

    def __init__(self, master: Simplex | Bundle) -> None:
        self.master, self.pricer, self.model = master, master.pricer, master.pricer.model
        self.problem = problem = self.pricer.reduction.samples
        self._item_of_pair = np.argsort(problem.machine_pairs)
        self._weight = self.model.weight[self._item_of_pair]
        self._least_weights = with_sizes(problem, np.minimum.reduceat(self._weight, problem.set_start[:-1]))
        reduction = self.pricer.reduction
        self._cost = reduction.item_cost[self._item_of_pair] if reduction.problem.has_costs else None
        self._closings = ints(len(problem.pair_set))
        """By item: how many branches close it."""
        self._path: list[Ints] = []
        """The items that each branch closes."""

    @property
    def depth(self) -> int:
        """How many branches lie above the node."""
        return len(self._path)

    def enter(self, closed_pairs: Ints) -> None:
        """Go down to the child in which these pairs of one job are closed."""
        self._path.append(self._item_of_pair[closed_pairs])
        self._count(self._path[-1], 1)

    def leave(self) -> None:
        """Go back to the parent."""
        self._count(self._path.pop(), -1)

    def examine(self, target: int) -> Generator[None, None, NodeVerdict]:
        """Try the cheap ways to refute the node, and then its LP."""
        self.pricer.aim(target)
        if (prices := self._cheap_prices()) is not None:
            return NodeVerdict(prices)
        verdict = yield from self.master.solve(target)
        if verdict.is_feasible:
            return NodeVerdict(shares=self.master.item_shares()[self._item_of_pair])
        return NodeVerdict(verdict.prices)

    def leaf(self, prices: Floats, target: int) -> tuple[Dual | None, set[int]]:
        """An exact leaf from prices that refute this node, and the depths of the branches it relies on.

        From the deepest branch up, each one that the prices can do without is opened again.
        """
        needed, has_minimums = set(), self.pricer.has_minimums
        for depth, items in reversed(list(enumerate(self._path))):
            self._count(items, -1)
            can_matter = self.model.sign < 0 or has_minimums or prices[self.model.item_class[items[0]]] > 0
            if can_matter and self.pricer.ratio(prices, target) <= REFUTING_RATIO:
                self._count(items, 1)
                needed.add(depth)
        dual = self.pricer.dual(prices, target)
        for depth in set(range(self.depth)) - needed:
            self._count(self._path[depth], 1)
        self.pricer.budget.spend(ticks.LEAF)
        return dual, needed

    def _count(self, items: Ints, change: int) -> None:
        self._closings[items] += change
        self.model.limit[items] = self._closings[items] == 0

    @property
    def is_open(self) -> Flags:
        """By pair: whether no branch closes it."""
        return np.logical_not(self._closings[self._item_of_pair])

    def _cheap_prices(self) -> Floats | None:
        self.pricer.budget.spend(ticks.NODE)
        if self._cost is not None and (prices := self._over_budget(self._cost)) is not None:
            return prices
        z = self._overfull() if self.model.sign > 0 else None
        return None if z is None else np.append(z, np.zeros(len(self.model.linking.limit)))

    def _over_budget(self, cost: Floats) -> Floats | None:
        """Each job at its least cost. This is exact where costs have more digits than the LP resolves."""
        least = np.minimum.reduceat(np.where(self.is_open, cost, np.inf), self.problem.set_start[:-1])
        limit = self.model.linking.limit
        return np.concatenate((least, np.zeros(len(limit) - 1), [1])) if least.sum() > limit[-1] else None

    def _overfull(self) -> Floats | None:
        """Count the jobs that are pinned to one machine, or failing that, look for a Hall violator."""
        problem, capacity, is_open = self._least_weights, self.model.capacity, self.is_open
        pairs = np.flatnonzero(is_open)
        first = np.searchsorted(pairs, problem.set_start)
        first_pair = pairs[first[:-1]]
        home, pinned_weight = (
            problem.pair_machine[first_pair],
            self._weight[first_pair] * (np.diff(first) == 1),
        )
        excess = sum_by(home, pinned_weight, problem.machines) - capacity
        if excess.max() > 0:
            return np.where((home == excess.argmax()) & (pinned_weight > 0), 1.0, 0.0)
        violator = hall_violator(
            problem, start_flow(problem, first_pair, is_open), capacity, self.pricer.budget
        )
        if violator is None:
            return None
        z = 1.0 * problem.size * violator.jobs
        # Among sizes of very many digits, floats may miss the violator's margin.
        return z if z.sum() > (1 + 1e-8) * capacity[violator.machines].sum(dtype=float) else None
