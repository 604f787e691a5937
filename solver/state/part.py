"""What a stage works on: some of the jobs, with all the machines they may use."""

from collections.abc import Iterator

import numpy as np

from tightspan.checker.knapsack import TooCostly
from tightspan.solver.runtime.jit import Ints
from tightspan.solver.state.budget import TICKS_PER_WORK
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.problem import Problem, sum_by
from tightspan.solver.state.proof import Proof, to_certificate

Steps = Iterator[None]
"""A stage yields after each slice of work, and ends when it has nothing more to try."""

TICKS_PER_PROOF_ENTRY = 3_000


class Part:
    """Numbers its own jobs and machines from 0. A proof about a part holds for the whole instance."""

    def __init__(self, incumbent: Incumbent, problem: Problem, jobs: Ints, machines: Ints) -> None:
        self.incumbent = incumbent
        self.budget = incumbent.budget
        self.iterations = incumbent.iterations
        self.problem = problem
        self.jobs = jobs
        self.machines = machines
        self.machine_of: Ints = np.searchsorted(machines, incumbent.machine_of[jobs])
        self.makespan = int(sum_by(self.machine_of, problem.size, problem.machines).max(initial=0))
        self.lp_feasible = self.makespan
        """The least target at which the configuration-LP was seen to have a solution."""

    @classmethod
    def whole(cls, incumbent: Incumbent) -> "Part":
        problem = incumbent.problem
        return cls(incumbent, problem, np.arange(problem.jobs), np.arange(problem.machines))

    @property
    def bound(self) -> int:
        """The bound of the whole instance: a shorter makespan in this part gains nothing."""
        return self.incumbent.bound

    def offer_schedule(self, machine_of: Ints) -> None:
        makespan = int(sum_by(machine_of, self.problem.size, self.problem.machines).max(initial=0))
        if makespan < self.makespan:
            self.machine_of, self.makespan = machine_of.copy(), makespan
            self.lp_feasible = min(self.lp_feasible, makespan)
            self._publish_schedule()

    def _publish_schedule(self) -> None:
        whole = self.incumbent.machine_of.copy()
        whole[self.jobs] = self.machines[self.machine_of]
        self.incumbent.offer_schedule(whole)
        self.budget.ticks += 30_000 + 10 * len(whole) + 30 * self.incumbent.problem.machines

    def offer_proof(self, proof: Proof, *, abandonable: bool = True) -> bool:
        """False if the checker finds it too costly. Any other fault in a proof is a bug, and is raised."""
        incumbent = self.incumbent
        certificate = to_certificate(proof, incumbent.instance, incumbent.step, self.jobs, self.machines)
        self.budget.ticks += TICKS_PER_PROOF_ENTRY * len(proof.nodes) * (len(self.jobs) + len(self.machines))
        try:
            incumbent.offer_certificate(certificate, abandonable=abandonable)
        except TooCostly:
            self.budget.spend(TICKS_PER_WORK)
            return False
        return True
