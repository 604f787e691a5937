"""Parts that a stage cuts from its own part, to work on something smaller."""

import numpy as np

from tightspan.result_parts import Iterations
from tightspan.solver.runtime.jit import Ints
from tightspan.solver.state import ticks
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import MAKESPAN, Problem
from tightspan.solver.state.proof import Proof
from tightspan.solver.state.subproblems import beside_the_rest, restrict, without_minimums


class _Nested(Part):
    is_nested = True

    def __init__(self, parent: Part, source: Problem, jobs: Ints, machines: Ints, machine_of: Ints) -> None:
        """It is cut from `source`. All is in the parent's numbers, and `machines` ascend."""
        problem, inside = restrict(source, jobs, machines), np.searchsorted(machines, machine_of[jobs])
        super().__init__(parent.incumbent, problem, parent.jobs[jobs], parent.machines[machines], inside)
        self.budget.spend(ticks.making_a_subproblem(problem) + parent.problem.jobs + parent.problem.machines)


class Core(_Nested):
    """Some machines, and the jobs that can run nowhere else. Its proofs hold for the whole instance."""

    def __init__(self, parent: Part, jobs: Ints, machines: Ints, machine_of: Ints) -> None:
        super().__init__(parent, without_minimums(parent.problem), jobs, machines, machine_of)

    def _publish_schedule(self, machine_of: Ints) -> bool:
        """It leaves jobs out, so it is no schedule of the instance."""
        return True


class Window(_Nested):
    """Some machines, and the jobs that they hold now.

    Its schedule fits back in; its proofs hold only here.
    """

    def __init__(self, parent: Part, machines: Ints, machine_of: Ints, aim: int) -> None:
        """No value below `aim` is sought.

        The window's LP solves and nodes are not the instance's, so are not counted.
        """
        is_inside = np.zeros(parent.problem.machines, np.bool_)
        is_inside[machines] = True
        jobs = np.flatnonzero(is_inside[machine_of])
        super().__init__(
            parent, beside_the_rest(parent.problem, jobs, machine_of), jobs, machines, machine_of
        )
        self._in_parent, self.iterations = (jobs, machines), Iterations()
        self._bound = max(aim, int(self.problem.offset.max())) if self.problem.objective == MAKESPAN else aim

    @property
    def bound(self) -> int:
        """The aim, or above it once the window is seen not to reach that."""
        return self._bound

    @property
    def lp_bound(self) -> int:
        """The same as `bound`."""
        return self._bound

    def write_to(self, machine_of: Ints) -> None:
        """Put the window's schedule into one of the parent's."""
        jobs, machines = self._in_parent
        machine_of[jobs] = machines[self.machine_of]

    def offer_proof(self, proof: Proof, *, abandonable: bool = True) -> bool:
        """It only steers the search, so it is not checked."""
        self._bound = max(self._bound, proof.target + 1)
        return True

    def note_lp_solver(self, name: str) -> None:
        """Its LP says nothing about the instance."""

    def _publish_schedule(self, machine_of: Ints) -> bool:
        """The stage that made the window takes its schedule."""
        return True
