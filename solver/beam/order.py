"""The order in which the beam search fills the machines.

A machine can choose only among the jobs that a later machine could take instead. Maximum cardinality search
(Tarjan and Yannakakis) builds the order from its end, and each time adds the machine with the most such jobs.
"""

import numpy as np

from tightspan.solver.runtime.jit import NONE, Flags, Floats, Ints, ints, kernel
from tightspan.solver.state import ticks
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.problem import Problem, eligible, pairs_on

TRIED_ENDS, END_LENGTH = 200, 4
"""The last machines have the fewest choices, so it tries several ends of this length."""
NARROW = 0.2
"""Machines lie along a line if at most this share of the jobs is ever between its first and last machine."""


def machine_order(problem: Problem, rng: np.random.Generator, budget: Budget) -> Ints:
    """It ends at one end of a line of machines, or else in a group that shares many jobs."""

    def ending_at(last: int, length: int) -> tuple[Ints, int]:
        order, is_shared = ints(min(length, problem.machines)), np.zeros(problem.jobs, np.bool_)
        budget.spend(
            ticks.KERNEL_CALL
            + len(order) * (problem.machines + ticks.ORDERED_MACHINE)
            + 10 * problem.machines
        )
        return order, _search_backwards(problem, last, order, is_shared, rng.random(problem.machines))

    ends = rng.permutation(problem.machines)[:TRIED_ENDS].tolist()
    far_end = int(ending_at(ends[0], problem.machines)[0][0])
    if (
        _most_open_jobs(problem, along_line := ending_at(far_end, problem.machines)[0])
        <= NARROW * problem.jobs
    ):
        return along_line
    return ending_at(max(ends, key=lambda last: ending_at(last, END_LENGTH)[1]), problem.machines)[0]


def _most_open_jobs(problem: Problem, order: Ints) -> int:
    level = np.argsort(order)[problem.pair_machine]
    opened, closed = (
        np.bincount(extreme.reduceat(level, problem.set_start[:-1]), minlength=problem.machines)
        for extreme in (np.minimum, np.maximum)
    )
    return int(np.cumsum(opened - closed).max())


@kernel
def _search_backwards(problem: Problem, last: int, order: Ints, is_shared: Flags, choices: Floats) -> int:
    """Fill `order`, and return its machines' choices in sum. Fractions in `choices` break ties."""
    machine, total = last, 0
    for level in range(len(order) - 1, -1, -1):
        order[level], total = machine, total + int(choices[machine])
        choices[machine] = -np.inf
        for pair in pairs_on(problem, machine):
            job = problem.pair_set[pair]
            if not is_shared[job]:
                is_shared[job] = True
                for other in eligible(problem, job):
                    choices[other] += 1
        machine, most = NONE, -1.0
        for other in range(len(choices)):
            if choices[other] > most:
                machine, most = other, choices[other]
    return total
