"""What each block of jobs weighs and is worth on each machine of a leaf's case.

Machines on which a block has the same weight and value stay together as one set, so that a leaf about jobs
that may run anywhere takes time in the jobs plus the machines, and not in their product.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tightspan.checker.arrays import (
    Flags,
    Ints,
    Lookup,
    Rows,
    combined,
    compact,
    integers,
    largest,
    product,
    scaled,
    slowness,
    total,
)
from tightspan.checker.budget import CheckBudget, Cost
from tightspan.checker.duals import NumberedLeaf
from tightspan.checker.numbered import NumberedInstance
from tightspan.exact import Number


class Candidates(NamedTuple):
    """Blocks, each with one weight and one value on a set of machines."""

    leaf: Ints
    block: Ints
    machine_set: Ints
    weight: Ints
    value: Ints

    def take(self, chosen: Ints | Flags) -> "Candidates":
        """The candidates that are numbered or flagged."""
        return Candidates(*(column[chosen] for column in self))


class CandidateFinder:
    """Finds the candidates of leaves on one grid. `sets` may gain a set for each machine alone."""

    def __init__(
        self, instance: NumberedInstance, sets: Rows, grid: Number, budget: CheckBudget, *, rounds_up: bool
    ) -> None:
        self.instance, self.blocks, self.budget = instance, instance.blocks, budget
        columns = instance.instance
        may_vary = columns.units_by_machine or columns.has_costs or columns.has_limits
        self.first_single = sets.height
        self.sets = sets.followed_by(Rows.singles(instance.machines if may_vary else 0))
        self.to_grid, self.rounds_up = Fraction(columns.unit, grid).as_integer_ratio(), rounds_up
        self.size_cost = Cost.ELEMENT * slowness(
            max(instance.largest_units * self.to_grid[0], self.to_grid[1])
        )

    def every(self, leaves: Sequence[NumberedLeaf]) -> Candidates:
        """All the blocks of the leaves, with their z as their value."""
        return self._weighed(self._blocks(leaves))

    def of_value(self, leaves: Sequence[NumberedLeaf]) -> Candidates:
        """The blocks that are worth more than 0, with the duals of the side rows counted in."""
        found = self._blocks(leaves)
        if any(leaf.cost or len(leaf.spread.keys) or len(leaf.min_jobs.keys) for leaf in leaves):
            found = self._with_side_duals(found, leaves)
        found = found.take(found.value > 0)
        return self._weighed(found._replace(value=compact(found.value)))

    def _blocks(self, leaves: Sequence[NumberedLeaf]) -> Candidates:
        leaf = np.repeat(np.arange(len(leaves)), [len(leaf.z) for leaf in leaves])
        columns = zip(*((leaf.blocks, leaf.sets, leaf.z) for leaf in leaves), strict=True)
        block, sets, z = map(np.concatenate, columns)
        if self.instance.instance.together:
            key = leaf * self.instance.jobs + block
            _, first, place = np.unique(key, return_index=True, return_inverse=True)
            above, below = (combined(np.add, np.maximum(side, 0), place, len(first)) for side in (z, -z))
            leaf, block, sets, z = leaf[first], block[first], sets[first], above - below
        return Candidates(leaf, block, sets, np.zeros_like(leaf), z)

    def _with_side_duals(self, found: Candidates, leaves: Sequence[NumberedLeaf]) -> Candidates:
        instance, machines = self.instance, self.instance.machines
        rate = integers([leaf.cost for leaf in leaves])
        most_gain = integers([largest(leaf.min_jobs.values) for leaf in leaves])
        has_spread = np.array([len(leaf.spread.keys) > 0 for leaf in leaves])
        varies = ((rate > 0) | (most_gain > 0) | has_spread)[found.leaf]
        even, found = found.take(~varies), found.take(varies)

        # A block that is worth nothing once it has paid for moving need be tried only where its jobs are now.
        owner, job = self.blocks.members.pairs(found.block)
        best = found.value + product(most_gain[found.leaf], self.blocks.members.lengths(found.block))
        moving = product(rate[found.leaf], combined(np.add, instance.costs.move[job], owner, len(best)))
        is_bound, current = best <= moving, instance.costs.current[job]
        stays = (is_bound & (best > 0))[owner] & (current >= 0)
        staying, machine = np.divmod(np.unique(owner[stays] * machines + current[stays]), machines)
        self.budget.spend(Cost.ELEMENT * len(self.sets.values))
        is_allowed = self.sets.have(found.machine_set[staying], machine, machines)
        at_home = found.take(staying)._replace(machine_set=self.first_single + machine).take(is_allowed)
        split = self._by_machine(_joined(at_home, found.take(~is_bound)))

        owner, job = self.blocks.members.pairs(split.block)
        leaf, machine = split.leaf[owner], split.machine_set[owner] - self.first_single
        gain = Lookup.stacked([leaf.min_jobs for leaf in leaves], machines).at(leaf * machines + machine)
        cost = product(rate[leaf], instance.costs.on(job, machine))
        gain, cost = (combined(np.add, column, owner, len(split.leaf)) for column in (gain, cost))
        value = np.maximum(split.value + gain, 0) - cost
        if has_spread.any():
            self.budget.spend(2 * Cost.ELEMENT * total(instance.spread.rules_of_job.lengths(job)))
            entry, row = instance.spread.rows_of(job, machine)
            rows = len(instance.instance.spread) * machines
            duals = Lookup.stacked([leaf.spread for leaf in leaves], rows).at(leaf[entry] * rows + row)
            value = np.maximum(value, 0) - combined(np.add, duals, owner[entry], len(value))
        return _joined(even, split._replace(value=value))

    def _weighed(self, found: Candidates) -> Candidates:
        """Each job is rounded to the grid by itself."""
        self._spend_on_sizes(total(self.blocks.members.lengths(found.block)))
        owner, job = self.blocks.members.pairs(found.block)
        varies = self.instance.has_sizes_by_machine[job]
        weights = scaled(self.instance.units[job[~varies]], *self.to_grid, up=self.rounds_up)
        found = found._replace(weight=combined(np.add, weights, owner[~varies], len(found.block)))
        if not varies.any():
            return found
        has_one_weight = np.bincount(owner[varies], minlength=len(found.block)) == 0
        split = self._by_machine(found.take(~has_one_weight))
        owner, job = self.blocks.members.pairs(split.block)
        varies = self.instance.has_sizes_by_machine[job]
        units = self.instance.units_on(job[varies], split.machine_set[owner[varies]] - self.first_single)
        weights = scaled(units, *self.to_grid, up=self.rounds_up)
        weight = compact(split.weight + combined(np.add, weights, owner[varies], len(split.block)))
        return _joined(found.take(has_one_weight), split._replace(weight=weight))

    def _by_machine(self, found: Candidates) -> Candidates:
        """A copy of each candidate for each of its machines."""
        members = self.blocks.members.lengths(found.block)
        self._spend_on_sizes(total(product(members, self.sets.lengths(found.machine_set))))
        position, machine = self.sets.pairs(found.machine_set)
        return found.take(position)._replace(machine_set=self.first_single + machine)

    def _spend_on_sizes(self, count: int) -> None:
        self.budget.spend(2 * Cost.ROUND + self.size_cost * count)


def _joined(*parts: Candidates) -> Candidates:
    return Candidates(*map(np.concatenate, zip(*parts, strict=True)))
