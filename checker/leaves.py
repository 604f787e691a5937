"""Checks each machine's y against every set of jobs that the machine could hold.

That is a knapsack for each machine of each leaf. Many leaves are taken at once, as if each had machines of
its own, so that a tree of small leaves costs no more than one large leaf. A *slot* is a machine of one leaf:
leaf x machines + machine. Three steps follow, and each leaves only what it cannot settle to the next: a test
of density, a short search, and `knapsack.exceeds`.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from tightspan.checker.arrays import (
    Flags,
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
    slowness,
    total,
)
from tightspan.checker.budget import CheckBudget, Cost
from tightspan.checker.candidates import CandidateFinder, Candidates
from tightspan.checker.duals import Multipliers, NumberedLeaf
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


class LeafCheck(ABC):
    """Checks leaves against `room`, each machine's size on the grid up to the target."""

    fault: str
    rounds_up: bool

    def __init__(
        self, instance: NumberedInstance, sets: Rows, room: Ints, grid: Number, budget: CheckBudget
    ) -> None:
        self.instance, self.room, self.budget = instance, room, budget
        self.finder = CandidateFinder(instance, sets, grid, budget, rounds_up=self.rounds_up)
        self.sets, self.widest = self.finder.sets, largest(room)
        budget.spend(Cost.CELL * slowness(self.widest) ** 2 * instance.machines)

    def run(self, leaves: Sequence[NumberedLeaf]) -> None:
        """Raise VerificationError unless each leaf holds on all of its machines."""
        unused = self.instance.machines // MACHINES_PER_PAIR
        pairs = integers([int(self.sets.lengths(leaf.sets).sum()) + unused for leaf in leaves])
        for batch in batches(pairs, PAIRS_PER_BATCH):
            if (slot := self._first_fault(leaves[batch])) is not None:
                leaf, machine = divmod(slot, self.instance.machines)
                fault = self.fault.format(show(self.instance.instance.machines[machine]))
                raise VerificationError(f"node {leaves[batch][leaf].position} of the proof: {fault}")

    @abstractmethod
    def _first_fault(self, leaves: Sequence[NumberedLeaf]) -> int | None:
        """A slot at which its leaf does not hold, or None."""

    def _y(self, leaves: Sequence[NumberedLeaf]) -> Ints:
        """The y of each slot."""
        machines, y = self.instance.machines, np.concatenate([leaf.y for leaf in leaves])
        self.budget.spend(
            4 * Cost.ROUND + Cost.CELL * slowness(max(largest(y), self.widest)) ** 2 * len(leaves) * machines
        )
        by_slot = np.zeros(len(leaves) * machines, y.dtype)
        by_slot[np.concatenate([at * machines + leaf.machines for at, leaf in enumerate(leaves)])] = y
        return by_slot

    def _bundles(self, found: Candidates) -> tuple[Ints, Ints, Ints]:
        """A bundle is the candidates of one leaf that have the same machines.

        Returns each candidate's bundle, and then each pair of a bundle and one of its slots.
        """
        keys, bundle_of = np.unique(found.leaf * self.sets.height + found.machine_set, return_inverse=True)
        leaf, machine_set = np.divmod(keys, self.sets.height)
        slow = slowness(largest(found.value) * min(self.widest, total(found.weight)) ** 2)
        self.budget.spend(Cost.ELEMENT * slow * (len(bundle_of) + total(self.sets.lengths(machine_set))))
        bundle, machine = self.sets.pairs(machine_set)
        return bundle_of, bundle, leaf[bundle] * self.instance.machines + machine

    def _first_exceeded(
        self, found: Candidates, capacity: Ints, limit: Ints, hints: dict[int, Multipliers]
    ) -> int | None:
        """A slot on which candidates within its capacity are worth more than its limit, or None."""
        if not len(found.leaf):
            return None
        bundle_of, bundle, slot = self._bundles(found)
        bundles = largest(bundle_of) + 1

        # A limit that covers a machine full of its densest item needs no search.
        density = density_keys(found.value, found.weight)
        is_densest = density == combined(np.maximum, density, bundle_of, bundles)[bundle_of]
        densest = combined(np.maximum, np.flatnonzero(is_densest), bundle_of[is_densest], bundles)[bundle]
        self.budget.pulse()
        full = product(found.value[densest], capacity[slot])
        is_open = np.zeros(len(limit), np.bool_)
        is_open[slot[full >= product(found.weight[densest], limit[slot] + 1)]] = True
        if not is_open.any():
            return None

        slots, kept = np.flatnonzero(is_open), is_open[slot]
        machine = slots % self.instance.machines
        bundles_on = Rows.by_owner(slots.searchsorted(slot[kept]), bundle[kept], len(slots))
        slot_hints = list(map(hints.get, slots.tolist()))
        firsts, item_list = self._shared_lists(bundles_on, slot_hints)
        room = tuple(resource.room[machine] for resource in self.instance.resources)
        knapsacks = Knapsacks(item_list, capacity[slots], self.instance.max_jobs[machine], limit[slots], room)
        tightest = _tightest(knapsacks)
        order = np.argsort(-density, kind="stable")
        exceeded = self._first_exceeded_knapsack(
            found.take(order),
            Rows.by_owner(bundle_of[order], np.arange(len(order)), bundles),
            bundles_on.take(firsts),
            [slot_hints[first] for first in firsts.tolist()],
            knapsacks.take(tightest),
        )
        return None if exceeded is None else int(slots[tightest[exceeded]])

    def _shared_lists(self, bundles_on: Rows, hints: Sequence[Multipliers | None]) -> tuple[Ints, Ints]:
        """Slots with the same bundles and hint share a list of items: each list's first, and each's list."""
        self.budget.spend(Cost.OBJECT * len(hints))
        text, cuts = bundles_on.values.tobytes(), (bundles_on.starts * bundles_on.values.itemsize).tolist()
        first_with: dict[tuple[bytes, Multipliers | None], int] = {}
        first = [
            first_with.setdefault((text[cuts[at] : cuts[at + 1]], hint), at) for at, hint in enumerate(hints)
        ]
        return np.unique(first, return_inverse=True)

    def _first_exceeded_knapsack(
        self,
        found: Candidates,
        in_bundle: Rows,
        lists: Rows,
        hints: Sequence[Multipliers | None],
        knapsacks: Knapsacks,
    ) -> int | None:
        """Spell out the lists, a few at a time. `found` is in order of falling density."""
        blocks = self.instance.blocks
        count, needs = blocks.members.lengths(found.block), self.instance.needs_of_blocks
        entries = 1 + len(needs) + blocks.apart.lengths(found.block[in_bundle.values])
        of_bundle = combined(np.add, entries, in_bundle.owners(), in_bundle.height)
        of_list = combined(np.add, of_bundle[lists.values], lists.owners(), lists.height)
        for batch in batches(of_list, ITEMS_PER_BATCH):
            self.budget.spend(4 * Cost.ROUND + 2 * Cost.ELEMENT * total(of_list[batch]))
            item_list, bundle = lists.pairs(np.arange(batch.start, batch.stop))
            position, item = in_bundle.pairs(bundle)
            item_list, item = np.divmod(np.sort(item_list[position] * len(count) + item), len(count))
            block = found.block[item]
            columns = found.weight[item], found.value[item], count[item]
            items = Items(item_list, *columns, blocks.apart.take(block), tuple(need[block] for need in needs))
            start, stop = knapsacks.item_list.searchsorted([batch.start, batch.stop]).tolist()
            asked = knapsacks.take(np.arange(start, stop))
            asked = asked._replace(item_list=asked.item_list - batch.start)
            if any(hints[batch]):
                items, asked = self._reweighed(items, asked, hints[batch])
            if (exceeded := first_exceeded(items, asked, self.budget)) is not None:
                return int(start + exceeded)
        return None

    def _reweighed(
        self, items: Items, knapsacks: Knapsacks, hints: Sequence[Multipliers | None]
    ) -> tuple[Items, Knapsacks]:
        """Equal knapsacks, whose weight is the hinted mix of all dimensions. The size becomes one too."""
        size_alone = 1, 0, 1, *(0 for _ in items.needs)
        scale, *multipliers = map(integers, zip(*(hint or size_alone for hint in hints), strict=True))

        def mixed(item_list: Ints, *dimensions: Ints) -> Ints:
            mix = np.zeros(len(item_list), np.int64)
            for multiplier, dimension in zip(multipliers, dimensions, strict=True):
                mix = compact(mix + product(multiplier[item_list], dimension))
                self.budget.spend(
                    Cost.ELEMENT * slowness(max(largest(mix), largest(scale))) ** 2 * len(mix) // 8
                )
            return compact(mix // scale[item_list])

        needs, room = (items.weight, *items.needs), (knapsacks.capacity, *knapsacks.room)
        items = items._replace(weight=mixed(items.item_list, items.jobs, *needs), needs=needs)
        order = np.argsort(-density_keys(items.value, items.weight), kind="stable")
        capacity = mixed(knapsacks.item_list, knapsacks.max_jobs, *room)
        return (
            items.take(order[np.argsort(items.item_list[order], kind="stable")]),
            knapsacks._replace(capacity=capacity, room=room),
        )


class PackingCheck(LeafCheck):
    """No set that fits on a machine may be worth more than its y."""

    fault = "jobs that fit on {} together are worth more than its y"
    rounds_up = False

    def _first_fault(self, leaves: Sequence[NumberedLeaf]) -> int | None:
        found, machines = self.finder.of_value(leaves), self.instance.machines
        found = found.take(found.weight <= self.widest)
        if not len(found.leaf):
            return None
        limit = self._y(leaves)
        capacity = np.tile(at_most(self.room, total(found.weight)), len(leaves))
        hints = {
            at * machines + machine: hint
            for at, leaf in enumerate(leaves)
            for machine, hint in leaf.hints.items()
        }
        return self._first_exceeded(found, capacity, limit, hints)


class CoveringCheck(LeafCheck):
    """No set that reaches a machine's `room` may be worth less than its y.

    The cheapest such set leaves out the dearest jobs that the machine can spare, which is a knapsack again.
    """

    fault = "jobs that take {} past the target together are worth less than its y"
    rounds_up = True

    def _first_fault(self, leaves: Sequence[NumberedLeaf]) -> int | None:
        found, y = self.finder.every(leaves), self._y(leaves)
        bundle_of, bundle, slot = self._bundles(found)
        weight, value = (
            combined(np.add, combined(np.add, column, bundle_of, len(bundle_of))[bundle], slot, len(y))
            for column in (found.weight, found.value)
        )
        spare = weight - np.tile(self.room, len(leaves))
        is_asked: Flags = (spare >= 0) & (y > 0)
        for at in np.flatnonzero(is_asked & (value < y))[:1]:
            return int(at)
        capacity, limit = np.where(is_asked, spare, 0), value - np.where(is_asked, y, 0)
        return self._first_exceeded(found.take(found.value > 0), compact(capacity), compact(limit), {})


def _tightest(knapsacks: Knapsacks) -> Ints:
    """Among knapsacks that differ only in their limit, the least decides. They stay in the order of lists."""
    traits = knapsacks.item_list, knapsacks.capacity, knapsacks.max_jobs, *knapsacks.room
    order = np.lexsort((knapsacks.limit, *reversed(traits)))
    return order[np.logical_or.reduce([first_of_each(column[order]) for column in traits])]
