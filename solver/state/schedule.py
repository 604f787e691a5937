"""A partial schedule that kernels change one job at a time, and greedy ways to fill it."""

from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import NONE, Ints, helper, ints, kernel
from tightspan.solver.state.problem import Problem, Rules, find_pair, pair_range, size_at

# Placing a job compares only so many of its machines, which keeps a first schedule quick at any size.
TOTAL_LOOKS = 40_000_000
MIN_LOOKS = 32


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
    free_slots: Ints
    """By machine: how many more jobs it may take, or below 0. It is empty without rules."""
    conflicts: Ints
    """By machine: how many of its pairs of jobs should be apart. It is empty without rules."""


def empty_schedule(problem: Problem) -> Schedule:
    """No job is placed."""
    jobs, machines, caps = problem.jobs, problem.machines, problem.rules.max_jobs
    lists = ints(machines), ints(machines, NONE), ints(jobs), ints(jobs)
    return Schedule(
        ints(jobs, NONE), problem.size.copy(), ints(machines), *lists, caps.copy(), ints(len(caps))
    )


def completed(problem: Problem, wanted: Ints) -> Schedule:
    """Jobs go where `wanted` says. Those with NONE follow, largest first, to where they end first."""
    is_new = wanted == NONE
    new = np.flatnonzero(is_new)
    order = np.concatenate((np.flatnonzero(~is_new), new[np.argsort(-problem.size[new], kind="stable")]))
    return _placed(problem, order, wanted)


def greedy(problem: Problem) -> Ints:
    """The better of two list schedules: largest job first, and job with the fewest machines first."""
    anywhere = ints(problem.jobs, NONE)
    orders = [np.argsort(-problem.size, kind="stable")]
    if len(np.unique(np.diff(problem.set_start))) > 1:
        orders.append(np.lexsort((-problem.size, problem.degree)))
    schedules = [_placed(problem, order, anywhere).machine_of for order in orders]
    return min(schedules, key=lambda own: (not problem.allows(own), problem.makespan(own)))


def _placed(problem: Problem, order: Ints, wanted: Ints) -> Schedule:
    schedule = empty_schedule(problem)
    _place(problem, schedule, order, wanted, max(MIN_LOOKS, TOTAL_LOOKS // max(problem.jobs, 1)))
    return schedule


@helper
def move(problem: Problem, schedule: Schedule, job: int, machine: int) -> None:
    """Put the job on a machine that it may run on."""
    source = schedule.machine_of[job]
    if len(schedule.free_slots):
        if source != NONE:
            schedule.free_slots[source] += problem.members[job]
            schedule.conflicts[source] -= conflicts_on(problem.rules, schedule.machine_of, job, source)
        schedule.free_slots[machine] -= problem.members[job]
        schedule.conflicts[machine] += conflicts_on(problem.rules, schedule.machine_of, job, machine)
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
    if len(problem.pair_extra):
        schedule.size[job] = size_at(problem, job, find_pair(problem, job, machine))
    head = schedule.first[machine]
    schedule.before[job], schedule.after[job] = NONE, head
    if head != NONE:
        schedule.before[head] = job
    schedule.first[machine], schedule.machine_of[job] = job, machine
    schedule.load[machine] += schedule.size[job]
    schedule.held[machine] += 1


@helper
def conflicts_on(rules: Rules, machine_of: Ints, job: int, machine: int) -> int:
    """How many other jobs on the machine the job should be apart from, counted once for each group."""
    found = 0
    for entry in range(rules.job_start[job], rules.job_start[job + 1]):
        group = rules.job_groups[entry]
        for member in range(rules.group_start[group], rules.group_start[group + 1]):
            found += machine_of[rules.group_jobs[member]] == machine and rules.group_jobs[member] != job
    return found


@helper
def shared_groups(rules: Rules, job: int, other: int) -> int:
    """How many apart groups hold both jobs."""
    found, theirs = 0, rules.job_start[other]
    for own in range(rules.job_start[job], rules.job_start[job + 1]):
        while theirs < rules.job_start[other + 1] and rules.job_groups[theirs] <= rules.job_groups[own]:
            found, theirs = found + (rules.job_groups[theirs] == rules.job_groups[own]), theirs + 1
    return found


@helper
def violations(schedule: Schedule, machine: int) -> int:
    """How many jobs the machine holds above its cap, plus its conflicts."""
    return (
        int(max(-schedule.free_slots[machine], 0) + schedule.conflicts[machine])
        if len(schedule.conflicts)
        else 0
    )


@kernel
def _place(problem: Problem, schedule: Schedule, jobs: Ints, wanted: Ints, looks: int) -> None:
    turn = 0
    for job in jobs:
        best = wanted[job]
        if best == NONE:
            best, turn = _best_machine(problem, schedule, job, turn, looks), turn + looks
        move(problem, schedule, job, best)


@helper
def _best_machine(problem: Problem, schedule: Schedule, job: int, turn: int, looks: int) -> int:
    """Where the job ends first, among the machines on which it breaks no rule if there are any."""
    begin, end = pair_range(problem, job)
    pair = begin + turn % (end - begin) if end - begin > looks else begin
    best, earliest, is_allowed = NONE, 0, False
    for looked in range(end - begin):
        if looked >= looks and is_allowed:
            break
        machine = problem.pair_machine[pair]
        ends = problem.offset[machine] + problem.pace[machine] * (
            schedule.load[machine] + size_at(problem, job, pair)
        )
        if ends < earliest or not is_allowed:
            fits = len(schedule.free_slots) == 0 or (
                schedule.free_slots[machine] >= problem.members[job]
                and conflicts_on(problem.rules, schedule.machine_of, job, machine) == 0
            )
            if fits or best == NONE or (ends < earliest and not is_allowed):
                best, earliest, is_allowed = machine, ends, fits
        pair = pair + 1 if pair + 1 < end else begin
    return best
