"""A partial schedule that kernels change one job at a time, and greedy ways to fill it."""

from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import NONE, Flags, Floats, Ints, helper, ints, kernel, large_helper
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.problem import COST, MAX_MIN, Problem, cost_at, find_pair, pair_range, size_at
from tightspan.solver.state.usage import (
    Dimensions,
    Rows,
    dimension_fine,
    make_dimensions,
    make_rows,
    recount,
    row_fine,
)

TOTAL_LOOKS, MIN_LOOKS = 40_000_000, 32
"""Placing a job compares only so many of its machines, which keeps a first schedule quick at any size."""
LOOKS_FOR_ROOM = 8
"""It looks this many times as far for a machine on which it breaks no rule."""
LOOK_TICKS, PLACING_TICKS = 2, 60


class Schedule(NamedTuple):
    """Each machine's jobs form a linked list, from `first` along `after`. It may break the rules."""

    machine_of: Ints
    size: Ints
    """By job: its size on its machine."""
    load: Ints
    held: Ints
    """By machine: the length of its list."""
    first: Ints
    after: Ints
    before: Ints
    cost: Ints
    """By job: its cost on its machine. A last entry has the sum. It is empty without costs."""
    dimensions: Dimensions
    rows: Rows
    is_suspect: Flags
    """By machine. Every row that is exceeded has a job on a suspect machine."""
    is_changed: Flags
    """By machine: set whenever a job comes or goes."""


def empty_schedule(problem: Problem) -> Schedule:
    """No job is placed. Breaking a rule by one job is fined like the overload of one job."""
    jobs, machines, job_fine = problem.jobs, problem.machines, mean_size(problem)
    return Schedule(
        machine_of=ints(jobs, NONE),
        size=problem.size.copy(),
        load=ints(machines),
        held=ints(machines),
        first=ints(machines, NONE),
        after=ints(jobs),
        before=ints(jobs),
        cost=ints(jobs + 1 if problem.has_costs else 0),
        dimensions=make_dimensions(problem, job_fine),
        rows=make_rows(problem, job_fine),
        is_suspect=np.zeros(machines, np.bool_),
        is_changed=np.zeros(machines, np.bool_),
    )


def mean_size(problem: Problem) -> float:
    """It is at least 1."""
    return max(int(problem.size.sum()) / max(problem.jobs, 1), 1.0)


def bulk(problem: Problem, dimensions: Dimensions) -> Floats:
    """By job: its size and its demands as one number, which says how hard it is to fit."""
    total = problem.size.astype(np.float64)
    for demand, weight in zip(dimensions.demand.T, dimensions.weight.T, strict=True):
        total += weight.min() * demand[:-1].clip(0)
    return total


def completed(problem: Problem, wanted: Ints, budget: Budget | None = None) -> Schedule:
    """Jobs go where `wanted` says. Those with NONE follow, bulkiest first, as in `greedy`."""
    return _placed(problem, wanted, budget)


def greedy(problem: Problem, budget: Budget | None = None) -> Ints:
    """The better of two list schedules: bulkiest job first, and job with the fewest machines first.

    Its work is counted, but it never stops early.
    """
    anywhere = ints(problem.jobs, NONE)
    first = _placed(problem, anywhere, budget).machine_of
    if len(np.unique(np.diff(problem.set_start))) < 2:
        return first
    second = _placed(problem, anywhere, budget, problem.degree).machine_of
    return min(
        first, second, key=lambda machine_of: (not problem.allows(machine_of), problem.value(machine_of))
    )


def _placed(problem: Problem, wanted: Ints, budget: Budget | None, rank: Ints | None = None) -> Schedule:
    schedule, new = empty_schedule(problem), np.flatnonzero(wanted == NONE)
    dimensions = schedule.dimensions
    heft = bulk(problem, dimensions) if dimensions.room.size else problem.size
    new = new[np.argsort(-heft[new], kind="stable")]
    if rank is not None:
        new = new[np.argsort(rank[new], kind="stable")]
    effort = 1 + 2 * dimensions.room.shape[1] + 3 * len(schedule.rows.entry_row) // max(problem.jobs, 1)
    looks = max(MIN_LOOKS, TOTAL_LOOKS // max(len(new) * effort, 1))
    order = np.concatenate((np.flatnonzero(wanted != NONE), new))
    looked = _place(problem, schedule, order, wanted, _crowding(problem, dimensions), looks)
    if budget is not None:
        budget.ticks += effort * (LOOK_TICKS * looked + PLACING_TICKS * problem.jobs)
    return schedule


def _crowding(problem: Problem, dimensions: Dimensions) -> Floats:
    """By dimension: what a unit of demand times a unit of room is worth, against size times time.

    It is empty unless there are resources, since jobs that are only counted need no foresight.
    """
    if problem.rules.demand.shape[1] < 2:
        return np.zeros(0)
    pace = int(problem.pace.sum()) / problem.machines
    weight = dimensions.weight[0]
    return np.asarray(pace * weight * weight * (dimensions.demand.max(axis=0) > 0))


@large_helper
def move(problem: Problem, schedule: Schedule, job: int, machine: int) -> None:
    """Put the job on a machine that it may run on."""
    source, demand, room = schedule.machine_of[job], schedule.dimensions.demand, schedule.dimensions.room
    if source != NONE:
        before, after = schedule.before[job], schedule.after[job]
        if before == NONE:
            schedule.first[source] = after
        else:
            schedule.after[before] = after
        if after != NONE:
            schedule.before[after] = before
        schedule.load[source] -= schedule.size[job]
        schedule.held[source] -= 1
        schedule.is_changed[source] = True
        for dimension in range(demand.shape[1]):
            room[source, dimension] += demand[job, dimension]
    if len(problem.pair_extra) or len(schedule.cost):
        pair = find_pair(problem, job, machine)
        schedule.size[job] = size_at(problem, job, pair)
        if len(schedule.cost):
            cost = cost_at(problem, job, pair)
            schedule.cost[-1] += cost - schedule.cost[job]
            schedule.cost[job] = cost
    head = schedule.first[machine]
    schedule.before[job], schedule.after[job] = NONE, head
    if head != NONE:
        schedule.before[head] = job
    schedule.first[machine], schedule.machine_of[job] = job, machine
    schedule.load[machine] += schedule.size[job]
    schedule.held[machine] += 1
    schedule.is_changed[machine] = True
    for dimension in range(demand.shape[1]):
        room[machine, dimension] -= demand[job, dimension]
    if len(schedule.rows.room):
        recount(schedule.rows, job, machine)
        if row_fine(schedule.rows, job, machine):
            schedule.is_suspect[machine] = True


@large_helper
def breaks_rules(schedule: Schedule, machine: int) -> bool:
    """Whether the machine exceeds a dimension, or is suspect and holds a job of an exceeded row."""
    if dimension_fine(schedule.dimensions, machine, NONE, NONE):
        return True
    job = schedule.first[machine] if schedule.is_suspect[machine] else NONE
    while job != NONE:
        if row_fine(schedule.rows, job, machine):
            return True
        job = schedule.after[job]
    schedule.is_suspect[machine] = False
    return False


@kernel
def _place(
    problem: Problem, schedule: Schedule, jobs: Ints, wanted: Ints, crowding: Floats, looks: int
) -> int:
    """Returns how many machines it compared."""
    turn = looked = 0
    for job in jobs:
        best = wanted[job]
        if best == NONE:
            best, compared = _best_machine(problem, schedule, job, crowding, turn, looks)
            turn, looked = turn + looks, looked + compared
        move(problem, schedule, job, best)
    return looked


@helper
def _best_machine(
    problem: Problem, schedule: Schedule, job: int, crowding: Floats, turn: int, looks: int
) -> tuple[int, int]:
    """The machine with the least fine, then the least cost, then the most room; and how many it compared."""
    (begin, end), dimensions = pair_range(problem, job), schedule.dimensions
    has_rules = dimensions.room.size + len(schedule.rows.room) + len(problem.max_size) > 0
    pair = begin + turn % (end - begin) if end - begin > looks else begin
    best, least = NONE, (np.inf, 0, 0.0, 0)
    for looked in range(min(end - begin, LOOKS_FOR_ROOM * looks)):
        if looked >= looks and least[0] == 0:
            return best, looked
        machine, size = problem.pair_machine[pair], size_at(problem, job, pair)
        load = schedule.load[machine] + (-size if problem.objective == MAX_MIN else size)
        ends, fine, fullness = problem.offset[machine] + problem.pace[machine] * load, 0.0, 0.0
        cost = cost_at(problem, job, pair) if problem.objective == COST else 0
        if len(crowding):
            fullness = float(size) * ends
            for dimension in range(len(crowding)):
                room = dimensions.room[machine, dimension]
                fullness -= crowding[dimension] * dimensions.demand[job, dimension] * room
        if (0.0, cost, fullness, ends) < least:
            if has_rules:
                fine = _added_fine(problem, schedule, job, machine, size)
            if (fine, cost, fullness, ends) < least:
                best, least = machine, (fine, cost, fullness, ends)
        pair = pair + 1 if pair + 1 < end else begin
    return best, min(end - begin, LOOKS_FOR_ROOM * looks)


@helper
def _added_fine(problem: Problem, schedule: Schedule, job: int, machine: int, size: int) -> float:
    dimensions = schedule.dimensions
    fine = dimension_fine(dimensions, machine, job, NONE) - dimension_fine(dimensions, machine, NONE, NONE)
    if len(problem.max_size):
        fine += min(max(schedule.load[machine] + size - problem.max_size[machine], 0), size)
    return max(fine, 0.0) + row_fine(schedule.rows, job, machine)
