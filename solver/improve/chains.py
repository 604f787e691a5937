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
    cap_change,
    leaving_change,
    overload_change,
    placement_cost,
)
from tightspan.solver.improve.random_state import RandomState, below
from tightspan.solver.runtime.jit import NONE, Floats, Ints, helper, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.problem import Problem, find_pair, pair_range, size_at
from tightspan.solver.state.schedule import Schedule, conflicts_on, move, shared_groups

MACHINES_PER_JOB = 16
MAX_TICKS = 2_000_000
"""Ends a search early where machines hold thousands of jobs, so that the limits are still watched."""


class Chains(NamedTuple):
    """The tree of chains that start with one job."""

    change: Floats
    """By job: the change in penalty of the chain that ejects it, with the job still in the air."""
    ejected_by: Ints
    queue: Ints
    # Marks are stamped, so that nothing needs clearing between searches.
    stamp: Ints
    job_reached: Ints
    machine_on_chain: Ints


def make_chains(problem: Problem) -> Chains:
    """The space for searches on this problem."""
    jobs = problem.jobs
    return Chains(np.zeros(jobs), ints(jobs), ints(jobs), ints(1), ints(jobs), ints(problem.machines))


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

    Returns whether they did, and the ticks spent.
    """
    root = schedule.machine_of[first]
    opening = overload_change(penalty, schedule, root, -schedule.size[first])
    if not penalty.is_plain:
        opening += leaving_change(problem, schedule, penalty, first, 0)
    search = chains.stamp[0] = chains.stamp[0] + 1
    chains.change[first], chains.ejected_by[first], chains.queue[0] = opening, NONE, first
    queued, spent = int(opening < NO_GAIN), 0
    per_candidate = ticks.CHAIN_CANDIDATE + (0 if penalty.is_plain else ticks.RULE_CANDIDATE)
    while queued and breadth > 0 and spent < MAX_TICKS:
        job, queued = heap.pop(chains.queue, queued, problem.size), queued - 1
        spent += ticks.CHAIN_JOB + ticks.CHAIN_LINK * _mark_chain(schedule, chains, job)
        best, landing = NO_GAIN, NONE
        may_close = job != first and (problem.size[job] < schedule.size[first] or not penalty.is_plain)
        pair = find_pair(problem, job, root) if may_close else NONE
        if pair != NONE:
            change = chains.change[job] - opening + _exchange(problem, schedule, penalty, job, pair, first)
            if change < best:
                best, landing = change, root
        begin, end = pair_range(problem, job)
        pair = begin + below(random, end - begin)
        for _ in range(min(end - begin, MACHINES_PER_JOB)):
            pair = pair + 1 if pair + 1 < end else begin
            machine, size = problem.pair_machine[pair], size_at(problem, job, pair)
            if chains.machine_on_chain[machine] == chains.stamp[0]:
                continue
            breadth, spent = breadth - 1, spent + ticks.CHAIN_MACHINE + per_candidate * schedule.held[machine]
            arrived, conflicts, fine = chains.change[job], 0, penalty.weight[machine] * penalty.fine
            change = overload_change(penalty, schedule, machine, size)
            if not penalty.is_plain:
                arrived += placement_cost(penalty.costs, job, machine, size)
                if len(schedule.free_slots):
                    conflicts = conflicts_on(problem.rules, schedule.machine_of, job, machine)
                    arrived += fine * conflicts
                    change += cap_change(penalty, schedule, machine, problem.members[job])
            if arrived + change < best:
                best, landing = arrived + change, machine
            other = schedule.first[machine]
            while other != NONE:
                change = arrived + overload_change(penalty, schedule, machine, size - schedule.size[other])
                if not penalty.is_plain:
                    change += leaving_change(problem, schedule, penalty, other, problem.members[job])
                    if conflicts:
                        change -= fine * shared_groups(problem.rules, job, other)
                if change < 0 and chains.job_reached[other] != search:
                    chains.job_reached[other], chains.change[other], chains.ejected_by[other] = (
                        search,
                        change,
                        job,
                    )
                    heap.push(chains.queue, queued, problem.size, other)
                    queued, spent = queued + 1, spent + ticks.CHAIN_QUEUED
                other = schedule.after[other]
        if landing != NONE:
            _carry_out(problem, schedule, chains, job, landing)
            return True, spent
    return False, spent


@helper
def _exchange(
    problem: Problem, schedule: Schedule, penalty: Penalty, job: int, pair: int, other: int
) -> float:
    """The change in penalty as the job takes the other's place."""
    machine, size = problem.pair_machine[pair], size_at(problem, job, pair)
    change = overload_change(penalty, schedule, machine, size - schedule.size[other])
    if not penalty.is_plain:
        change += placement_cost(penalty.costs, job, machine, size)
        change += leaving_change(problem, schedule, penalty, other, problem.members[job])
        if len(schedule.free_slots):
            conflicts = conflicts_on(problem.rules, schedule.machine_of, job, machine)
            change += (
                penalty.weight[machine]
                * penalty.fine
                * (conflicts - shared_groups(problem.rules, job, other))
            )
    return change


@helper
def _mark_chain(schedule: Schedule, chains: Chains, job: int) -> int:
    """Put the next stamp on the machines of the chain that ejects the job. Returns the chain's length."""
    chains.stamp[0], length = chains.stamp[0] + 1, 0
    while job != NONE:
        chains.machine_on_chain[schedule.machine_of[job]] = chains.stamp[0]
        job, length = chains.ejected_by[job], length + 1
    return length


@helper
def _carry_out(problem: Problem, schedule: Schedule, chains: Chains, job: int, machine: int) -> None:
    while job != NONE:
        vacated = schedule.machine_of[job]
        move(problem, schedule, job, machine)
        job, machine = chains.ejected_by[job], vacated
