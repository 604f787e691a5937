"""What a stage works on: some of the jobs, with the machines they may use."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from tightspan.checker import TooCostly
from tightspan.solver.runtime.jit import Floats, Ints
from tightspan.solver.state import ticks
from tightspan.solver.state.features import Feature, features_of
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.lp_solution import LpSolution
from tightspan.solver.state.problem import MAX_MIN, UNLIMITED, Problem
from tightspan.solver.state.proof import Numbering, Proof

if TYPE_CHECKING:
    from tightspan.solver.state.lp_solution import Prices

Steps = Iterator[None]
"""A running stage. It yields after each slice of work, and ends when it has nothing more to try."""


class Part:
    """Numbers its own jobs and machines from 0. A proof about a part holds for the whole instance."""

    is_nested = False
    """Whether a stage made it from another part."""

    def __init__(
        self,
        incumbent: Incumbent,
        problem: Problem,
        jobs: Ints,
        machines: Ints,
        machine_of: Ints | None = None,
    ) -> None:
        self.incumbent, self.budget, self.iterations = incumbent, incumbent.budget, incumbent.iterations
        self.problem, self.jobs, self.machines = problem, jobs, machines
        self.machine_of = (
            np.searchsorted(machines, incumbent.machine_of[jobs]) if machine_of is None else machine_of
        )
        self.value = problem.value(self.machine_of)
        """That of the part's schedule, under the problem's objective. Bounds and targets are such values."""
        self.is_provable = incumbent.objective.is_provable or problem.objective != MAX_MIN
        """Whether a certificate can state a proof about this part."""
        self.prices: Prices | None = None
        """Those of the configuration-LP, for the stages that look for schedules."""
        self.lp_solution: LpSolution | None = None
        """The best solution of the configuration-LP that a master has found."""
        self.likely_bound = -UNLIMITED
        """One that prices show, but that is not yet proven. It only helps stages to choose targets."""

    @classmethod
    def whole(cls, incumbent: Incumbent, machine_of: Ints | None = None) -> Self:
        """Every job and machine, with the incumbent's schedule unless another is given."""
        problem = incumbent.problem
        return cls(incumbent, problem, np.arange(problem.jobs), np.arange(problem.machines), machine_of)

    @property
    def numbering(self) -> Numbering:
        """The way back to the whole, for a proof."""
        return Numbering(self.jobs, self.machines, self.problem.side.origin)

    @cached_property
    def features(self) -> Feature:
        """What a stage must support to run here."""
        return features_of(self.problem)

    @property
    def bound(self) -> int:
        """The bound of the whole instance: a lower value in this part gains nothing."""
        return self.incumbent.bound

    @property
    def goal(self) -> int:
        """A schedule with this value ends the search. It is above the bound if the user gave a target."""
        return self.bound if self.is_nested else max(self.bound, self.incumbent.goal)

    @property
    def lp_bound(self) -> int:
        """The best bound that a single leaf proves."""
        return self.incumbent.lp_bound

    @property
    def lp_feasible(self) -> int:
        """The least target at which the configuration-LP was seen to have a solution. A schedule is one."""
        return min(self.value, self.lp_solution.makespan) if self.lp_solution else self.value

    @property
    def machine_prices(self) -> Floats | None:
        """With sizes by machine: what a unit of size costs on each machine."""
        prices = self.incumbent.machine_prices
        return prices[self.machines] if prices is not None and self.problem.has_sizes_by_machine else None

    def offer_schedule(self, machine_of: Ints) -> None:
        """Keep a schedule that is better and obeys the rules."""
        self.budget.ticks += ticks.measuring(self.problem)
        value = self.problem.value(machine_of)
        if value < self.value and self.problem.allows(machine_of) and self._publish_schedule(machine_of):
            self.machine_of, self.value = machine_of.copy(), value

    def offer_proof(self, proof: Proof, *, abandonable: bool = True) -> bool:
        """False if it cannot be stated, or is too costly to check. Any other fault is a bug and raises."""
        if not self.is_provable:
            return False
        self.budget.ticks += len(proof.nodes) * ticks.checking_a_leaf(self.problem)
        try:
            self._publish_proof(proof, abandonable)
        except TooCostly:
            self.budget.spend(ticks.COSTLY_CHECK)
            return False
        # A master's solution holds within a tolerance, so an exact proof against it wins.
        if self.lp_solution and len(proof.nodes) == 1 and self.lp_solution.makespan <= proof.target:
            self.lp_solution = None
        return True

    def note_lp_solver(self, name: str) -> None:
        """Record the solver of a root LP. That of a nested part counts only where there is no other."""
        if not (self.is_nested and self.incumbent.lp_solver):
            self.incumbent.lp_solver = name

    def _publish_schedule(self, machine_of: Ints) -> bool:
        """False if the schedule breaks a rule by an amount that rounding hid."""
        whole = self.incumbent.machine_of.copy()
        whole[self.jobs] = self.machines[machine_of]
        self.budget.ticks += 2 * ticks.measuring(self.incumbent.problem)
        return self.incumbent.offer_schedule(whole)

    def _publish_proof(self, proof: Proof, abandonable: bool) -> None:
        certificate, bound = self.incumbent.objective.certificate(proof, self.numbering)
        self.incumbent.offer_certificate(certificate, bound, abandonable=abandonable)
