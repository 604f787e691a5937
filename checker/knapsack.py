"""Decides exactly whether some set of items that fits, and keeps the rules, is worth more than a limit."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tightspan.checker.arrays import (
    INT64_LIMIT,
    Rows,
    at_most,
    combined,
    density_keys,
    integers,
    largest,
    slowness,
    total,
)
from tightspan.checker.budget import CheckBudget, Cost, TooCostly
from tightspan.checker.choices import Choices, ValueTable
from tightspan.checker.halves import MeetInTheMiddle
from tightspan.checker.items import Items, Knapsacks
from tightspan.checker.reduction import reduced
from tightspan.checker.search import Answer, group_masks, search

__all__ = ["TooCostly", "exceeds", "first_exceeded"]

SMALL_TABLE_STEPS = 500_000
"""Up to here, filling a table is quicker than trying to avoid it. Two prices take four times as long."""
LARGE_TABLE_STEPS = 20_000_000
"""From here, a search gets a quarter of the steps of the table, or of the halves, first."""
MASK_BITS = 60
UNLIMITED = INT64_LIMIT - 1


def first_exceeded(items: Items, knapsacks: Knapsacks, budget: CheckBudget) -> int | None:
    """The number of a knapsack whose limit some set exceeds, or None. Each list has its densest item first.

    All are searched together, each for about as long as its table would take. The rest go one by one.
    """
    lists = largest(knapsacks.item_list) + 1
    widest = combined(np.maximum, knapsacks.capacity, knapsacks.item_list, lists)
    items = items.where(items.weight <= widest[items.item_list]).with_shared_groups()
    starts = items.item_list.searchsorted(np.arange(lists + 1))
    row_cost = Cost.ROW + at_most(knapsacks.capacity, SMALL_TABLE_STEPS)
    max_steps = at_most(
        4 * Cost.ROUND + np.diff(starts)[knapsacks.item_list] * row_cost, 2 * SMALL_TABLE_STEPS
    )
    in_mask = items.groups.values < MASK_BITS
    relaxed = Rows.by_owner(items.groups.owners()[in_mask], items.groups.values[in_mask], len(items.weight))
    answers = search(items._replace(groups=relaxed), knapsacks, max_steps, budget)
    for number in np.flatnonzero(answers != Answer.WITHIN).tolist():
        item_list, capacity, max_jobs, limit = (int(column[number]) for column in knapsacks[:4])
        listed = items.take(np.arange(starts[item_list], starts[item_list + 1]))
        room = [int(column[number]) for column in knapsacks.room]
        if exceeds(listed._replace(item_list=listed.item_list * 0), capacity, max_jobs, limit, budget, room):
            return int(number)
    return None


def exceeds(
    items: Items, capacity: int, max_jobs: int, limit: int, budget: CheckBudget, room: Sequence[int] = ()
) -> bool:
    """Decide one knapsack, whose items are all in list 0.

    It first tries a relaxation: each item in its first group alone and, if a table is small enough, none of
    the further dimensions.
    """
    slow = slowness(max(capacity, largest(items.value)) * len(items.weight))
    budget.spend(4 * Cost.ROUND + 8 * Cost.ELEMENT * slow * (len(items.weight) + len(items.groups.values)))
    limits = zip((items.weight, items.jobs, *items.needs), (capacity, max_jobs, *room), strict=True)
    items = items.where(np.logical_and.reduce([need <= most for need, most in limits])).with_shared_groups()
    memberships = np.diff(items.groups.starts)
    group = np.arange(len(memberships)) + largest(items.groups.values) + 1
    group[memberships > 0] = items.groups.values[items.groups.starts[:-1][memberships > 0]]
    choices = Choices(group, items.weight, items.value, items.jobs, capacity, max_jobs, limit)
    has_dimensions = any(total(need) > most for need, most in zip(items.needs, room, strict=True))
    if not has_dimensions or capacity * len(group) <= LARGE_TABLE_STEPS:
        if not _choices_exceed(choices.simplified(), budget):
            return False
        if largest(memberships) < 2 and not has_dimensions:
            return True
    return _search_one(items, choices, UNLIMITED, budget, room) == Answer.EXCEEDS


def _choices_exceed(choices: Choices, budget: CheckBudget) -> bool:
    cells = (choices.capacity + 1) * (choices.max_jobs + 1)
    has_both = choices.capacity and choices.max_jobs
    if len(choices.group) * (Cost.ROW + cells) > SMALL_TABLE_STEPS * (4 if has_both else 1):
        core = reduced(choices, budget)
        if isinstance(core, bool):
            return core
        choices = core
    table = ValueTable(choices, budget)
    method: ValueTable | MeetInTheMiddle = table
    if table.cost > LARGE_TABLE_STEPS or not table.fits_in_memory:
        halves = MeetInTheMiddle(choices, table.stages, budget)
        if halves.fits_in_memory and (halves.cost < table.cost or not table.fits_in_memory):
            method = halves
        if choices.capacity and choices.max_jobs:
            uncapped = ValueTable(choices.without_cap(), budget)
            if uncapped.fits_in_memory and 4 * uncapped.cost < method.cost and not uncapped.exceeds():
                return False
        count = len(choices.group)
        groups = Rows(np.arange(count + 1), choices.group)
        # The search counts on each item being a job at least, so it gets a cap that all sets keep.
        capped = (
            choices if choices.max_jobs else replace(choices, jobs=np.ones(count, np.int64), max_jobs=count)
        )
        items = Items(np.zeros(count, np.int64), capped.weight, capped.value, capped.jobs, groups)
        max_steps = min(method.cost // 4, UNLIMITED) if method.fits_in_memory else UNLIMITED
        if (answer := _search_one(items.with_shared_groups(), capped, max_steps, budget)) != Answer.OPEN:
            return answer == Answer.EXCEEDS
    return method.exceeds()


def _search_one(
    items: Items, question: Choices, max_steps: int, budget: CheckBudget, room: Sequence[int] = ()
) -> Answer:
    """No two items above half the capacity fit together, so each starts a search of its own."""
    budget.spend(Cost.ELEMENT * (len(items.groups.values) * (1 + largest(items.groups.values) // 64)))
    is_big = items.weight > question.capacity // 2
    big, small = items.where(is_big), items.where(~is_big)
    if largest(big.value) > question.limit:
        return Answer.EXCEEDS
    capacity, max_jobs, limit, *room_left = (
        integers([whole, *(whole - used for used in column.tolist())])
        for whole, column in (
            (question.capacity, big.weight),
            (question.max_jobs, big.jobs),
            (question.limit, big.value),
            *zip(room, big.needs, strict=True),
        )
    )
    knapsacks = Knapsacks(np.zeros(len(limit), np.int64), capacity, max_jobs, limit, tuple(room_left))
    small = small.take(np.argsort(-density_keys(small.value, small.weight), kind="stable"))
    taken = np.concatenate(([0], group_masks(big)))
    answers = search(small, knapsacks, np.full(len(limit), max_steps // len(limit)), budget, taken)
    return Answer.EXCEEDS if Answer.EXCEEDS in answers else Answer(answers.max())
