"""Knapsacks with a cap on the jobs, further dimensions, and groups of which a set holds one item at most."""

from typing import NamedTuple

import numpy as np

from tightspan.checker.arrays import Flags, Ints, Rows


class Items(NamedTuple):
    """Lists of items, end to end. An item is a block of jobs on one machine.

    Attributes:
        item_list: The number of each item's list, ascending.
        weight: Its size on the grid.
        value: What it is worth, which is above 0.
        jobs: The number of its jobs, which is at least 1.
        groups: Its `apart` groups, ascending.
        needs: A column for each further dimension.
    """

    item_list: Ints
    weight: Ints
    value: Ints
    jobs: Ints
    groups: Rows
    needs: tuple[Ints, ...] = ()

    def take(self, chosen: Ints) -> "Items":
        """The items with these numbers."""
        columns = self.item_list[chosen], self.weight[chosen], self.value[chosen], self.jobs[chosen]
        return Items(*columns, self.groups.take(chosen), tuple(need[chosen] for need in self.needs))

    def where(self, is_kept: Flags) -> "Items":
        """The items that are flagged."""
        return self.take(np.flatnonzero(is_kept))

    def with_shared_groups(self) -> "Items":
        """Without the groups that have just one item in a list. The rest are numbered from 0 in each list."""
        if not len(self.groups.values):
            return self
        item, groups = self.groups.owners(), int(self.groups.values.max()) + 1
        keys = self.item_list[item] * groups + self.groups.values
        keys, place, members = np.unique(keys, return_inverse=True, return_counts=True)
        is_shared = members[place] > 1
        shared, item = keys[members > 1], item[is_shared]
        number = shared.searchsorted(keys[place[is_shared]]) - shared.searchsorted(
            self.item_list[item] * groups
        )
        return self._replace(groups=Rows.by_owner(item, number, len(self.weight)))


class Knapsacks(NamedTuple):
    """Each asks: is some set of its list's items, within all its limits, worth more than `limit`?"""

    item_list: Ints
    capacity: Ints
    max_jobs: Ints
    limit: Ints
    room: tuple[Ints, ...] = ()
    """A column for each of the items' further dimensions."""

    def take(self, chosen: Ints) -> "Knapsacks":
        """The knapsacks with these numbers."""
        columns = self.item_list[chosen], self.capacity[chosen], self.max_jobs[chosen], self.limit[chosen]
        return Knapsacks(*columns, tuple(room[chosen] for room in self.room))
