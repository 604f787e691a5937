"""Checks that each machine's y covers every set of jobs that fits on it and keeps the rules.

That is a knapsack for each machine of each leaf. Many leaves are taken at once, as if each had machines of
its own, so that a tree of small leaves costs no more than one large leaf. Three steps follow, and each leaves
only what it cannot settle to the next: a test of density, a short search, and `knapsack.exceeds`.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tightspan.checker.arrays import (
    Ints,
    Rows,
    at_most,
    batches,
    combined,
    compact,
    density_keys,
    first_of_each,
    integers,
    largest,
    product,
    scaled_down,
    slowness,
    total,
)
from tightspan.checker.budget import CheckBudget, Cost
from tightspan.checker.items import Items, Knapsacks
from tightspan.checker.knapsack import first_exceeded
from tightspan.checker.numbered import NumberedInstance
from tightspan.errors import VerificationError
from tightspan.exact import Number
from tightspan.parsing.problems import show

PAIRS_PER_BATCH = 400_000
ITEMS_PER_BATCH = 40_000
MACHINES_PER_PAIR = 8
"""A machine that a leaf does not use costs this much less than a pair of a job and a machine."""


class NumberedLeaf(NamedTuple):
    """A leaf in its case. `blocks`, `sets` and `z` go by its jobs; `machines` and `y` by its machines."""

    position: int
    blocks: Ints
    sets: Ints
    z: Ints
    machines: Ints
    y: Ints


class _Candidates(NamedTuple):
    """Blocks with a z above 0, each with one weight on a set of machines."""

    leaf: Ints
    block: Ints
    machine_set: Ints
    weight: Ints
    value: Ints

    def take(self, chosen: Ints) -> "_Candidates":
        return _Candidates(*(column[chosen] for column in self))


class LeafCheck:
    """Checks leaves at one target. A *slot* is a machine of one leaf: leaf x machines + machine."""

    def __init__(
        self, instance: NumberedInstance, sets: Rows, target: Number, grid: Number, budget: CheckBudget
    ) -> None:
        self.instance, self.blocks, self.budget = instance, instance.blocks, budget
        self.first_single = sets.height
        self.sets = sets.followed_by(
            Rows.singles(instance.machines if instance.instance.units_by_machine else 0)
        )
        self.to_grid = Fraction(instance.instance.unit, grid).as_integer_ratio()
        self.capacity = _capacities(instance, target, grid)
        self.widest = largest(self.capacity)
        self.size_cost = Cost.ELEMENT * slowness(
            max(instance.largest_units * self.to_grid[0], self.to_grid[1])
        )
        budget.spend(Cost.CELL * slowness(self.widest) ** 2 * instance.machines)

    def run(self, leaves: Sequence[NumberedLeaf]) -> None:
        """Raise VerificationError unless each leaf's y covers all of its knapsacks."""
        unused = self.instance.machines // MACHINES_PER_PAIR
        pairs = integers([int(self.sets.lengths(leaf.sets).sum()) + unused for leaf in leaves])
        for batch in batches(pairs, PAIRS_PER_BATCH):
            if (slot := self._first_uncovered(leaves[batch])) is not None:
                leaf, machine = divmod(slot, self.instance.machines)
                raise VerificationError(
                    f"node {leaves[batch][leaf].position} of the proof: jobs that fit on "
                    f"{show(self.instance.instance.machines[machine])} together are worth more than its y"
                )

    def _first_uncovered(self, leaves: Sequence[NumberedLeaf]) -> int | None:
        found = self._candidates(leaves)
        if not len(found.leaf):
            return None
        capacity, limit = at_most(self.capacity, total(found.weight)), self._limits(leaves)
        # A bundle is the candidates of one leaf that have the same machines.
        keys, bundle_of = np.unique(found.leaf * self.sets.height + found.machine_set, return_inverse=True)
        leaf_of_bundle, set_of_bundle = np.divmod(keys, self.sets.height)
        slow = slowness(largest(found.value) * largest(capacity) ** 2)
        self.budget.spend(Cost.ELEMENT * slow * (len(bundle_of) + total(self.sets.lengths(set_of_bundle))))
        bundle, machine = self.sets.pairs(set_of_bundle)
        slot = leaf_of_bundle[bundle] * self.instance.machines + machine

        # A y that covers a machine full of its densest item needs no search.
        density = density_keys(found.value, found.weight)
        is_densest = density == combined(np.maximum, density, bundle_of, len(keys))[bundle_of]
        densest = combined(np.maximum, np.flatnonzero(is_densest), bundle_of[is_densest], len(keys))[bundle]
        self.budget.pulse()
        full = product(found.value[densest], capacity[machine])
        is_open = np.zeros(len(limit), np.bool_)
        is_open[slot[full >= product(found.weight[densest], limit[slot] + 1)]] = True
        if not is_open.any():
            return None

        slots, kept = np.flatnonzero(is_open), is_open[slot]
        machine = slots % self.instance.machines
        bundles_on = Rows.by_owner(slots.searchsorted(slot[kept]), bundle[kept], len(slots))
        lists, knapsacks, tightest = self._distinct(bundles_on, capacity[machine], machine, limit[slots])
        order = np.argsort(-density, kind="stable")
        in_bundle = Rows.by_owner(bundle_of[order], np.arange(len(order)), len(keys))
        exceeded = self._first_exceeded(found.take(order), in_bundle, lists, knapsacks)
        return None if exceeded is None else int(slots[tightest[exceeded]])

    def _candidates(self, leaves: Sequence[NumberedLeaf]) -> _Candidates:
        leaf = np.repeat(np.arange(len(leaves)), [len(own.z) for own in leaves])
        block, sets, z = map(
            np.concatenate, zip(*((own.blocks, own.sets, own.z) for own in leaves), strict=True)
        )
        if self.instance.instance.together:
            key = leaf * self.instance.jobs + block
            _, first, place = np.unique(key, return_index=True, return_inverse=True)
            leaf, block, sets, z = (
                leaf[first],
                block[first],
                sets[first],
                combined(np.add, z, place, len(first)),
            )
        leaf, block, sets, z = (column[z > 0] for column in (leaf, block, sets, z))
        self._spend_on_sizes(total(self.blocks.members.lengths(block)))
        owner, job = self.blocks.members.pairs(block)
        varies = self.instance.has_sizes_by_machine[job]
        weights = scaled_down(self.instance.units[job[~varies]], *self.to_grid)
        found = _Candidates(leaf, block, sets, combined(np.add, weights, owner[~varies], len(block)), z)
        if varies.any():
            found = self._by_machine(found, Rows.by_owner(owner[varies], job[varies], len(block)))
        return found.take(found.weight <= self.widest)

    def _by_machine(self, found: _Candidates, varying_jobs: Rows) -> _Candidates:
        """A block whose weight differs by machine becomes a candidate for each machine on which it fits."""
        counts = np.diff(varying_jobs.starts)
        varying = np.flatnonzero(counts)
        self._spend_on_sizes(total(product(counts, self.sets.lengths(found.machine_set))))
        position, machine = self.sets.pairs(found.machine_set[varying])
        pair, job = varying_jobs.pairs(varying[position])
        weights = scaled_down(self.instance.units_on(job, machine[pair]), *self.to_grid)
        split = found.take(varying[position])
        weight = compact(split.weight + combined(np.add, weights, pair, len(machine)))
        split = split._replace(machine_set=self.first_single + machine, weight=weight)
        parts = found.take(counts == 0), split.take(weight <= self.capacity[machine])
        return _Candidates(*map(np.concatenate, zip(*parts, strict=True)))

    def _spend_on_sizes(self, count: int) -> None:
        self.budget.spend(2 * Cost.ROUND + self.size_cost * count)

    def _limits(self, leaves: Sequence[NumberedLeaf]) -> Ints:
        """The y of each slot."""
        machines, y = self.instance.machines, np.concatenate([leaf.y for leaf in leaves])
        self.budget.spend(
            4 * Cost.ROUND + Cost.CELL * slowness(max(largest(y), self.widest)) ** 2 * len(leaves) * machines
        )
        limit = np.zeros(len(leaves) * machines, y.dtype)
        limit[np.concatenate([at * machines + leaf.machines for at, leaf in enumerate(leaves)])] = y
        return limit

    def _distinct(
        self, bundles_on: Rows, capacity: Ints, machine: Ints, limit: Ints
    ) -> tuple[Rows, Knapsacks, Ints]:
        """Slots with the same bundles share a list of items. Among equal slots, the least y decides.

        Returns the bundles of each list, the knapsacks in the order of their lists, and the slot of each.
        """
        self.budget.spend(Cost.OBJECT * len(machine))
        text, cuts = bundles_on.values.tobytes(), (bundles_on.starts * bundles_on.values.itemsize).tolist()
        first_with: dict[bytes, int] = {}
        first = [first_with.setdefault(text[cuts[at] : cuts[at + 1]], at) for at in range(len(machine))]
        firsts, item_list = np.unique(first, return_inverse=True)
        knapsacks = Knapsacks(item_list, capacity, self.instance.max_jobs[machine], limit)
        order = np.lexsort(knapsacks[::-1])
        tightest = order[np.logical_or.reduce([first_of_each(column[order]) for column in knapsacks[:-1]])]
        return bundles_on.take(firsts), knapsacks.take(tightest), tightest

    def _first_exceeded(
        self, found: _Candidates, in_bundle: Rows, lists: Rows, knapsacks: Knapsacks
    ) -> int | None:
        """Spell out the lists, a few at a time. `found` is in order of falling density."""
        count, apart = self.blocks.members.lengths(found.block), self.blocks.apart
        entries = 1 + apart.lengths(found.block[in_bundle.values])
        of_bundle = combined(np.add, entries, in_bundle.owners(), in_bundle.height)
        of_list = combined(np.add, of_bundle[lists.values], lists.owners(), lists.height)
        for batch in batches(of_list, ITEMS_PER_BATCH):
            self.budget.spend(4 * Cost.ROUND + 2 * Cost.ELEMENT * total(of_list[batch]))
            item_list, bundle = lists.pairs(np.arange(batch.start, batch.stop))
            position, item = in_bundle.pairs(bundle)
            item_list, item = np.divmod(np.sort(item_list[position] * len(count) + item), len(count))
            items = Items(
                item_list, found.weight[item], found.value[item], count[item], apart.take(found.block[item])
            )
            start, stop = knapsacks.item_list.searchsorted([batch.start, batch.stop]).tolist()
            own = knapsacks.take(np.arange(start, stop))
            exceeded = first_exceeded(items, own._replace(item_list=own.item_list - batch.start), self.budget)
            if exceeded is not None:
                return int(start + exceeded)
        return None


def _capacities(instance: NumberedInstance, target: Number, grid: Number) -> Ints:
    """floor((target - load) x speed / grid) for each machine."""
    model = instance.instance
    if not (model.speeds or model.starting_loads):
        return np.repeat(integers([target // grid]), instance.machines)
    kinds = [(model.starting_load(machine), model.speed(machine)) for machine in range(instance.machines)]
    of_kind = {(load, speed): (target - load) * speed // grid for load, speed in set(kinds)}
    return integers([of_kind[kind] for kind in kinds])
