"""Splits the jobs that two machines share in the best way, which finds trades of several for several."""

from typing import NamedTuple

import numpy as np

from tightspan.solver.improve.penalty import NO_GAIN, Penalty, placement_cost, present_cost
from tightspan.solver.improve.random_state import RandomState, below
from tightspan.solver.runtime.jit import NONE, Floats, Ints, helper, ints, large_helper, loop_helper
from tightspan.solver.state import ticks
from tightspan.solver.state.problem import Problem, find_pair, size_at
from tightspan.solver.state.schedule import Schedule, move
from tightspan.solver.state.usage import row_fine, row_ticks

MAX_SHARED = 10
SUBSETS_PER_TICK = 2
"""For each limit beyond the two loads."""


class Shared(NamedTuple):
    """Jobs that may change sides. A subset of them is a number with one bit for each."""

    job: Ints
    pair: Ints
    """By job: its pair on the other side."""
    step: Ints
    """By job: what its change of sides adds to the sum at hand."""
    total: Ints
    """By subset: that sum."""
    change: Floats
    """By subset: the change in penalty."""


def make_shared() -> Shared:
    """The space for `repack`."""
    subsets = 1 << MAX_SHARED
    return Shared(ints(MAX_SHARED), ints(MAX_SHARED), ints(MAX_SHARED), ints(subsets), np.zeros(subsets))


@large_helper
def repack(
    problem: Problem,
    schedule: Schedule,
    penalty: Penalty,
    shared: Shared,
    random: RandomState,
    frozen: int,
    left: int,
    right: int,
) -> tuple[bool, int]:
    """Try every subset of the shared jobs on the other side. Returns whether one gained, and the ticks."""
    count = _sample_shared(problem, schedule, shared, random, frozen, left, right)
    spent = (ticks.REPACK_JOB + row_ticks(schedule.rows)) * (schedule.held[left] + schedule.held[right])
    if count < 3:  # a chain covers these
        return False, spent
    change, dimensions, limits = shared.change, schedule.dimensions, 0
    change[0] = 0.0
    for bit in range(count):
        job = shared.job[bit]
        cost = placement_cost(problem, penalty.guide, job, shared.pair[bit])
        _extend(change[1 << bit : 2 << bit], change, cost - present_cost(schedule, penalty.guide, job))
    for machine in left, right:
        for limit in range(-2 if len(penalty.least) else -1, dimensions.room.shape[1]):
            for bit in range(count):
                job = shared.job[bit]
                is_leaving = schedule.machine_of[job] == machine
                if limit >= 0:
                    step = -dimensions.demand[job, limit] if is_leaving else dimensions.demand[job, limit]
                else:
                    step = -schedule.size[job] if is_leaving else size_at(problem, job, shared.pair[bit])
                shared.step[bit] = -step if limit == -2 else step
            if limit >= 0:
                excess, weight = -dimensions.room[machine, limit], dimensions.weight[machine, limit]
            elif limit == -1:
                excess, weight = schedule.load[machine] - penalty.capacity[machine], penalty.weight[machine]
            else:
                excess, weight = penalty.least[machine] - schedule.load[machine], penalty.weight[machine]
            limits += _add_fines(shared, count, excess, weight)
    best, best_subset = NO_GAIN, 0
    for turn in range(1, 1 << count):
        subset = turn ^ turn >> 1
        if change[subset] < best:
            best, best_subset = change[subset], subset
    for bit in range(count):
        if best_subset >> bit & 1:
            move(problem, schedule, shared.job[bit], problem.pair_machine[shared.pair[bit]])
    limit_ticks = (max(limits - 2, 0) << count) // SUBSETS_PER_TICK
    return best_subset != 0, spent + (ticks.REPACK_SUBSET << count) + limit_ticks


@loop_helper
def _add_fines(shared: Shared, count: int, excess: int, weight: float) -> bool:
    """Add each subset's change in the fine for one limit. Returns whether any subset could pay one."""
    total, change, most = shared.total, shared.change, excess
    for bit in range(count):
        most += max(shared.step[bit], 0)
    if most <= 0:
        return False
    total[0] = excess
    for bit in range(count):
        upper, step = total[1 << bit : 2 << bit], shared.step[bit]
        for subset in range(len(upper)):
            upper[subset] = total[subset] + step
    for subset in range(1 << count):
        change[subset] += weight * (max(total[subset], 0) - max(excess, 0))
    return True


@loop_helper
def _extend(upper: Floats, lower: Floats, step: float) -> None:
    for subset in range(len(upper)):
        upper[subset] = lower[subset] + step


@helper
def _sample_shared(
    problem: Problem,
    schedule: Schedule,
    shared: Shared,
    random: RandomState,
    frozen: int,
    left: int,
    right: int,
) -> int:
    """A job that a row would fine on the other side is left out."""
    seen = 0
    for here in (left, right):
        job, there = schedule.first[here], left + right - here
        while job != NONE:
            pair = find_pair(problem, job, there)
            if pair != NONE and job != frozen and not row_fine(schedule.rows, job, there):
                slot, seen = seen if seen < MAX_SHARED else below(random, seen + 1), seen + 1
                if slot < MAX_SHARED:
                    shared.job[slot], shared.pair[slot] = job, pair
            job = schedule.after[job]
    return min(seen, MAX_SHARED)
