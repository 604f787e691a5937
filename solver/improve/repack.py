"""Splits the jobs that two machines share in the best way, which finds trades of several for several."""

from typing import NamedTuple

import numpy as np

from tightspan.solver.improve.penalty import NO_GAIN, Penalty, cap_change, overload_change, placement_cost
from tightspan.solver.improve.random_state import RandomState, below
from tightspan.solver.runtime.jit import NONE, Floats, Ints, helper, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.problem import Problem, find_pair, size_at
from tightspan.solver.state.schedule import Schedule, conflicts_on, move

MAX_SHARED = 10


class Shared(NamedTuple):
    """Jobs that may change sides, and what each adds to the two machines if it does."""

    job: Ints
    left_load: Ints
    right_load: Ints
    left_jobs: Ints
    cost: Floats


def make_shared() -> Shared:
    """The space for `repack`."""
    return Shared(
        ints(MAX_SHARED), ints(MAX_SHARED), ints(MAX_SHARED), ints(MAX_SHARED), np.zeros(MAX_SHARED)
    )


@helper
def repack(
    problem: Problem,
    schedule: Schedule,
    penalty: Penalty,
    shared: Shared,
    random: RandomState,
    left: int,
    right: int,
) -> tuple[bool, int]:
    """Try every subset of the shared jobs on the other side. Returns whether one gained, and the ticks."""
    count = _sample_shared(problem, schedule, penalty, shared, random, left, right)
    spent = ticks.REPACK_JOB * (schedule.held[left] + schedule.held[right])
    if count < 3:  # a chain covers these
        return False, spent
    best, best_subset, subset = NO_GAIN, 0, 0
    left_load, right_load, left_jobs, cost = 0, 0, 0, 0.0
    for step in range(1, 1 << count):  # Gray code: each subset differs from the last in one job
        bit = 0
        while not step >> bit & 1:
            bit += 1
        subset ^= 1 << bit
        sign = 2 * (subset >> bit & 1) - 1
        left_load, right_load = (
            left_load + sign * shared.left_load[bit],
            right_load + sign * shared.right_load[bit],
        )
        change = overload_change(penalty, schedule, left, left_load) + overload_change(
            penalty, schedule, right, right_load
        )
        if not penalty.is_plain:
            left_jobs, cost = left_jobs + sign * shared.left_jobs[bit], cost + sign * shared.cost[bit]
            change += cost
            if len(schedule.free_slots):
                change += cap_change(penalty, schedule, left, left_jobs) + cap_change(
                    penalty, schedule, right, -left_jobs
                )
        if change < best:
            best, best_subset = change, subset
    for bit in range(count):
        if best_subset >> bit & 1:
            move(problem, schedule, shared.job[bit], left + right - schedule.machine_of[shared.job[bit]])
    return best_subset != 0, spent + (ticks.REPACK_SUBSET << count)


@helper
def _sample_shared(
    problem: Problem,
    schedule: Schedule,
    penalty: Penalty,
    shared: Shared,
    random: RandomState,
    left: int,
    right: int,
) -> int:
    """A job with a conflict on the other side is left out, so that no subset brings a new one."""
    seen = 0
    for here in (left, right):
        job, there = schedule.first[here], left + right - here
        while job != NONE:
            pair = find_pair(problem, job, there)
            if pair != NONE and not (
                len(schedule.conflicts) and conflicts_on(problem.rules, schedule.machine_of, job, there)
            ):
                slot, seen = seen if seen < MAX_SHARED else below(random, seen + 1), seen + 1
                if slot < MAX_SHARED:
                    old, new, members = schedule.size[job], size_at(problem, job, pair), problem.members[job]
                    shared.job[slot], shared.left_jobs[slot] = job, -members if here == left else members
                    shared.left_load[slot], shared.right_load[slot] = (
                        (-old, new) if here == left else (new, -old)
                    )
                    shared.cost[slot] = placement_cost(penalty.costs, job, there, new) - placement_cost(
                        penalty.costs, job, here, old
                    )
            job = schedule.after[job]
    return min(seen, MAX_SHARED)
