"""Branch and bound on many knapsacks at once, in the manner of Horowitz and Sahni (1974).

A node has decided the items before some position of a list, which is in order of falling density. It is cut
off when the rest cannot add enough value, by the lesser of two bounds:

- Dantzig's (1957): take the next items while they fit, and a fraction of the first that does not;
- the number of items that may still be taken, times the highest value among the rest.

Groups and further dimensions only keep an item from being taken.
"""

from enum import IntEnum

import numpy as np

from tightspan.checker.arrays import (
    Ints,
    combined,
    holding,
    largest,
    running_max,
    slowness,
    sums_before,
    total,
    type_for,
)
from tightspan.checker.budget import CheckBudget, Cost
from tightspan.checker.items import Items, Knapsacks

NODES_PER_ROUND = 8_192
LEAST_NODES_PER_ROUND = 128
WAITING_NODES = 4_000_000
"""The stack keeps up to a round of nodes for each item of a list, so long lists get smaller rounds."""


class Answer(IntEnum):
    """What a search found out about a knapsack."""

    WITHIN = 0
    EXCEEDS = 1
    OPEN = 2


def group_masks(items: Items) -> Ints:
    """Each item's groups, as the bits of an integer."""
    bits = np.ones(1, type_for(2 << largest(items.groups.values))) << items.groups.values
    return combined(np.bitwise_or, bits, items.groups.owners(), len(items.weight))


def search(
    items: Items, knapsacks: Knapsacks, max_steps: Ints, budget: CheckBudget, taken: Ints | None = None
) -> Ints:
    """An `Answer` for each knapsack, which is OPEN where its own `max_steps` did not suffice.

    Each list must be in order of falling density. `taken` has the masks of groups that are used up already.
    """
    groups = max(largest(items.groups.values), 0 if taken is None else largest(taken).bit_length())
    lists, heaviest = (
        largest(knapsacks.item_list) + 1,
        max(largest(knapsacks.capacity), largest(items.weight)),
    )
    highest = max(total(items.value), largest(knapsacks.limit), 1) + (heaviest + 1) * (
        len(items.weight) + lists
    )
    highest = max(highest + largest(items.value) * (heaviest + largest(knapsacks.max_jobs)), 2 << groups)
    highest = max([highest, *map(largest, (*items.needs, *knapsacks.room))])
    node_cost = (Cost.NODE + Cost.NODE_DIMENSION * len(items.needs)) * slowness(highest)
    budget.spend(2 * Cost.ROUND + node_cost * len(items.weight))
    tree = _Tree(items, lists, heaviest, highest)

    number = np.arange(len(max_steps))
    used = np.zeros_like(number) if taken is None else taken
    roots = [
        number,
        tree.first[knapsacks.item_list],
        knapsacks.capacity,
        knapsacks.max_jobs,
        knapsacks.limit,
        used,
        *knapsacks.room,
    ]
    stack: list[Ints] = [np.array(roots, type_for(highest))]
    depth = largest(np.bincount(items.item_list)) + 1
    most = min(max(WAITING_NODES // (depth * slowness(highest)), LEAST_NODES_PER_ROUND), NODES_PER_ROUND)
    answers, steps_left = np.full(len(number), Answer.WITHIN), max_steps.copy()
    while stack:
        nodes = stack.pop()
        while stack and nodes.shape[1] < most // 2:
            nodes = np.concatenate((nodes, stack.pop()), axis=1)
        if nodes.shape[1] > most:
            stack.append(nodes[:, most:])
            nodes = nodes[:, :most]
        knapsack, steps = nodes[0].astype(np.int64, copy=False), node_cost + Cost.ROUND // nodes.shape[1]
        budget.spend(steps * len(knapsack))
        np.subtract.at(steps_left, knapsack, steps)
        answers[knapsack[nodes[4] < 0]] = Answer.EXCEEDS
        live = tree.promising(nodes)
        live = live[answers[knapsack[live]] == Answer.WITHIN]
        is_spent = steps_left[knapsack[live]] < 0
        answers[knapsack[live[is_spent]]] = Answer.OPEN
        children = tree.children(nodes.take(live[~is_spent], axis=1))
        if children.size:
            stack.append(children)
    return answers


class _Tree:
    """A node is a column of: knapsack, position, free weight, free jobs, value allowed, groups used, and
    the room that is left in each further dimension.
    """

    def __init__(self, items: Items, lists: int, heaviest: int, highest: int) -> None:
        # Each list ends in an item that fits nowhere and is worth nothing, at which every bound stops.
        ends = items.item_list.searchsorted(np.arange(lists), "right")

        def closed(column: Ints, last: Ints | int) -> Ints:
            return np.insert(holding(column, highest), ends, last)

        self.first = np.concatenate(([0], ends[:-1])) + np.arange(lists)
        self.weight, self.value = closed(items.weight, heaviest + 1), closed(items.value, 0)
        self.jobs, self.groups = closed(items.jobs, 1), closed(group_masks(items), 0)
        self.needs = [closed(need, 0) for need in items.needs]
        self.weight_before = holding(sums_before(self.weight), highest)
        self.value_before = holding(sums_before(self.value), highest)
        backwards = (lists - 1 - np.insert(items.item_list, ends, np.arange(lists)))[::-1]
        self.dearest = holding(running_max(self.value[::-1], backwards)[::-1], highest)
        lightness = running_max(heaviest + 1 - self.weight[::-1], backwards)[::-1]
        self.lightest = heaviest + 1 - holding(lightness, highest)

    def promising(self, nodes: Ints) -> Ints:
        """The numbers of the nodes that neither bound cuts off. The cheaper bound goes first."""
        _, position, free, jobs, allowed = nodes[:5]
        position = position.astype(np.int64, copy=False)
        lightest = self.lightest[position]
        fitting = np.where(lightest > 0, np.minimum(jobs, free // np.maximum(lightest, 1)), jobs)
        live = np.flatnonzero(fitting * self.dearest[position] > allowed)
        position = position[live]
        reach = self.weight_before[position] + free[live]
        stop = self.weight_before.searchsorted(reach, "right") - 1
        fraction = self.value[stop] * (reach - self.weight_before[stop]) // self.weight[stop]
        return live.compress(self.value_before[stop] - self.value_before[position] + fraction > allowed[live])

    def children(self, nodes: Ints) -> Ints:
        """The nodes that take their next item, and then those that leave it."""
        _, position, free, jobs, _, used, *room = nodes
        item = position.astype(np.int64)
        fits = (self.weight[item] <= free) & (self.jobs[item] <= jobs) & (self.groups[item] & used == 0)
        for need, left in zip(self.needs, room, strict=True):
            fits &= need[item] <= left
        position += 1
        taking, item = nodes.compress(fits, axis=1), item[fits]
        taking[2] -= self.weight[item]
        taking[3] -= self.jobs[item]
        taking[4] -= self.value[item]
        taking[5] |= self.groups[item]
        for need, left in zip(self.needs, taking[6:], strict=True):
            left -= need[item]
        return np.concatenate((taking, nodes), axis=1)
