"""Bounds that count jobs: where m machines hold more than k x m jobs, some take k + 1 or more."""

import numpy as np

from tightspan.solver.bounds.flow import HallSet
from tightspan.solver.runtime.jit import Ints
from tightspan.solver.state.problem import Problem, starts
from tightspan.solver.state.proof import Dual, Proof

MAX_CELLS, MAX_CELLS_FOR_ALL_JOBS = 16_384, 200_000_000
"""The checker needs a table of this many cells for each job, so larger sizes go on a grid."""


def counting_proof(problem: Problem, hall_set: HallSet) -> Proof | None:
    """The better of the two bounds, among the set's jobs."""
    jobs = np.flatnonzero(hall_set.jobs)
    if len(jobs) <= hall_set.machines.sum():
        return None
    jobs = jobs[np.argsort(-problem.size[jobs], kind="stable")]
    proofs = _pigeonhole(problem, hall_set, jobs), _fuller_machines(problem, hall_set, jobs)
    return max(filter(None, proofs), key=lambda proof: proof.target)


def _pigeonhole(problem: Problem, hall_set: HallSet, jobs: Ints) -> Proof:
    """Of the k x m + 1 largest jobs, some k + 1 share a machine. The jobs come largest first."""
    machines = int(hall_set.machines.sum())
    volume_before = starts(problem.size[jobs])
    shares = np.arange(1, (len(jobs) - 1) // machines + 1)
    counts = shares * machines + 1
    lightest_together = volume_before[counts] - volume_before[counts - shares - 1]
    best = lightest_together.argmax()
    z = np.zeros(problem.jobs, np.int64)
    z[jobs[: counts[best]]] = 1
    pace, offset = problem.pace[hall_set.machines], problem.offset[hall_set.machines]
    target = int((offset + pace * lightest_together[best]).min()) - 1
    return Proof("counting", target, [Dual(z, shares[best] * hall_set.machines)])


def _fuller_machines(problem: Problem, hall_set: HallSet, jobs: Ints) -> Proof | None:
    """After Dell'Amico and Martello: with k x m + r jobs, the r fullest machines hold (k + 1) x r or more.

    At best those are the smallest jobs, of which the largest is `top`. With z = min(size, top) - shift, and
    shift = capacity - k x top, no set of jobs that fits is worth more than k x (top - shift).
    """
    share, fuller = divmod(len(jobs), int(hall_set.machines.sum()))
    if not fuller or not (cells := min(MAX_CELLS, MAX_CELLS_FOR_ALL_JOBS // len(jobs))):
        return None
    smallest = problem.size[jobs[-(share + 1) * fuller :]]
    grid = int(smallest.sum()) // (fuller * cells) + 1
    capacity, top = (int((smallest // grid).sum()) - 1) // fuller, int(smallest[0]) // grid
    if not 0 <= (shift := capacity - share * top) < top:
        return None
    z = ((problem.size // grid).clip(max=top) - shift).clip(0) * hall_set.jobs
    pace, offset = problem.pace[hall_set.machines], problem.offset[hall_set.machines]
    target = int((offset + pace * (capacity + 1) * grid).min()) - 1
    return Proof("counting", target, [Dual(z, share * (top - shift) * hall_set.machines)], grid)
