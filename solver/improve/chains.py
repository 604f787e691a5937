"""Ejection chains: a job leaves an overloaded machine and pushes out another, which pushes out another.

A chain ends when a job simply lands, or lands back on the first machine. As in Lin-Kernighan, a chain
grows only while it shows a gain with its last job in the air. The smallest job in the air goes first,
being the easiest to land.
"""

from typing import NamedTuple

import numpy as np

from tightspan.solver.improve import heap
from tightspan.solver.improve.overload import NO_GAIN, Goal, penalty_change
from tightspan.solver.improve.random_state import RandomState, below
from tightspan.solver.runtime.jit import NONE, Floats, Ints, helper, ints
from tightspan.solver.state.problem import Problem, eligible, may_run
from tightspan.solver.state.schedule import Schedule, move

MACHINES_PER_JOB = 16
MAX_TICKS = 2_000_000
"""Ends a search early where machines hold thousands of jobs, so that the clock is still watched."""


class Chains(NamedTuple):
    change: Floats
    """By job: the change in penalty of the chain that ejects it, with the job still in the air."""
    ejected_by: Ints
    queue: Ints
    # Marks are stamped, so that nothing needs clearing between searches.
    stamp: Ints
    job_reached: Ints
    machine_on_chain: Ints


def make_chains(problem: Problem) -> Chains:
    jobs = problem.jobs
    return Chains(np.zeros(jobs), ints(jobs), ints(jobs), ints(1), ints(jobs), ints(problem.machines))


@helper
def eject(
    problem: Problem,
    schedule: Schedule,
    goal: Goal,
    chains: Chains,
    random: RandomState,
    first: int,
    breadth: int,
) -> tuple[bool, int]:
    """Carry out an improving chain that starts with job `first`, if `breadth` machines show one.

    Returns whether they did, and the ticks spent.
    """
    root, size = schedule.machine_of[first], problem.size
    search = chains.stamp[0] = chains.stamp[0] + 1
    chains.change[first], chains.ejected_by[first] = penalty_change(goal, root, -size[first]), NONE
    chains.queue[0], queued, ticks = first, 1, 0
    while queued and breadth > 0 and ticks < MAX_TICKS:
        job, queued = heap.pop(chains.queue, queued, size), queued - 1
        ticks += 70 + 4 * _mark_chain(schedule, chains, job)
        best, landing = NO_GAIN, NONE
        if size[job] < size[first] and may_run(problem, job, root):
            closing = penalty_change(goal, root, size[job] - size[first]) - chains.change[first]
            if chains.change[job] + closing < best:
                best, landing = chains.change[job] + closing, root
        machines = eligible(problem, job)
        offset = below(random, len(machines)) - len(machines)
        for position in range(min(len(machines), MACHINES_PER_JOB)):
            machine = machines[offset + position]
            if chains.machine_on_chain[machine] == chains.stamp[0]:
                continue
            breadth, ticks = breadth - 1, ticks + 25 + 7 * schedule.held[machine]
            change = chains.change[job] + penalty_change(goal, machine, size[job])
            if change < best:
                best, landing = change, machine
            other = schedule.first[machine]
            while other != NONE:
                change = chains.change[job] + penalty_change(goal, machine, size[job] - size[other])
                if change < 0 and chains.job_reached[other] != search:
                    chains.job_reached[other], chains.change[other], chains.ejected_by[other] = (
                        search,
                        change,
                        job,
                    )
                    heap.push(chains.queue, queued, size, other)
                    queued, ticks = queued + 1, ticks + 15
                other = schedule.after[other]
        if landing != NONE:
            _carry_out(problem, schedule, chains, job, landing)
            return True, ticks
    return False, ticks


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
