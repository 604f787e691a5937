"""The pigeonhole bound: of the k x m + 1 largest jobs on m machines, some k + 1 share a machine."""

import numpy as np

from tightspan.solver.bounds.flow import HallSet
from tightspan.solver.state.problem import Problem, starts
from tightspan.solver.state.proof import Dual, Proof


def counting_proof(problem: Problem, hall_set: HallSet) -> Proof | None:
    """The best such bound among the set's jobs, for k of 1 and more."""
    jobs, machines = np.flatnonzero(hall_set.jobs), int(hall_set.machines.sum())
    if len(jobs) <= machines:
        return None
    jobs = jobs[np.argsort(-problem.size[jobs], kind="stable")]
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
