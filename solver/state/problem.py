"""An instance as arrays of machine integers, for the kernels."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from tightspan.instance import Instance
from tightspan.solver.runtime.jit import NONE, Ints, helper, view_helper

MAX_TOTAL = 2**59
"""Sizes are rounded down until they sum to less, so that 12 times a load cannot overflow."""


class Problem(NamedTuple):
    """Jobs share sets of machines. A pair is one (set, machine) membership."""

    size: Ints
    set_of_job: Ints
    set_start: Ints
    """Set s owns the pairs from set_start[s] up to set_start[s + 1]."""
    pair_machine: Ints
    pair_set: Ints
    machine_start: Ints
    """The same for machines, as positions in `machine_pairs`."""
    machine_pairs: Ints

    @property
    def jobs(self) -> int:
        return len(self.size)

    @property
    def machines(self) -> int:
        return len(self.machine_start) - 1

    @property
    def sets(self) -> int:
        return len(self.set_start) - 1

    @property
    def degree(self) -> Ints:
        """How many machines each job may run on."""
        return np.diff(self.set_start)[self.set_of_job]

    @property
    def pinned_to(self) -> Ints:
        """For each job, its machine if it has just one, or else NONE."""
        return np.where(self.degree == 1, self.pair_machine[self.set_start[self.set_of_job]], NONE)


def rounding_step(instance: Instance) -> int:
    """How many of the instance's units make one unit of the search. Nearly always 1."""
    return sum(instance.units) // MAX_TOTAL + 1


def from_instance(instance: Instance, step: int) -> Problem:
    sizes = instance.units if step == 1 else [size // step for size in instance.units]
    return make_problem(
        np.array(sizes, np.int64),
        np.array(instance.set_of_job, np.int64),
        np.fromiter(map(len, instance.machine_sets), np.int64),
        np.fromiter(chain.from_iterable(instance.machine_sets), np.int64),
        len(instance.machines),
    )


def make_problem(
    size: Ints, set_of_job: Ints, set_length: Ints, pair_machine: Ints, machines: int
) -> Problem:
    return Problem(
        size,
        set_of_job,
        starts(set_length),
        pair_machine,
        np.repeat(np.arange(len(set_length)), set_length),
        starts(np.bincount(pair_machine, minlength=machines)),
        np.argsort(pair_machine, kind="stable"),
    )


def restrict(problem: Problem, jobs: Ints, machines: Ints) -> Problem:
    """These jobs on these machines (ascending), renumbered. Each job must keep a machine."""
    used, set_of_job = np.unique(problem.set_of_job[jobs], return_inverse=True)
    return _with_sets(problem, problem.size[jobs], set_of_job, used, machines)


def with_a_set_for_each_job(problem: Problem) -> Problem:
    """The same problem, in which a pair is a (job, machine), so that it can be closed to one job."""
    jobs, machines = np.arange(problem.jobs), np.arange(problem.machines)
    return _with_sets(problem, problem.size, jobs, problem.set_of_job, machines)


def _with_sets(problem: Problem, size: Ints, set_of_job: Ints, sets: Ints, machines: Ints) -> Problem:
    length = problem.set_start[sets + 1] - problem.set_start[sets]
    number = np.full(problem.machines, NONE)
    number[machines] = np.arange(len(machines))
    pair_machine = number[problem.pair_machine[spans(problem.set_start[sets], length)]]
    kept = pair_machine != NONE
    kept_length = np.bincount(np.repeat(np.arange(len(sets)), length)[kept], minlength=len(sets))
    return make_problem(size, set_of_job, kept_length, pair_machine[kept], len(machines))


def pair_of_each_job(problem: Problem, machine_of: Ints) -> Ints:
    pair_keys = problem.pair_set * problem.machines + problem.pair_machine
    return np.searchsorted(pair_keys, problem.set_of_job * problem.machines + machine_of)


def starts(lengths: Ints) -> Ints:
    """Where each of these runs begins when they are laid end to end, and where the last one ends."""
    return np.concatenate(([0], np.cumsum(lengths)))


def spans(begin: Ints, length: Ints) -> Ints:
    """The ranges from begin[k], of length[k], laid end to end."""
    offset = starts(length)
    return np.repeat(begin - offset[:-1], length) + np.arange(offset[-1])


def sum_by(index: Ints, values: Ints, length: int) -> Ints:
    """Like np.bincount with weights, but exact."""
    total = np.zeros(length, np.int64)
    np.add.at(total, index, values)
    return total


@view_helper
def pairs_on(problem: Problem, machine: int) -> Ints:
    return problem.machine_pairs[problem.machine_start[machine] : problem.machine_start[machine + 1]]


@view_helper
def members(problem: Problem, own: int) -> Ints:
    """A set's machines, ascending."""
    return problem.pair_machine[problem.set_start[own] : problem.set_start[own + 1]]


@view_helper
def eligible(problem: Problem, job: int) -> Ints:
    return members(problem, problem.set_of_job[job])


@helper
def may_run(problem: Problem, job: int, machine: int) -> bool:
    machines = eligible(problem, job)
    low, high = 0, len(machines) - 1
    if machines[high] - machines[0] == high:
        return bool(machines[0] <= machine <= machines[high])
    while low < high:
        middle = (low + high) >> 1
        if machines[middle] < machine:
            low = middle + 1
        else:
            high = middle
    return bool(machines[low] == machine)
