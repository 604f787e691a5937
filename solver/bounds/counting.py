"""The pigeonhole bound: of the k x m + 1 largest jobs on m machines, some k + 1 share a machine."""

import numpy as np

from tightspan.solver.bounds.flow import Crowd
from tightspan.solver.problem import Problem, starts
from tightspan.solver.proof import Dual, Proof


def counting_proof(problem: Problem, crowd: Crowd) -> Proof | None:
    """The best such bound among the crowd's jobs, for k of 1 and more."""
    jobs, machines = np.flatnonzero(crowd.jobs), int(crowd.machines.sum())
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
    return Proof("counting", int(lightest_together[best]) - 1, [Dual(z, shares[best] * crowd.machines)])
