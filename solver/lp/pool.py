"""The configurations that a compiled master has at hand. New ones replace the oldest unused ones."""

from typing import NamedTuple

import numpy as np

from tightspan.solver.lp.model import Model
from tightspan.solver.runtime.jit import Flags, Floats, Ints, helper, ints, loop_helper
from tightspan.solver.state.lp_solution import Columns
from tightspan.solver.state.problem import starts


class Pool(NamedTuple):
    """A ring of columns. Each lists its items, and its entries in the priced rows."""

    added: Ints
    """Two numbers: how many columns were ever added, and where the next one goes."""
    machine_class: Ints
    cost: Floats
    """It is infinite until the column is first used."""
    is_basic: Flags
    length: Ints
    item: Ints
    copies: Ints
    entries: Ints
    row: Ints
    coefficient: Floats
    row_sum: Floats
    """By priced row; all 0 between calls."""


def empty_pool(model: Model, columns: int, length: int) -> Pool:
    """The space for this many columns, with at most `length` items each."""
    linking_rows, most_entries = len(model.linking.limit), int(np.diff(model.linking.start).max(initial=0))
    items, entries = (columns, length), (columns, length + min(linking_rows, length * most_entries))
    return Pool(
        added=ints(2),
        machine_class=ints(columns),
        cost=np.full(columns, np.inf),
        is_basic=np.zeros(columns, np.bool_),
        length=ints(columns),
        item=np.zeros(items, np.int64),
        copies=np.zeros(items, np.int64),
        entries=ints(columns),
        row=np.zeros(entries, np.int64),
        coefficient=np.zeros(entries),
        row_sum=np.zeros(len(model.demand) + linking_rows),
    )


def widened(model: Model, pool: Pool, length: int) -> Pool:
    """The pool, or a copy of it that has space for columns of this length."""
    if length <= pool.item.shape[1]:
        return pool
    wider = empty_pool(model, len(pool.length), length + length // 2)
    for new, old in zip(wider, pool, strict=True):
        new[..., : old.shape[-1]] = old
    return wider


def columns_of(pool: Pool, chosen: Ints, use: Floats) -> Columns:
    """These columns, each with its use."""
    is_entry = np.arange(pool.item.shape[1]) < pool.length[chosen, None]
    entries = pool.item[chosen][is_entry], pool.copies[chosen][is_entry]
    return Columns(pool.machine_class[chosen], use, starts(pool.length[chosen]), *entries)


@helper
def add_column(model: Model, pool: Pool, taken: Ints, machine_class: int) -> None:
    """Add the configuration that pricing found for the machine class."""
    column = pool.added[1]
    while pool.is_basic[column]:
        column = (column + 1) % len(pool.machine_class)
    pool.added[0], pool.added[1] = pool.added[0] + 1, (column + 1) % len(pool.machine_class)
    write_column(model, pool, taken, machine_class, column)


@helper
def write_column(model: Model, pool: Pool, taken: Ints, machine_class: int, column: int) -> None:
    """Put that configuration in the place of this column."""
    length = 0
    for item in range(model.item_start[machine_class], model.item_start[machine_class + 1]):
        if taken[item]:
            pool.item[column, length], pool.copies[column, length], length = item, taken[item], length + 1
    pool.machine_class[column], pool.cost[column], pool.length[column] = machine_class, 0.0, length
    write_entries(model, pool, column)


@loop_helper
def write_entries(model: Model, pool: Pool, column: int) -> None:
    """From the column's items. Those with no copies are dropped."""
    linking, length = model.linking, 0
    for position in range(pool.length[column]):
        item, copies = pool.item[column, position], pool.copies[column, position]
        if copies:
            pool.item[column, length], pool.copies[column, length] = item, copies
            pool.row[column, length] = model.item_class[item]
            pool.coefficient[column, length], length = model.sign * copies, length + 1
            if len(linking.start):
                for entry in range(linking.start[item], linking.start[item + 1]):
                    pool.row_sum[linking.row[entry]] += copies * linking.weight[entry]
    entries = length
    for position in range(length if len(linking.start) else 0):
        item = pool.item[column, position]
        for entry in range(linking.start[item], linking.start[item + 1]):
            row = linking.row[entry]
            if pool.row_sum[row]:
                pool.row[column, entries], pool.coefficient[column, entries] = row, -pool.row_sum[row]
                pool.row_sum[row], entries = 0.0, entries + 1
    pool.length[column], pool.entries[column] = length, entries


@helper
def reduced_cost(pool: Pool, column: int, dual: Floats, priced_rows: int) -> float:
    """Below 0 if the column would improve the master."""
    reduced = pool.cost[column] - dual[priced_rows + pool.machine_class[column]]
    for entry in range(pool.entries[column]):
        reduced -= dual[pool.row[column, entry]] * pool.coefficient[column, entry]
    return float(reduced)


@helper
def charge_for_illegal_jobs(model: Model, pool: Pool, column: int, slack_price: Floats) -> None:
    """Price the column as its legal jobs plus slack for the others; as all slack if its weight is wrong."""
    machine_class = pool.machine_class[column]
    weight, illegal, whole = 0, 0.0, slack_price[len(pool.row_sum) + machine_class]
    for position in range(pool.length[column]):
        item, copies = pool.item[column, position], pool.copies[column, position]
        legal, price = min(copies, model.limit[item]), slack_price[model.item_class[item]]
        weight += legal * model.weight[item]
        illegal, whole = illegal + (copies - legal) * price, whole + copies * price
    pool.cost[column] = illegal if model.sign * (model.capacity[machine_class] - weight) >= 0 else whole
