"""Ejection chains: a job leaves its machine and pushes out another, which pushes out another.

A chain ends when a job simply lands, or lands back on the first machine. As in Lin and Kernighan's heuristic,
a chain grows only while it shows a gain with its last job in the air. The smallest job in the air goes first,
being the easiest to land.
"""

from typing import NamedTuple

import numpy as np

from tightspan.solver.improve import heap
from tightspan.solver.improve.penalty import (
    NO_GAIN,
    Penalty,
    fine_after,
    leaving_cost,
    load_fine,
    machine_fine,
    overload_change,
    placement_cost,
    present_cost,
    room_worth,
    shortage_fine,
)
from tightspan.solver.improve.random_state import RandomState, below
from tightspan.solver.runtime.jit import NONE, Floats, Ints, helper, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.problem import Problem, find_pair, pair_range, size_at
from tightspan.solver.state.schedule import Schedule, move
from tightspan.solver.state.usage import (
    Rows,
    dimension_fine,
    entries_of,
    recount,
    recount_for_fine,
    row_at,
    row_fine,
)

MACHINES_PER_JOB = 16
"""How many machines a job in the air tries. Up to three times as many may turn it away before that."""
SMALL_GROUP = 16
"""In a group of up to this many jobs, a job also tries the machine of another."""
MAX_TICKS = 2_000_000
"""Ends a search early where machines hold thousands of jobs, so that the limits are still watched."""
GENERAL_CANDIDATE_TICKS, DIMENSION_TICKS, ENTRY_TICKS = 3, 1, 4
"""What rules and costs add to the work on a candidate, and the work on each of a job's rows."""


class Chains(NamedTuple):
    """The tree of chains that start with one job."""

    change: Floats
    """By job: the change in penalty of the chain that ends with it. The rows' part is added when needed."""
    previous: Ints
    """By job: the one before it in its chain."""
    queue: Ints
    key: Floats
    """By job in the queue. It is below 0 for one that seems to close its chain with a gain."""
    bulk: Floats
    """By job: its usual key."""
    gain_first: bool
    """Whether keys are divided by the chain's gain."""
    relief: Floats
    """By job: the fine that its leaving would spare the job that arrives."""
    frozen: Ints
    """The one job that may not move, or NONE."""
    # Marks are stamped, so that nothing needs clearing between searches.
    stamp: Ints
    job_reached: Ints
    machine_on_chain: Ints


def make_chains(problem: Problem, bulk: Floats, *, gain_first: bool) -> Chains:
    """The space for searches on this problem."""
    jobs = problem.jobs
    queue = ints(jobs), bulk.copy(), bulk, gain_first
    marks = ints(1), ints(jobs), ints(problem.machines)
    return Chains(np.zeros(jobs), ints(jobs), *queue, np.zeros(jobs), ints(1, NONE), *marks)


@helper
def eject(
    problem: Problem,
    schedule: Schedule,
    penalty: Penalty,
    chains: Chains,
    random: RandomState,
    first: int,
    breadth: int,
) -> tuple[bool, int]:
    """Carry out an improving chain that starts with job `first`, if `breadth` machines show one.

    Returns whether they did, and the ticks spent, which are 0 if the job's leaving gains nothing.
    """
    root, rows, guide = schedule.machine_of[first], schedule.rows, penalty.guide
    # The credit is what a job that takes the place of the first could gain at best.
    opening, credit, hope = overload_change(penalty, schedule, root, -schedule.size[first]), 0.0, 0.0
    if not penalty.is_plain:
        credit = shortage_fine(penalty, schedule, root, first) + room_worth(penalty, schedule, first)
        opening = fine_after(penalty, schedule, root, NONE, 0, first) - machine_fine(penalty, schedule, root)
        opening -= credit
        hope = leaving_cost(problem, schedule, guide, first) - row_fine(rows, first, root)
    search = start_search(chains)
    chains.change[first] = opening - present_cost(schedule, guide, first)
    chains.previous[first], chains.queue[0] = NONE, first
    queued, spent = int(chains.change[first] + hope < NO_GAIN and first != chains.frozen[0]), 0
    entry_ticks = ENTRY_TICKS * len(rows.entry_row) // len(schedule.machine_of)
    per_candidate = ticks.CHAIN_CANDIDATE + general_ticks(penalty, schedule)
    while queued and (breadth > 0 or chains.key[chains.queue[0]] < 0) and spent < MAX_TICKS:
        job, queued = heap.pop(chains.queue, queued, chains.key), queued - 1
        spent += ticks.CHAIN_JOB + (ticks.CHAIN_LINK + 4 * entry_ticks) * mark_chain(schedule, chains, job)
        in_the_air = chains.change[job] + _count_chain(schedule, chains, job)
        best, landing = NO_GAIN, NONE
        if job != first and (problem.size[job] < schedule.size[first] or not penalty.is_plain):
            closing = _closing(problem, schedule, penalty, job, first) + row_fine(rows, job, root)
            if in_the_air - opening + closing < best:
                best, landing = in_the_air - opening + closing, root
        begin, end = pair_range(problem, job)
        turn, tries = begin + below(random, end - begin), MACHINES_PER_JOB if breadth > 0 else 0
        for look in range(0 if penalty.is_plain else -2, min(end - begin, 4 * MACHINES_PER_JOB)):
            if not tries:
                break
            if look >= 0:
                pair = turn = turn + 1 if turn + 1 < end else begin
            else:
                pair = _lead(problem, rows, random, job, look) if end - begin > MACHINES_PER_JOB else NONE
                if pair == NONE:
                    continue
            machine, size = problem.pair_machine[pair], size_at(problem, job, pair)
            if chains.machine_on_chain[machine] == chains.stamp[0]:
                tries -= 1
                continue
            arrived, spent = in_the_air, spent + ticks.CHAIN_MACHINE + entry_ticks
            if penalty.is_plain:
                change = arrived + overload_change(penalty, schedule, machine, size)
            else:
                fine = row_fine(rows, job, machine)
                arrived += placement_cost(problem, guide, job, pair) + fine
                if fine and not _mark_relief(schedule, chains.relief, job, machine) and arrived >= 0:
                    continue
                arrived -= machine_fine(penalty, schedule, machine)
                change = arrived + credit + fine_after(penalty, schedule, machine, job, size, NONE)
            if change < best:
                best, landing = change, machine
            breadth, tries, spent = breadth - 1, tries - 1, spent + per_candidate * schedule.held[machine]
            other = schedule.first[machine]
            while other != NONE:
                if penalty.is_plain:
                    change = arrived + overload_change(
                        penalty, schedule, machine, size - schedule.size[other]
                    )
                    hope = change
                else:
                    change, hope = _ejecting(problem, schedule, penalty, chains, job, size, other, arrived)
                if hope < 0 and chains.job_reached[other] != search:
                    chains.job_reached[other], chains.previous[other] = search, job
                    if penalty.is_plain:
                        chains.change[other] = change
                    else:
                        chains.change[other] = change - (in_the_air - chains.change[job]) - fine
                        chains.key[other] = chains.bulk[other] / (-hope if chains.gain_first else 1.0)
                        closing = hope - opening - leaving_cost(problem, schedule, guide, other)
                        closing += _closing(problem, schedule, penalty, other, first)
                        chains.key[other] = closing if closing < NO_GAIN else chains.key[other]
                        spent += 3 * per_candidate
                    heap.push(chains.queue, queued, chains.key, other)
                    queued, spent = queued + 1, spent + ticks.CHAIN_QUEUED
                other = schedule.after[other]
        _uncount_chain(schedule, chains, job)
        if landing != NONE:
            while job != NONE:
                vacated = schedule.machine_of[job]
                move(problem, schedule, job, landing)
                job, landing = chains.previous[job], vacated
            return True, spent
    return False, spent


@helper
def general_ticks(penalty: Penalty, schedule: Schedule) -> int:
    """What rules and costs add to the work on one candidate."""
    dimensions = schedule.dimensions.room.shape[1]
    return 0 if penalty.is_plain else int(GENERAL_CANDIDATE_TICKS + DIMENSION_TICKS * dimensions)


@helper
def start_search(chains: Chains) -> int:
    """The stamp of the jobs that a new search has reached. The frozen job counts as one."""
    search = chains.stamp[0] = chains.stamp[0] + 1
    if chains.frozen[0] != NONE:
        chains.job_reached[chains.frozen[0]] = search
    return int(search)


@helper
def mark_chain(schedule: Schedule, chains: Chains, job: int) -> int:
    """Put the next stamp on the machines of the chain that ends with the job. Returns the chain's length."""
    chains.stamp[0], length = chains.stamp[0] + 1, 0
    while job != NONE:
        chains.machine_on_chain[schedule.machine_of[job]] = chains.stamp[0]
        job, length = chains.previous[job], length + 1
    return length


@helper
def _ejecting(
    problem: Problem,
    schedule: Schedule,
    penalty: Penalty,
    chains: Chains,
    job: int,
    size: int,
    other: int,
    arrived: float,
) -> tuple[float, float]:
    """The change once the job has ejected the other; and the same with what is known of the next step."""
    machine, ahead = schedule.machine_of[other], leaving_cost(problem, schedule, penalty.guide, other)
    change = arrived - present_cost(schedule, penalty.guide, other)
    change += load_fine(penalty, machine, schedule.load[machine] + size - schedule.size[other])
    if len(schedule.rows.room):
        ahead, chains.relief[other] = ahead - chains.relief[other], 0.0
    if change + ahead < 0:
        change += dimension_fine(schedule.dimensions, machine, job, other)
    return change, change + ahead


@helper
def _closing(problem: Problem, schedule: Schedule, penalty: Penalty, job: int, first: int) -> float:
    """The job's cost, and the change in the machine's fine, as it takes the place of the first."""
    root = schedule.machine_of[first]
    pair = find_pair(problem, job, root)
    if pair == NONE:
        return np.inf
    size = size_at(problem, job, pair)
    if penalty.is_plain:
        return overload_change(penalty, schedule, root, size - schedule.size[first])
    change = fine_after(penalty, schedule, root, job, size, first) - machine_fine(penalty, schedule, root)
    return change + placement_cost(problem, penalty.guide, job, pair)


@helper
def _lead(problem: Problem, rows: Rows, random: RandomState, job: int, which: int) -> int:
    """A pair that a sample of many would miss: the job's home, or that of a job of one of its groups."""
    machine, (begin, end) = NONE, entries_of(rows, job)
    if which == -1 and len(problem.costs.home):
        machine = problem.costs.home[job]
    elif which == -2 and begin < end:
        group = rows.entry_group[begin + below(random, end - begin)]
        begin, end = rows.group_start[group], rows.group_start[group + 1]
        if end - begin <= SMALL_GROUP:
            machine = rows.machine_of[rows.group_jobs[begin + below(random, end - begin)]]
    return NONE if machine == NONE else find_pair(problem, job, machine)


@helper
def _mark_relief(schedule: Schedule, relief: Floats, job: int, machine: int) -> bool:
    """Credit the machine's jobs that fill a row which the arriving job needs. Returns whether any does."""
    rows, is_found = schedule.rows, False
    for entry in range(*entries_of(rows, job)):
        (row, room), group = row_at(rows, entry, machine), rows.entry_group[entry]
        if room >= rows.entry_amount[entry]:
            continue
        begin, end = rows.group_start[group], rows.group_start[group + 1]
        if end - begin <= SMALL_GROUP:
            for member in range(begin, end):
                other = rows.group_jobs[member]
                if schedule.machine_of[other] == machine:
                    relief[other], is_found = relief[other] + rows.weight[row], True
            continue
        other = schedule.first[machine]
        while other != NONE:
            for theirs in range(*entries_of(rows, other)):
                if rows.entry_group[theirs] == group:
                    relief[other], is_found = relief[other] + rows.weight[row], True
            other = schedule.after[other]
    return is_found


@helper
def _count_chain(schedule: Schedule, chains: Chains, job: int) -> float:
    """Let the rows count the chain as carried out, with the job in the air. Returns their change in fines."""
    change, machine = 0.0, NONE
    while len(schedule.rows.room) and job != NONE:
        change += recount_for_fine(schedule.rows, job, machine)
        job, machine = chains.previous[job], schedule.machine_of[job]
    return change


@helper
def _uncount_chain(schedule: Schedule, chains: Chains, job: int) -> None:
    while len(schedule.rows.room) and job != NONE:
        recount(schedule.rows, job, schedule.machine_of[job])
        job = chains.previous[job]
