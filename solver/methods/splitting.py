"""Sets aside the jobs that need no search, and splits the rest into independent parts."""

import numpy as np

from tightspan.solver.runtime.jit import NONE, Ints, ints, kernel
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import Problem, members, pairs_on, restrict, sum_by


class Parts:
    """The independent parts of an instance. Each is built only if it comes to hold the highest load."""

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent = incumbent
        problem = incumbent.problem
        volume = sum_by(problem.set_of_job, problem.size, problem.sets)
        offered = sum_by(problem.pair_machine, volume[problem.pair_set], problem.machines)
        home, queue = ints(problem.sets, NONE), ints(problem.machines)
        # Rounded sizes cannot show that a machine's exact load stays within the bound.
        _peel(problem, incumbent.bound if incumbent.step == 1 else -1, volume, offered, home, queue)
        self._label = ints(problem.machines, NONE)
        _label_components(problem, volume, self._label, queue)
        homed = home[problem.set_of_job]
        incumbent.offer_schedule(np.where(homed == NONE, incumbent.machine_of, homed))
        is_open = (homed == NONE) & (problem.size > 0)
        self._label_of_job = np.where(is_open, self._label[incumbent.machine_of], NONE)
        self.built: dict[int, Part] = {}

    def count_above_bound(self) -> int:
        return len(np.unique(self._label[self.incumbent.load > self.incumbent.bound]))

    def bottleneck(self) -> Part:
        label = int(self._label[self.incumbent.load.argmax()])
        if label not in self.built:
            jobs, machines = np.flatnonzero(self._label_of_job == label), np.flatnonzero(self._label == label)
            problem = restrict(self.incumbent.problem, jobs, machines)
            self.built[label] = Part(self.incumbent, problem, jobs, machines)
            self.incumbent.budget.spend(200_000 + 2 * len(self._label_of_job))
        return self.built[label]

    def lp_feasible(self) -> int:
        """A target at which the configuration-LP of every part has a solution."""
        enough = self.incumbent.load.copy()
        for part in self.built.values():
            enough[part.machines] = part.lp_feasible
        return int(enough.max())


@kernel
def _peel(problem: Problem, bound: int, volume: Ints, offered: Ints, home: Ints, queue: Ints) -> None:
    """A machine that stays within the bound with all the jobs it may run takes them, again and again."""
    queued = 0
    for machine in range(len(offered)):
        if offered[machine] <= bound:
            queue[queued], queued = machine, queued + 1
    while queued:
        queued -= 1
        machine = queue[queued]
        for pair in pairs_on(problem, machine):
            own = problem.pair_set[pair]
            if volume[own]:
                for other in members(problem, own):
                    if bound < offered[other] <= bound + volume[own]:
                        queue[queued], queued = other, queued + 1
                    offered[other] -= volume[own]
                home[own], volume[own] = machine, 0


@kernel
def _label_components(problem: Problem, volume: Ints, label: Ints, queue: Ints) -> None:
    """Give one label to the machines that sets with some volume join. Uses `volume` up."""
    for root in range(len(label)):
        if label[root] != NONE:
            continue
        label[root], queue[0], queued = root, root, 1
        while queued:
            queued -= 1
            machine = queue[queued]
            for pair in pairs_on(problem, machine):
                own = problem.pair_set[pair]
                if volume[own]:
                    volume[own] = 0
                    for other in members(problem, own):
                        if label[other] == NONE:
                            label[other], queue[queued], queued = root, other, queued + 1
