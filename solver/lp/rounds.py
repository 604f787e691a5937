"""One round of pricing: each machine class's most valuable configuration.

The prices are z for each job class, and then one for each linking row.
"""

from typing import NamedTuple

import numpy as np

from tightspan.solver.lp.covering import cover
from tightspan.solver.lp.knapsack import Knapsack, pack
from tightspan.solver.lp.model import Model, item_value
from tightspan.solver.lp.multipliers import Relaxation, find_multipliers
from tightspan.solver.runtime.jit import NONE, Floats, Ints, helper, kernel, large_helper, loop_helper
from tightspan.solver.state import ticks

REFUTING_RATIO = 1 + 1e-10
"""Prices refute the target if the rows ask this many times what the machines can offer."""
VALUED_ITEM_TICKS, WEIGHED_ITEM_TICKS = 6, 60


class Round(NamedTuple):
    """The outcome of a round, and the space it needs."""

    worth: Floats
    """By machine class: no configuration is worth more."""
    taken: Ints
    """By item: how many such jobs the best configuration holds."""
    value: Floats
    """By item."""
    multipliers: Ints
    """By machine class, for the size and then each dimension. Without resources it is empty."""
    order: Ints
    """Each machine class's items, densest first. It changes little between rounds, so it is kept; but with
    linking rows or resources it lists only the worthwhile ones."""
    density: Floats
    item_of_job: Ints
    knapsack: Knapsack
    relaxation: Relaxation


@kernel
def price_round(model: Model, outcome: Round, prices: Floats) -> tuple[float, float, int]:
    """Returns the terms of the Lagrangian that speak for a refutation, those against it, and the ticks."""
    asked, offered, spent, job_classes = 0.0, 1e-300, 0, len(model.demand)
    for row in range(len(prices)):
        least = (
            model.sign * model.demand[row] if row < job_classes else -model.linking.limit[row - job_classes]
        )
        asked, offered = asked + max(prices[row] * least, 0.0), offered - min(prices[row] * least, 0.0)
    for machine_class in range(len(model.supply)):
        worth, packing = _price_machine(model, outcome, prices, machine_class)
        if worth == -np.inf:  # the machine has no configuration, so any y holds
            worth = -2 * offered - 1
        outcome.worth[machine_class], spent = worth, spent + packing
        supplied = worth * model.supply[machine_class]
        asked, offered = asked - min(supplied, 0.0), offered + max(supplied, 0.0)
    return asked, offered, spent


@helper
def _price_machine(model: Model, outcome: Round, prices: Floats, machine_class: int) -> tuple[float, int]:
    begin, end = model.item_start[machine_class], model.item_start[machine_class + 1]
    _set_values(model, outcome, prices, begin, end)
    knapsack, capacity, spent = outcome.knapsack, model.capacity[machine_class], 0
    if not model.supply[machine_class]:
        return 0.0, VALUED_ITEM_TICKS * (end - begin)
    if len(model.linking.start) or len(knapsack.room):
        end, spent = _list_worthwhile(model, outcome, machine_class), VALUED_ITEM_TICKS * (end - begin)
    spent += ticks.PRICING_ITEM * (end - begin)
    if len(knapsack.room):
        capacity, weighing = _weigh_dimensions(model, outcome, machine_class, outcome.order[begin:end])
        spent += weighing
    else:
        for item in outcome.order[begin:end]:
            outcome.density[item] = outcome.value[item] / (_weight(model, item, capacity) + 1e-30)
    _sort_by_density(outcome.order, outcome.density, begin, end)
    length = _fill_knapsack(model, outcome, machine_class, end)
    if model.sign < 0:
        worth, packing = cover(knapsack, length, capacity)
    else:
        slots = model.rules.capacity[machine_class, 0] if len(model.rules.capacity) else NONE
        worth, packing = pack(knapsack, model.rules, length, capacity, slots)
    for job in range(length):
        outcome.taken[outcome.item_of_job[job]] += knapsack.chosen[job]
    return worth, spent + packing


@loop_helper
def _set_values(model: Model, outcome: Round, prices: Floats, begin: int, end: int) -> None:
    for item in range(begin, end):
        outcome.value[item], outcome.taken[item] = item_value(model, prices, item), 0


@helper
def _weight(model: Model, item: int, capacity: int) -> int:
    """What a job has beyond a capacity that must be reached counts for nothing."""
    return int(min(model.weight[item], capacity) if model.sign < 0 else model.weight[item])


@helper
def _need(model: Model, item: int, dimension: int) -> int:
    """Here the size comes first, and the model's dimensions follow."""
    return int(model.rules.demand[model.item_class[item], dimension - 1] if dimension else model.weight[item])


@helper
def _weighed(model: Model, item: int, multipliers: Ints) -> int:
    weight = 0
    for dimension in range(len(multipliers)):
        weight += multipliers[dimension] * _need(model, item, dimension)
    return weight


@large_helper
def _list_worthwhile(model: Model, outcome: Round, machine_class: int) -> int:
    """List the items that are worth something and fit alone, and return where that list ends in `order`."""
    room, end = outcome.knapsack.room, model.item_start[machine_class]
    for dimension in range(len(room)):
        room[dimension] = (
            model.rules.capacity[machine_class, dimension - 1] if dimension else model.capacity[machine_class]
        )
    for item in range(end, model.item_start[machine_class + 1]):
        if outcome.value[item] > 0 and model.limit[item]:
            fits = True
            for dimension in range(len(room)):
                fits = fits and _need(model, item, dimension) <= room[dimension]
            outcome.order[end], end = item, end + (1 if fits else 0)
    return int(end)


@large_helper
def _weigh_dimensions(model: Model, outcome: Round, machine_class: int, items: Ints) -> tuple[int, int]:
    """Find multipliers, and the items' densities under them. Returns the weighed capacity and the ticks."""
    room, lp, multipliers = outcome.knapsack.room, outcome.relaxation, outcome.multipliers[machine_class]
    for variable in range(len(items)):
        lp.copies[variable], lp.reduced[variable] = (
            model.limit[items[variable]],
            outcome.value[items[variable]],
        )
        for dimension in range(len(room)):
            lp.usage[dimension, variable] = _need(model, items[variable], dimension) / max(room[dimension], 1)
    spent, capacity = find_multipliers(lp, len(items), room, multipliers), 0
    for item in items:
        outcome.density[item] = outcome.value[item] / (_weighed(model, item, multipliers) + 1e-30)
    for dimension in range(len(room)):
        capacity += multipliers[dimension] * room[dimension]
    return capacity, spent + WEIGHED_ITEM_TICKS * len(items)


@large_helper
def _fill_knapsack(model: Model, outcome: Round, machine_class: int, end: int) -> int:
    """Offer as many copies of each item as one configuration could use. Returns how many jobs that makes."""
    knapsack, capacity, length = outcome.knapsack, model.capacity[machine_class], 0
    for item in outcome.order[model.item_start[machine_class] : end]:
        job_class, weight, value = model.item_class[item], _weight(model, item, capacity), outcome.value[item]
        is_useful, free = weight > 0 if model.sign < 0 else value > 0, capacity
        for _ in range(model.limit[item] if is_useful else 0):
            if free <= 0 if model.sign < 0 else free < weight:
                break
            free, knapsack.weight[length], knapsack.value[length] = free - weight, weight, value
            knapsack.job_class[length], knapsack.members[length] = job_class, model.members[job_class]
            if len(knapsack.room):
                knapsack.weight[length] = _weighed(model, item, outcome.multipliers[machine_class])
                for dimension in range(len(knapsack.room)):
                    knapsack.need[length, dimension] = _need(model, item, dimension)
            outcome.item_of_job[length], length = item, length + 1
    return length


@large_helper
def _sort_by_density(order: Ints, density: Floats, begin: int, end: int) -> None:
    """Shell sort, which is quick both on a short, nearly sorted list and on a long one."""
    stride = max((end - begin) // 16, 1)
    while stride:
        for position in range(begin + stride, end):
            item, hole = order[position], position
            while hole - stride >= begin and density[order[hole - stride]] < density[item]:
                order[hole], hole = order[hole - stride], hole - stride
            order[hole] = item
        stride = 1 if stride == 2 else stride // 3
