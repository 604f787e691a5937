"""How much room a schedule leaves under each rule, kept up to date as jobs move.

The searches know two kinds of rule. A dimension has a capacity on each machine. A row limits a sum over the
jobs of one group in one place: side rows are such, and so is an apart group on each machine.
"""

from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import NONE, Flags, Floats, Ints, helper, ints
from tightspan.solver.state.problem import Problem, SideRows, starts

MAX_ROWS_PER_MEMBER = 32
"""An apart group that would need more rows than this gets one, and its members are counted when needed."""
ENTRY_TICKS = 4


class Dimensions(NamedTuple):
    """Those that can bind. A minimum is a dimension with negative demands and negative capacities."""

    demand: Ints
    """By job and dimension. A last row of zeros stands for NONE."""
    room: Ints
    """By machine and dimension. It is below 0 where the capacity is exceeded."""
    weight: Floats
    """By machine and dimension: the fine for each unit of excess."""
    minimums: int
    """How many of them are minimums. Those come last."""


class Rows(NamedTuple):
    """Job j has the entries from job_start[j] up to job_start[j + 1], one for each group that it is in."""

    job_start: Ints
    entry_group: Ints
    entry_amount: Ints
    entry_row: Ints
    """The first row of the entry's group."""
    entry_scope: Ints
    """It is NONE for a group with a single row."""
    place: Ints
    group_start: Ints
    group_jobs: Ints
    machine_of: Ints
    """Where the rows count each job. A search may change it for a moment, to try moves out."""
    room: Ints
    weight: Floats


def binding_dimensions(problem: Problem) -> Flags:
    """Which of the problem's dimensions some machine could exceed."""
    demand, capacity = problem.rules.demand, problem.rules.capacity
    return np.asarray((capacity < demand.sum(axis=0)).any(axis=0))


def make_dimensions(problem: Problem, job_fine: float) -> Dimensions:
    """Those of an empty schedule. An excess as large as the mean demand is fined `job_fine`."""
    rules, side, is_binding = problem.rules, problem.side, binding_dimensions(problem)
    minimums, first, column = _minimums(problem)
    kept = int(is_binding.sum())
    demand = np.zeros((problem.jobs + 1, kept + len(first)), np.int64)
    room = np.zeros((problem.machines, kept + len(first)), np.int64)
    if kept:
        demand[:-1, :kept], room[:, :kept] = rules.demand[:, is_binding], rules.capacity[:, is_binding]
    if len(minimums):
        demand[_owners(side.job_start)[minimums], kept + column] = side.entry_weight[minimums]
        room[:, kept:] = side.limit[_rows_by_machine(side, minimums[first])]
    mean_demand = np.abs(demand).sum(axis=0) / np.maximum(np.count_nonzero(demand, axis=0), 1)
    weight = np.tile(job_fine / np.maximum(mean_demand, 1), (problem.machines, 1))
    return Dimensions(demand, room, weight, len(first))


def dimension_prices(problem: Problem, by_dimension: Floats, by_row: Floats) -> Floats:
    """Prices for the problem's dimensions and side rows, by machine and dimension of `make_dimensions`."""
    minimums, first, _ = _minimums(problem)
    columns = [by_dimension[:, binding_dimensions(problem)]]
    if len(minimums):
        columns.append(by_row[_rows_by_machine(problem.side, minimums[first])])
    return np.ascontiguousarray(np.hstack(columns))


def make_rows(problem: Problem, job_fine: float) -> Rows:
    """Those of an empty schedule. Each job too many in a row is fined `job_fine`."""
    rules, side, machines = problem.rules, problem.side, problem.machines
    is_maximum = side.entry_weight > 0
    if not (len(rules.job_groups) or is_maximum.any()):
        return _no_rows()
    members = np.diff(rules.group_start)
    is_counted = MAX_ROWS_PER_MEMBER * members >= machines
    first_row = len(side.limit) + starts(np.where(is_counted, machines, 1))
    apart = rules.job_groups
    job = np.concatenate((_owners(side.job_start)[is_maximum], _owners(rules.job_start)))
    row = np.concatenate((side.entry_row[is_maximum], first_row[apart]))
    scope = np.concatenate((side.entry_scope[is_maximum], np.where(is_counted[apart], len(side.place), NONE)))
    amount = np.concatenate((side.entry_weight[is_maximum], ints(len(apart), 1)))
    group, by_job = np.unique(row, return_inverse=True)[1], np.argsort(job, kind="stable")
    room = np.concatenate((side.limit, ints(first_row[-1] - len(side.limit), 1)))
    return Rows(
        job_start=starts(np.bincount(job, minlength=problem.jobs)),
        entry_group=group[by_job],
        entry_amount=amount[by_job],
        entry_row=row[by_job],
        entry_scope=scope[by_job],
        place=np.vstack((side.place.reshape(-1, machines), np.arange(machines))),
        group_start=starts(np.bincount(group)),
        group_jobs=job[np.argsort(group, kind="stable")],
        machine_of=ints(problem.jobs, NONE),
        room=room,
        weight=np.full(len(room), job_fine),
    )


def _no_rows() -> Rows:
    none, no_table = ints(0), np.zeros((0, 0), np.int64)
    return Rows(none, none, none, none, none, no_table, none, none, none, none, np.zeros(0))


def _minimums(problem: Problem) -> tuple[Ints, Ints, Ints]:
    """The side entries that count towards one; the first of them for each rule; and each one's rule."""
    entries = np.flatnonzero(problem.side.entry_weight < 0)
    return entries, *np.unique(problem.side.entry_row[entries], return_index=True, return_inverse=True)[1:]


def _rows_by_machine(side: SideRows, entries: Ints) -> Ints:
    return np.asarray(side.entry_row[entries] + side.place[side.entry_scope[entries]].T)


def _owners(job_start: Ints) -> Ints:
    return np.repeat(np.arange(max(len(job_start) - 1, 0)), np.diff(job_start))


@helper
def dimension_fine(dimensions: Dimensions, machine: int, arriving: int, leaving: int) -> float:
    """The machine's fine once one job has taken another's place. Either may be NONE."""
    demand, fine = dimensions.demand, 0.0
    for dimension in range(demand.shape[1]):
        added = demand[arriving, dimension] - demand[leaving, dimension]
        fine += dimensions.weight[machine, dimension] * max(added - dimensions.room[machine, dimension], 0)
    return fine


@helper
def entries_of(rows: Rows, job: int) -> tuple[int, int]:
    """The job's first entry, and the one after its last."""
    return (rows.job_start[job], rows.job_start[job + 1]) if len(rows.job_start) else (0, 0)


@helper
def row_ticks(rows: Rows) -> int:
    """The work of one pass over a job's rows, on average."""
    return ENTRY_TICKS * len(rows.entry_row) // max(len(rows.machine_of), 1)


@helper
def row_at(rows: Rows, entry: int, machine: int) -> tuple[int, int]:
    """The entry's row on the machine, and the room in it."""
    row, scope = rows.entry_row[entry], rows.entry_scope[entry]
    if scope != NONE:
        row += rows.place[scope, machine]
        return row, rows.room[row]
    room, group = rows.room[row], rows.entry_group[entry]
    for member in range(rows.group_start[group], rows.group_start[group + 1]):
        room -= rows.machine_of[rows.group_jobs[member]] == machine
    return row, room


@helper
def shares_row(rows: Rows, entry: int, machine: int, other: int) -> bool:
    """Whether the entry is in the same row on both machines. The other may be NONE."""
    scope = rows.entry_scope[entry]
    if scope == NONE or other == NONE:
        return machine == other
    return bool(rows.place[scope, machine] == rows.place[scope, other])


@helper
def row_fine(rows: Rows, job: int, machine: int) -> float:
    """What the job pays in its rows if it is on the machine, wherever they count it now."""
    fine = 0.0
    for entry in range(*entries_of(rows, job)):
        (row, room), amount = row_at(rows, entry, machine), rows.entry_amount[entry]
        if room < amount and shares_row(rows, entry, machine, rows.machine_of[job]):
            room += amount
        if room < amount:
            fine += rows.weight[row] * min(amount - room, amount)
    return fine


@helper
def row_price(rows: Rows, prices: Floats, job: int, machine: int) -> float:
    """What the job's share of the side rows costs on the machine. There may be no prices."""
    price = 0.0
    if len(prices):
        for entry in range(*entries_of(rows, job)):
            if rows.entry_row[entry] < len(prices):
                row = rows.entry_row[entry] + rows.place[rows.entry_scope[entry], machine]
                price += prices[row] * rows.entry_amount[entry]
    return price


@helper
def recount(rows: Rows, job: int, machine: int) -> None:
    """Count the job on this machine in place of its last. Either may be NONE."""
    for entry in range(*entries_of(rows, job)):
        row, scope, present = rows.entry_row[entry], rows.entry_scope[entry], rows.machine_of[job]
        if scope != NONE and present != NONE:
            rows.room[row + rows.place[scope, present]] += rows.entry_amount[entry]
        if scope != NONE and machine != NONE:
            rows.room[row + rows.place[scope, machine]] -= rows.entry_amount[entry]
    if len(rows.machine_of):
        rows.machine_of[job] = machine
