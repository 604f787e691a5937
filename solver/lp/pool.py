"""The configurations that the compiled master has at hand. New ones replace the oldest unused ones."""

from typing import NamedTuple

import numpy as np

from tightspan.solver.lp.model import Model
from tightspan.solver.runtime.jit import Flags, Floats, Ints, helper, ints


class Pool(NamedTuple):
    """A ring of columns."""

    added: Ints
    """Two numbers: how many columns were ever added, and where the next one goes."""
    machine_class: Ints
    length: Ints
    cost: Floats
    is_basic: Flags
    # By column and entry.
    item: Ints
    job_class: Ints
    copies: Ints


def empty_pool(columns: int, max_length: int) -> Pool:
    """The space for this many columns, with at most `max_length` items each."""
    entries = [np.zeros((columns, max_length), np.int64) for _ in range(3)]
    return Pool(
        ints(2), ints(columns), ints(columns), np.full(columns, np.inf), np.zeros(columns, np.bool_), *entries
    )


@helper
def add_column(model: Model, pool: Pool, taken: Ints, machine_class: int) -> None:
    """Add the configuration that pricing found for the machine class."""
    column = pool.added[1]
    while pool.is_basic[column]:
        column = (column + 1) % len(pool.machine_class)
    pool.added[0], pool.added[1] = pool.added[0] + 1, (column + 1) % len(pool.machine_class)
    length = 0
    for item in range(model.item_start[machine_class], model.item_start[machine_class + 1]):
        if taken[item]:
            pool.item[column, length], pool.job_class[column, length] = item, model.item_class[item]
            pool.copies[column, length], length = taken[item], length + 1
    pool.machine_class[column], pool.length[column], pool.cost[column] = machine_class, length, 0.0


@helper
def reduced_cost(pool: Pool, column: int, dual: Floats, job_classes: int) -> float:
    """Below 0 if the column would improve the master."""
    reduced = pool.cost[column] - dual[job_classes + pool.machine_class[column]]
    for entry in range(pool.length[column]):
        reduced -= dual[pool.job_class[column, entry]] * pool.copies[column, entry]
    return float(reduced)


@helper
def charge_for_illegal_jobs(model: Model, pool: Pool, column: int, slack_price: Floats) -> None:
    """Price the column as its legal jobs plus slack for the others; as all slack if it does not fit."""
    weight, illegal, whole = 0, 0.0, 0.0
    for entry in range(pool.length[column]):
        item, copies = pool.item[column, entry], pool.copies[column, entry]
        legal, price = min(copies, model.limit[item]), slack_price[pool.job_class[column, entry]]
        weight += legal * model.weight[item]
        illegal, whole = illegal + (copies - legal) * price, whole + copies * price
    pool.cost[column] = illegal if weight <= model.capacity[pool.machine_class[column]] else whole
