"""Splits the jobs that two machines share in the best way, which finds trades of several for several."""

from tightspan.solver.improve.overload import NO_GAIN, Goal, penalty_change
from tightspan.solver.improve.random_state import RandomState, below
from tightspan.solver.runtime.jit import NONE, Ints, helper
from tightspan.solver.state.problem import Problem, may_run
from tightspan.solver.state.schedule import Schedule, move

MAX_SHARED = 10


@helper
def repack(
    problem: Problem, schedule: Schedule, goal: Goal, shared: Ints, random: RandomState, left: int, right: int
) -> tuple[bool, int]:
    """Try every subset of the shared jobs on the other side. Returns whether one gained, and the ticks."""
    count = _sample_shared(problem, schedule, shared, random, left, right)
    ticks = 15 * (schedule.held[left] + schedule.held[right])
    if count < 3:  # a chain covers these
        return False, ticks
    best, best_subset, subset, to_left = NO_GAIN, 0, 0, 0
    for step in range(1, 1 << count):  # Gray code: each subset differs from the last in one job
        bit = 0
        while not step >> bit & 1:
            bit += 1
        subset ^= 1 << bit
        comes_left = (schedule.machine_of[shared[bit]] == right) == bool(subset >> bit & 1)
        to_left += problem.size[shared[bit]] if comes_left else -problem.size[shared[bit]]
        change = penalty_change(goal, left, to_left) + penalty_change(goal, right, -to_left)
        if change < best:
            best, best_subset = change, subset
    for bit in range(count):
        if best_subset >> bit & 1:
            move(problem, schedule, shared[bit], left + right - schedule.machine_of[shared[bit]])
    return best_subset != 0, ticks + (4 << count)


@helper
def _sample_shared(
    problem: Problem, schedule: Schedule, shared: Ints, random: RandomState, left: int, right: int
) -> int:
    seen = 0
    for machine in (left, right):
        job = schedule.first[machine]
        while job != NONE:
            if may_run(problem, job, left + right - machine):
                slot, seen = seen if seen < MAX_SHARED else below(random, seen + 1), seen + 1
                if slot < MAX_SHARED:
                    shared[slot] = job
            job = schedule.after[job]
    return min(seen, MAX_SHARED)
