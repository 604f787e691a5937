"""Sets aside the jobs that need no search, and splits the rest into independent parts."""

import numpy as np

from tightspan.solver.runtime.jit import NONE, Flags, Ints, ints, kernel
from tightspan.solver.state import ticks
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import Problem, pairs_on, sum_by
from tightspan.solver.state.subproblems import restrict


class Parts:
    """The independent parts of an instance. Each is built only if it comes to hold the highest load."""

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent, problem = incumbent, incumbent.problem
        volume = sum_by(problem.set_of_job, problem.size, problem.sets)
        home, queue = ints(problem.sets, NONE), ints(problem.machines)
        # Rounded sizes cannot show that a machine's exact load stays within the bound.
        if incumbent.translation.is_exact and not problem.has_rules:
            pair_volume = volume[problem.pair_set] + problem.extra()
            spare = problem.capacity(incumbent.bound) - sum_by(
                problem.pair_machine, pair_volume, problem.machines
            )
            _peel(problem, pair_volume, spare, home, queue)
        homed = home[problem.set_of_job]
        incumbent.offer_schedule(np.where(homed == NONE, incumbent.machine_of, homed))
        is_open = (homed == NONE) & ((problem.size > 0) | problem.has_rules | problem.has_sizes_by_machine)
        self._label = ints(problem.machines, NONE)
        _label_components(
            problem, np.bincount(problem.set_of_job, is_open, problem.sets) > 0, self._label, queue
        )
        self._label_of_job = np.where(is_open, self._label[incumbent.machine_of], NONE)
        self.built: dict[int, Part] = {}

    def count_above_bound(self) -> int:
        """How many parts end after the bound."""
        return len(np.unique(self._label[self.incumbent.ends > self.incumbent.bound]))

    def bottleneck(self) -> Part:
        """The part that ends last."""
        label = int(self._label[self.incumbent.ends.argmax()])
        if label not in self.built:
            jobs, machines = np.flatnonzero(self._label_of_job == label), np.flatnonzero(self._label == label)
            problem = restrict(self.incumbent.problem, jobs, machines)
            self.built[label] = Part(self.incumbent, problem, jobs, machines)
            self.incumbent.budget.spend(ticks.making_a_subproblem(problem) + 2 * len(self._label_of_job))
        return self.built[label]


@kernel
def _peel(problem: Problem, pair_volume: Ints, spare: Ints, home: Ints, queue: Ints) -> None:
    """A machine that stays within the bound with all the jobs it may run takes them, again and again."""
    queued = 0
    for machine in range(len(spare)):
        if spare[machine] >= 0:
            queue[queued], queued = machine, queued + 1
    while queued:
        queued -= 1
        machine = queue[queued]
        for own_pair in pairs_on(problem, machine):
            own = problem.pair_set[own_pair]
            if home[own] == NONE:
                home[own] = machine
                for pair in range(problem.set_start[own], problem.set_start[own + 1]):
                    other = problem.pair_machine[pair]
                    if spare[other] < 0 <= spare[other] + pair_volume[pair]:
                        queue[queued], queued = other, queued + 1
                    spare[other] += pair_volume[pair]


@kernel
def _label_components(problem: Problem, is_open: Flags, label: Ints, queue: Ints) -> None:
    """Give one label to the machines that open sets join, and close the sets.

    SciPy could do it, but importing its graph routines takes longer than a small solve.
    """
    for root in range(len(label)):
        if label[root] != NONE:
            continue
        label[root], queue[0], queued = root, root, 1
        while queued:
            queued -= 1
            machine = queue[queued]
            for own_pair in pairs_on(problem, machine):
                own = problem.pair_set[own_pair]
                if is_open[own]:
                    is_open[own] = False
                    for other in problem.pair_machine[problem.set_start[own] : problem.set_start[own + 1]]:
                        if label[other] == NONE:
                            label[other], queue[queued], queued = root, other, queued + 1
