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
    Guide,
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
from tightspan.solver.runtime.jit import NONE, Floats, Ints, helper, ints, large_helper
from tightspan.solver.state import ticks
from tightspan.solver.state.problem import Problem, find_pair, pair_range, size_at
from tightspan.solver.state.schedule import Schedule, move
from tightspan.solver.state.usage import (
    Rows,
    dimension_fine,
    entries_of,
    recount,
    row_at,
    row_fine,
    row_price,
    row_ticks,
    shares_row,
)

LOOKS_PER_TRY = 4
"""A machine that a row closes to a job is not counted as tried, but only so many are looked at."""
SMALL_GROUP = 16
"""In a group of up to this many jobs, a job also tries the machine of another."""
MAX_TICKS = 2_000_000
"""Ends a search early where machines hold thousands of jobs, so that the limits are still watched."""
GENERAL_CANDIDATE_TICKS, DIMENSION_TICKS = 3, 1
"""What rules and costs add to the work on a candidate."""


class Chains(NamedTuple):
    """The tree of chains that start with one job."""

    change: Floats
    """By job: the change in penalty of the chain that ends with it. The rows' part is added when needed."""
    previous: Ints
    """By job: the one before it in its chain."""
    entered: Ints
    """By job: the machine that the one before it enters. That is its own, unless a row ejects it.
    In a chain that pulls, it is the machine that the job itself enters."""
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


class InTheAir(NamedTuple):
    """The last job of the chain at hand, and what is known of that chain."""

    job: int
    first: int
    search: int
    row_fines: float
    hoped: float
    """What the guide adds to the chain's change, for the room that it has freed and taken."""
    leaving: float
    """The change in the first machine's fine as the first job left."""


def make_chains(problem: Problem, bulk: Floats, *, gain_first: bool) -> Chains:
    """The space for searches on this problem."""
    jobs = problem.jobs
    queue = ints(jobs), bulk.copy(), bulk, gain_first
    marks = ints(1), ints(jobs), ints(problem.machines)
    return Chains(np.zeros(jobs), ints(jobs), ints(jobs), *queue, np.zeros(jobs), ints(1, NONE), *marks)


@large_helper
def eject(
    problem: Problem,
    schedule: Schedule,
    penalty: Penalty,
    chains: Chains,
    random: RandomState,
    first: int,
    breadth: int,
    width: int,
) -> tuple[bool, int]:
    """Carry out an improving chain that starts with job `first`, if `breadth` machines show one.

    Each job in the air tries `width` of them. Returns whether a chain was found, and the ticks spent, which
    are 0 if the first job's leaving promises nothing.
    """
    root, rows, search = schedule.machine_of[first], schedule.rows, start_search(chains)
    leaving, credit, hope = _opening(problem, schedule, penalty, first)
    chains.change[first] = leaving - present_cost(schedule, penalty.guide, first)
    chains.previous[first], chains.entered[first], chains.queue[0] = NONE, root, first
    queued, spent = int(chains.change[first] - credit + hope < NO_GAIN and first != chains.frozen[0]), 0
    entry_ticks = row_ticks(rows)
    per_candidate = ticks.CHAIN_CANDIDATE + general_ticks(penalty, schedule)
    while queued and (breadth > 0 or chains.key[chains.queue[0]] < 0) and spent < MAX_TICKS:
        job, queued = heap.pop(chains.queue, queued, chains.key), queued - 1
        spent += ticks.CHAIN_JOB + (ticks.CHAIN_LINK + 4 * entry_ticks) * mark_chain(schedule, chains, job)
        row_fines, row_prices = _count_chain(schedule, penalty.guide, chains, job)
        air = InTheAir(job, first, search, row_fines, row_prices - credit, leaving)
        best, landing = NO_GAIN, NONE
        if job != first and (problem.size[job] < schedule.size[first] or not penalty.is_plain):
            change = chains.change[job] - leaving + _closing(problem, schedule, penalty, job, first)
            change += row_fines + row_fine(rows, job, root)
            best, landing = (change, root) if change < best else (best, landing)
        begin, end = pair_range(problem, job)
        turn, tries = begin + below(random, end - begin), width if breadth > 0 else 0
        for look in range(0 if penalty.is_plain else -2, min(end - begin, LOOKS_PER_TRY * width)):
            if tries <= 0:
                break
            if look >= 0:
                pair = turn = turn + 1 if turn + 1 < end else begin
            else:
                pair = _lead(problem, rows, random, job, look) if end - begin > width else NONE
                if pair == NONE:
                    continue
            machine, before = problem.pair_machine[pair], queued
            if chains.machine_on_chain[machine] == chains.stamp[0]:
                tries -= 1
                continue
            if penalty.is_plain:
                size, is_searched = size_at(problem, job, pair), True
                change, queued = _arrive_plainly(schedule, penalty, chains, air, machine, size, queued)
            else:
                change, queued, is_searched = _arrive(problem, schedule, penalty, chains, air, pair, queued)
                spent += 3 * entry_ticks + 3 * per_candidate * (queued - before)
            spent += ticks.CHAIN_MACHINE + ticks.CHAIN_QUEUED * (queued - before)
            if is_searched:
                breadth, tries, spent = breadth - 1, tries - 1, spent + per_candidate * schedule.held[machine]
            best, landing = (change, machine) if change < best else (best, landing)
        _uncount_chain(schedule, chains, job)
        if landing != NONE:
            while job != NONE:
                move(problem, schedule, job, landing)
                job, landing = chains.previous[job], chains.entered[job]
            return True, spent
    return False, spent


@helper
def _opening(
    problem: Problem, schedule: Schedule, penalty: Penalty, first: int
) -> tuple[float, float, float]:
    """As the job leaves: the change in its machine's fine, what a job in its place could gain at best, and
    what else is known of the chain's change."""
    root, guide = schedule.machine_of[first], penalty.guide
    if penalty.is_plain:
        return overload_change(penalty, schedule, root, -schedule.size[first]), 0.0, 0.0
    in_rows = row_fine(schedule.rows, first, root) + row_price(schedule.rows, guide.rows, first, root)
    return (
        fine_after(penalty, schedule, root, NONE, 0, first) - machine_fine(penalty, schedule, root),
        shortage_fine(penalty, schedule, root, first) + room_worth(penalty, schedule, first),
        leaving_cost(problem, schedule, guide, first) - in_rows,
    )


@helper
def _arrive_plainly(
    schedule: Schedule, penalty: Penalty, chains: Chains, air: InTheAir, machine: int, size: int, queued: int
) -> tuple[float, int]:
    """`_arrive`, where overload alone counts."""
    arrived, other = chains.change[air.job], schedule.first[machine]
    while other != NONE:
        change = arrived + overload_change(penalty, schedule, machine, size - schedule.size[other])
        if change < 0 and chains.job_reached[other] != air.search:
            chains.job_reached[other], chains.previous[other] = air.search, air.job
            chains.change[other], chains.entered[other] = change, machine
            heap.push(chains.queue, queued, chains.key, other)
            queued += 1
        other = schedule.after[other]
    return arrived + overload_change(penalty, schedule, machine, size), queued


@helper
def _arrive(
    problem: Problem,
    schedule: Schedule,
    penalty: Penalty,
    chains: Chains,
    air: InTheAir,
    pair: int,
    queued: int,
) -> tuple[float, int, bool]:
    """Queue the jobs that the arriving one may eject: the machine's, and one elsewhere that fills its row.

    Returns the chain's change if it ends here, the queue's length, and whether the machine was searched.
    """
    job, guide, rows, machine = air.job, penalty.guide, schedule.rows, problem.pair_machine[pair]
    size, fine = size_at(problem, job, pair), row_fine(rows, job, machine)
    arrived = chains.change[job] + placement_cost(problem, guide, job, pair)
    row_fines, hoped = air.row_fines + fine, air.hoped + row_price(rows, guide.rows, job, machine)
    is_searched, elsewhere = True, NONE
    if fine:
        is_searched, elsewhere = _mark_relief(schedule, chains, job, machine)
        is_searched = is_searched or arrived + row_fines + hoped < 0
    arrived -= machine_fine(penalty, schedule, machine)
    landed = arrived + fine_after(penalty, schedule, machine, job, size, NONE)
    on_machine = schedule.first[machine] if is_searched else NONE
    other = on_machine if elsewhere == NONE else elsewhere
    while other != NONE:
        source, change = schedule.machine_of[other], -present_cost(schedule, guide, other)
        in_rows, hope = row_fines, hoped + leaving_cost(problem, schedule, guide, other)
        if fine:
            in_rows, chains.relief[other] = in_rows - chains.relief[other], 0.0
        hope += in_rows - row_price(rows, guide.rows, other, source)
        if other == elsewhere:
            change += landed + fine_after(penalty, schedule, source, NONE, 0, other)
            change -= machine_fine(penalty, schedule, source)
        else:
            change += arrived + load_fine(
                penalty, machine, schedule.load[machine] + size - schedule.size[other]
            )
            if change + hope < 0:
                change += dimension_fine(schedule.dimensions, machine, job, other)
        if change + hope < 0 and chains.job_reached[other] != air.search:
            chains.job_reached[other], chains.previous[other] = air.search, job
            chains.change[other], chains.entered[other] = change, machine
            key = change + in_rows - air.leaving + _closing(problem, schedule, penalty, other, air.first)
            if key >= NO_GAIN:
                key = chains.bulk[other] / (-(change + hope) if chains.gain_first else 1.0)
            chains.key[other] = key
            heap.push(chains.queue, queued, chains.key, other)
            queued += 1
        elif change + hope < 0 and chains.previous[other] == job and change < chains.change[other]:
            chains.change[other], chains.entered[other] = change, machine
        other = on_machine if other == elsewhere else schedule.after[other]
    return landed + row_fines, queued, is_searched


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
        chains.machine_on_chain[chains.entered[job]] = chains.stamp[0]
        job, length = chains.previous[job], length + 1
    return length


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


@large_helper
def _mark_relief(schedule: Schedule, chains: Chains, job: int, machine: int) -> tuple[bool, int]:
    """Credit the jobs that fill a row which the arriving job needs.

    Returns whether the machine has any, and one that is on another machine or else NONE.
    """
    rows, relief, is_found, elsewhere = schedule.rows, chains.relief, False, NONE
    for entry in range(*entries_of(rows, job)):
        (row, room), group = row_at(rows, entry, machine), rows.entry_group[entry]
        if room >= rows.entry_amount[entry]:
            continue
        begin, end = rows.group_start[group], rows.group_start[group + 1]
        if end - begin > SMALL_GROUP:
            other = schedule.first[machine]
            while other != NONE:
                for theirs in range(*entries_of(rows, other)):
                    if rows.entry_group[theirs] == group:
                        relief[other], is_found = relief[other] + rows.weight[row], True
                other = schedule.after[other]
            continue
        for member in range(begin, end):
            other = rows.group_jobs[member]
            source = schedule.machine_of[other]
            is_free = chains.machine_on_chain[source] != chains.stamp[0]
            if source == machine:
                relief[other], is_found = relief[other] + rows.weight[row], True
            elif elsewhere == NONE and is_free and shares_row(rows, entry, machine, source):
                relief[other], elsewhere = rows.weight[row], other
    return is_found, elsewhere


@large_helper
def _count_chain(schedule: Schedule, guide: Guide, chains: Chains, job: int) -> tuple[float, float]:
    """Let the rows count the chain as carried out, with the job in the air.

    Returns the change in their fines, and in the price of what they hold.
    """
    rows, fines, prices, machine = schedule.rows, 0.0, 0.0, NONE
    while len(rows.room) and job != NONE:
        source = schedule.machine_of[job]
        fines, prices = fines - row_fine(rows, job, source), prices - row_price(rows, guide.rows, job, source)
        if machine != NONE:
            fines += row_fine(rows, job, machine)
            prices += row_price(rows, guide.rows, job, machine)
        recount(rows, job, machine)
        job, machine = chains.previous[job], chains.entered[job]
    return fines, prices


@helper
def _uncount_chain(schedule: Schedule, chains: Chains, job: int) -> None:
    while len(schedule.rows.room) and job != NONE:
        recount(schedule.rows, job, schedule.machine_of[job])
        job = chains.previous[job]
