"""A partial schedule that kernels change one job at a time."""

from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import NONE, Ints, helper, ints, kernel
from tightspan.solver.state.problem import Problem, eligible

# Placing a job compares only so many of its machines, which keeps a first schedule quick at any size.
TOTAL_LOOKS = 100_000_000
MIN_LOOKS = 32


class Schedule(NamedTuple):
    """Each machine's jobs form a linked list, from `first` along `after`."""

    machine_of: Ints
    load: Ints
    held: Ints
    """How many jobs each machine holds."""
    first: Ints
    after: Ints
    before: Ints


def empty_schedule(problem: Problem) -> Schedule:
    jobs, machines = problem.jobs, problem.machines
    return Schedule(
        ints(jobs, NONE), ints(machines), ints(machines), ints(machines, NONE), ints(jobs), ints(jobs)
    )


def completed(problem: Problem, wanted: Ints) -> Schedule:
    """Jobs go where `wanted` says. Those with NONE follow, largest first, to the least loaded machine."""
    return _placed(problem, np.lexsort((-problem.size, wanted == NONE)), wanted)


def greedy(problem: Problem) -> Schedule:
    """The better of two list schedules: largest job first, and job with the fewest machines first."""
    anywhere = ints(problem.jobs, NONE)
    orders = [np.argsort(-problem.size, kind="stable")]
    if len(np.unique(np.diff(problem.set_start))) > 1:
        orders.append(np.lexsort((-problem.size, problem.degree)))
    return min(
        (_placed(problem, order, anywhere) for order in orders), key=lambda made: made.load.max(initial=0)
    )


def _placed(problem: Problem, order: Ints, wanted: Ints) -> Schedule:
    schedule = empty_schedule(problem)
    _place(problem, schedule, order, wanted, max(MIN_LOOKS, TOTAL_LOOKS // max(problem.jobs, 1)))
    return schedule


@helper
def move(problem: Problem, schedule: Schedule, job: int, machine: int) -> None:
    source = schedule.machine_of[job]
    if source != NONE:
        before, after = schedule.before[job], schedule.after[job]
        if before == NONE:
            schedule.first[source] = after
        else:
            schedule.after[before] = after
        if after != NONE:
            schedule.before[after] = before
        schedule.load[source] -= problem.size[job]
        schedule.held[source] -= 1
    head = schedule.first[machine]
    schedule.before[job], schedule.after[job] = NONE, head
    if head != NONE:
        schedule.before[head] = job
    schedule.first[machine], schedule.machine_of[job] = job, machine
    schedule.load[machine] += problem.size[job]
    schedule.held[machine] += 1


@kernel
def _place(problem: Problem, schedule: Schedule, jobs: Ints, wanted: Ints, looks: int) -> None:
    turn = 0
    for job in jobs:
        best = wanted[job]
        if best == NONE:
            machines = eligible(problem, job)
            if len(machines) > looks:
                begin = turn % len(machines)
                machines, turn = machines[begin : begin + looks], turn + looks
            best = machines[0]
            for machine in machines:
                if schedule.load[machine] < schedule.load[best]:
                    best = machine
        move(problem, schedule, job, best)
