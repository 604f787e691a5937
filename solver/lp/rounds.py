"""One round of pricing: each machine class's most valuable configuration under job prices z."""

from typing import NamedTuple

from tightspan.solver.lp.knapsack import Knapsack, pack
from tightspan.solver.lp.model import Model
from tightspan.solver.runtime.jit import NONE, Floats, Ints, helper, kernel
from tightspan.solver.state import ticks

REFUTING_RATIO = 1 + 1e-10
"""If sum(z) is this many times what all machines' best configurations are worth, z refutes the target."""


class Round(NamedTuple):
    """The outcome of a round, and the space it needs."""

    worth: Floats
    """By machine class: no configuration is worth more."""
    taken: Ints
    """By item: how many such jobs the best configuration holds."""
    order: Ints
    """Each machine class's items, densest first. It changes little between rounds, so it is kept."""
    density: Floats
    item_of_job: Ints
    knapsack: Knapsack


@kernel
def price_round(model: Model, outcome: Round, z: Floats) -> tuple[float, int]:
    """Returns the ratio of sum(z) to the machines' worth, and the ticks spent."""
    asked, offered, spent = 0.0, 1e-300, 0
    for job_class in range(len(z)):
        asked += z[job_class] * model.demand[job_class]
    for machine_class in range(len(model.supply)):
        slots = model.rules.max_jobs[machine_class] if len(model.rules.max_jobs) else NONE
        length = _fill_knapsack(model, outcome, z, machine_class)
        worth, packing = pack(outcome.knapsack, model.rules, length, model.capacity[machine_class], slots)
        for job in range(length):
            outcome.taken[outcome.item_of_job[job]] += outcome.knapsack.chosen[job]
        outcome.worth[machine_class], offered = worth, offered + worth * model.supply[machine_class]
        spent += packing + ticks.PRICING_ITEM * (
            model.item_start[machine_class + 1] - model.item_start[machine_class]
        )
    return asked / offered, spent


@helper
def _fill_knapsack(model: Model, outcome: Round, z: Floats, machine_class: int) -> int:
    begin, end = model.item_start[machine_class], model.item_start[machine_class + 1]
    for item in range(begin, end):
        outcome.density[item], outcome.taken[item] = (
            z[model.item_class[item]] / (model.weight[item] + 1e-30),
            0,
        )
    _sort_by_density(outcome.order, outcome.density, begin, end)
    knapsack, length = outcome.knapsack, 0
    for position in range(begin, end if model.supply[machine_class] else begin):
        item = outcome.order[position]
        job_class, weight, free = model.item_class[item], model.weight[item], model.capacity[machine_class]
        for _ in range(model.limit[item] if z[job_class] > 0 else 0):
            free -= weight
            if free < 0:
                break
            knapsack.weight[length], knapsack.value[length] = weight, z[job_class]
            knapsack.job_class[length], knapsack.members[length] = job_class, model.members[job_class]
            outcome.item_of_job[length], length = item, length + 1
    return length


@helper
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
