"""An instance as arrays of machine integers, for the kernels."""

from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import NONE, Flags, Ints, helper, ints, view_helper


class Rules(NamedTuple):
    """Caps on the number of jobs, and apart groups. Every array is empty where a problem has neither."""

    max_jobs: Ints
    job_start: Ints
    """Job j is in the groups from job_groups[job_start[j]] up to job_groups[job_start[j + 1]], ascending."""
    job_groups: Ints
    group_start: Ints
    """The same for each group's jobs."""
    group_jobs: Ints


class Problem(NamedTuple):
    """Machine i ends at offset[i] + pace[i] x (its jobs' sizes on it).

    Jobs share sets of machines, and a pair is one (set, machine) membership. A job whose sizes differ by
    machine has a set of its own.
    """

    size: Ints
    """By job: its least size."""
    members: Ints
    """By job: how many of the instance's jobs it stands for, which is more than 1 for a together group."""
    set_of_job: Ints
    set_start: Ints
    """Set s owns the pairs from set_start[s] up to set_start[s + 1]."""
    pair_machine: Ints
    pair_set: Ints
    pair_extra: Ints
    """By pair: what the machine adds to the job's least size. It is empty if that is always 0."""
    machine_start: Ints
    """Machine i owns the entries of `machine_pairs` from machine_start[i] up to machine_start[i + 1]."""
    machine_pairs: Ints
    pace: Ints
    offset: Ints
    rules: Rules

    @property
    def jobs(self) -> int:
        """How many jobs there are."""
        return len(self.size)

    @property
    def machines(self) -> int:
        """How many machines there are."""
        return len(self.pace)

    @property
    def sets(self) -> int:
        """How many sets of machines there are."""
        return len(self.set_start) - 1

    @property
    def has_rules(self) -> bool:
        """Whether there are caps or apart groups."""
        return len(self.rules.max_jobs) > 0

    @property
    def has_sizes_by_machine(self) -> bool:
        """Whether some job's size differs from one machine to another."""
        return len(self.pair_extra) > 0

    @property
    def degree(self) -> Ints:
        """How many machines each job may run on."""
        return np.diff(self.set_start)[self.set_of_job]

    @property
    def is_in_a_group(self) -> Flags:
        """For each job, whether it is in an apart group."""
        return np.diff(self.rules.job_start) > 0 if self.has_rules else np.zeros(self.jobs, np.bool_)

    @property
    def pinned_to(self) -> Ints:
        """For each job, its machine if it has just one, or else NONE."""
        return np.where(self.degree == 1, self.pair_machine[self.set_start[self.set_of_job]], NONE)

    def capacity(self, target: int) -> Ints:
        """The size that each machine gets through by the target."""
        return (target - self.offset) // self.pace

    def extra(self, pairs: Ints | slice = slice(None)) -> Ints | int:
        """`pair_extra` of these pairs, or of all; just 0 where there is none."""
        return self.pair_extra[pairs] if self.has_sizes_by_machine else 0

    def pairs_of(self, machine_of: Ints) -> Ints:
        """Each job's pair in a schedule."""
        keys = self.pair_set * self.machines + self.pair_machine
        return np.searchsorted(keys, self.set_of_job * self.machines + machine_of)

    def sizes_in(self, machine_of: Ints) -> Ints:
        """Each job's size on its machine in a schedule."""
        return (
            self.size + self.pair_extra[self.pairs_of(machine_of)] if self.has_sizes_by_machine else self.size
        )

    def ends(self, machine_of: Ints) -> Ints:
        """When each machine ends in a schedule."""
        return self.offset + self.pace * sum_by(machine_of, self.sizes_in(machine_of), self.machines)

    def makespan(self, machine_of: Ints) -> int:
        """When the last machine ends in a schedule."""
        return int(self.ends(machine_of).max(initial=0))

    def allows(self, machine_of: Ints) -> bool:
        """Whether a schedule keeps the caps and the apart groups."""
        if not self.has_rules:
            return True
        rules = self.rules
        places = rules.job_groups * self.machines + np.repeat(machine_of, np.diff(rules.job_start))
        is_within_caps = (sum_by(machine_of, self.members, self.machines) <= rules.max_jobs).all()
        return bool(is_within_caps) and len(np.unique(places)) == len(places)


def no_rules() -> Rules:
    """The rules of a problem that has none."""
    return Rules(*(ints(0) for _ in Rules._fields))


def make_rules(max_jobs: Ints, jobs: int, entry_job: Ints, entry_group: Ints) -> Rules:
    """Each entry puts a job in an apart group. The groups are numbered anew, and those of one job dropped."""
    is_kept = np.bincount(entry_group)[entry_group] > 1
    entry_job, entry_group = entry_job[is_kept], np.unique(entry_group[is_kept], return_inverse=True)[1]
    return Rules(
        max_jobs,
        starts(np.bincount(entry_job, minlength=jobs)),
        entry_group[np.lexsort((entry_group, entry_job))],
        starts(np.bincount(entry_group)),
        entry_job[np.argsort(entry_group, kind="stable")],
    )


def pair_fields(set_length: Ints, pair_machine: Ints, machines: int) -> dict[str, Ints]:
    """The fields of `Problem` that follow from each set's machines."""
    return {
        "set_start": starts(set_length),
        "pair_machine": pair_machine,
        "pair_set": np.repeat(np.arange(len(set_length)), set_length),
        "machine_start": starts(np.bincount(pair_machine, minlength=machines)),
        "machine_pairs": np.argsort(pair_machine, kind="stable"),
    }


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
    """The pairs that a machine is in."""
    return problem.machine_pairs[problem.machine_start[machine] : problem.machine_start[machine + 1]]


@view_helper
def eligible(problem: Problem, job: int) -> Ints:
    """The machines that a job may run on, ascending."""
    own = problem.set_of_job[job]
    return problem.pair_machine[problem.set_start[own] : problem.set_start[own + 1]]


@helper
def pair_range(problem: Problem, job: int) -> tuple[int, int]:
    """The job's first pair, and the one after its last."""
    own = problem.set_of_job[job]
    return problem.set_start[own], problem.set_start[own + 1]


@helper
def size_at(problem: Problem, job: int, pair: int) -> int:
    """The job's size on the machine of one of its pairs."""
    return int(problem.size[job] + (problem.pair_extra[pair] if len(problem.pair_extra) else 0))


@helper
def find_pair(problem: Problem, job: int, machine: int) -> int:
    """The job's pair on the machine, or NONE if it may not run there."""
    machines, own = problem.pair_machine, problem.set_of_job[job]
    low, high = problem.set_start[own], problem.set_start[own + 1] - 1
    if machines[high] - machines[low] == high - low:
        return int(low + machine - machines[low]) if machines[low] <= machine <= machines[high] else NONE
    while low < high:
        middle = (low + high) >> 1
        if machines[middle] < machine:
            low = middle + 1
        else:
            high = middle
    return int(low) if machines[low] == machine else NONE
