"""Sets aside the jobs that need no search, and splits the rest into independent parts."""

import numpy as np

from tightspan.solver.runtime.jit import NONE, Flags, Ints, ints, kernel
from tightspan.solver.state import ticks
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import COST, MAKESPAN, Problem, pairs_on, sum_by
from tightspan.solver.state.subproblems import restrict, without_idle_limits


class Parts:
    """The independent parts of an instance. Each is built only if it comes to hold the worst load.

    Costs add up over the whole instance, so with them it stays one part.
    """

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent, problem = incumbent, incumbent.problem
        self._label, self._label_of_job = ints(problem.machines), ints(problem.jobs)
        self._built: dict[int, Part] = {}
        if problem.has_costs or problem.objective == COST or not incumbent.objective.is_provable:
            return
        homed = _homes(incumbent)[problem.set_of_job]
        incumbent.offer_schedule(np.where(homed == NONE, incumbent.machine_of, homed))
        all_count = problem.has_rules or problem.has_side_rows or problem.has_sizes_by_machine
        is_open = (homed == NONE) & ((problem.size > 0) | all_count)
        self._label[:] = NONE
        open_sets = np.bincount(problem.set_of_job, is_open, problem.sets) > 0
        _label_components(problem, open_sets, self._label, ints(problem.machines))
        self._label = _joined_by_side_rows(problem, self._label, incumbent.machine_of)
        self._label_of_job = np.where(is_open, self._label[incumbent.machine_of], NONE)

    def count_above_bound(self) -> int:
        """How many parts are worse than the bound."""
        return len(np.unique(self._label[self._values() > self.incumbent.bound]))

    def bottleneck(self) -> Part:
        """The part that sets the value of the whole."""
        label = int(self._label[self._values().argmax()])
        if label not in self._built:
            jobs, machines = np.flatnonzero(self._label_of_job == label), np.flatnonzero(self._label == label)
            problem = restrict(self.incumbent.problem, jobs, machines)
            problem = without_idle_limits(problem, self.incumbent.search_value)
            self._built[label] = Part(self.incumbent, problem, jobs, machines)
            self.incumbent.budget.spend(ticks.making_a_subproblem(problem) + 2 * len(self._label_of_job))
        return self._built[label]

    def _values(self) -> Ints:
        return self.incumbent.objective.sign * self.incumbent.ends


def _homes(incumbent: Incumbent) -> Ints:
    """By set: a machine that can take all its jobs and stay within the bound, or NONE."""
    problem = incumbent.problem
    home = ints(problem.sets, NONE)
    # Rounded sizes cannot show that a machine's exact load stays within the bound.
    if problem.objective == MAKESPAN and incumbent.translation.is_exact:
        pair_volume = (
            sum_by(problem.set_of_job, problem.size, problem.sets)[problem.pair_set] + problem.extra()
        )
        capacity = np.where(_is_free_of_rules(problem), problem.capacity(incumbent.bound), -1)
        _peel(problem, pair_volume, capacity - problem.size_on_offer(), home, ints(problem.machines))
    return home


def _is_free_of_rules(problem: Problem) -> Flags:
    """By machine: whether it could take all the jobs that it may run, whatever the others hold."""
    is_tied = problem.is_in_a_group
    if problem.has_side_rows:
        is_tied |= np.diff(problem.side.job_start) > 0
    is_free: Flags = problem.on_offer(is_tied.astype(np.int64)) == 0
    for demand, capacity in zip(problem.rules.demand.T, problem.rules.capacity.T, strict=True):
        is_free &= problem.on_offer(demand) <= capacity
    return is_free


def _joined_by_side_rows(problem: Problem, label: Ints, machine_of: Ints) -> Ints:
    """Give one label to the components whose jobs share a rule, if its places hold several machines."""
    side = problem.side
    if not problem.has_side_rows:
        return label
    is_wide = (side.place.max(axis=1) + 1 < problem.machines)[side.entry_scope]
    rule, machine = side.entry_row[is_wide], np.repeat(machine_of, np.diff(side.job_start))[is_wide]
    while True:
        lowest = ints(len(side.limit), problem.machines)
        np.minimum.at(lowest, rule, label[machine])
        if (lowest[rule] == label[machine]).all():
            return label
        parent = np.arange(problem.machines)
        np.minimum.at(parent, label[machine], lowest[rule])
        while (parent != parent[parent]).any():
            parent = parent[parent]
        label = parent[label]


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
        for entry in pairs_on(problem, machine):
            job_set = problem.pair_set[entry]
            if home[job_set] == NONE:
                home[job_set] = machine
                for pair in range(problem.set_start[job_set], problem.set_start[job_set + 1]):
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
            for entry in pairs_on(problem, machine):
                job_set = problem.pair_set[entry]
                if is_open[job_set]:
                    is_open[job_set] = False
                    for other in problem.pair_machine[
                        problem.set_start[job_set] : problem.set_start[job_set + 1]
                    ]:
                        if label[other] == NONE:
                            label[other], queue[queued], queued = root, other, queued + 1
