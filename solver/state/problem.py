"""An instance as arrays of machine integers, for the kernels.

Users' rules appear here as a few general notions: dimensions and apart groups, which each machine keeps by
itself, and side rows and costs, which tie machines together. An array that says nothing is empty.
"""

from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import NONE, Flags, Ints, helper, ints, view_helper

MAKESPAN, COST, MAX_MIN, FEASIBILITY = range(4)
"""The objectives. Each gives a schedule one value, to be minimised: see `Problem.value`."""
UNLIMITED = 2**61
"""A budget that no cost reaches."""


class Rules(NamedTuple):
    """What each machine keeps by itself: its capacity in every dimension, and the apart groups."""

    demand: Ints
    """By job and dimension. Dimension 0 counts jobs, and the others are resources."""
    capacity: Ints
    """By machine and dimension. An unlimited one is the total demand."""
    job_start: Ints
    """Job j is in the groups from job_groups[job_start[j]] up to job_groups[job_start[j + 1]], ascending."""
    job_groups: Ints
    group_start: Ints
    """The same for each group's jobs."""
    group_jobs: Ints


class SideRows(NamedTuple):
    """Sums over the whole schedule, each with a limit. A minimum has negative weights and a negative limit.

    A scope puts each machine in one place, such as a zone. A rule has one row for each place of its scope.
    """

    job_start: Ints
    """Job j has the entries from job_start[j] up to job_start[j + 1], one for each rule that it is in."""
    entry_row: Ints
    """The first row of the entry's rule."""
    entry_scope: Ints
    entry_weight: Ints
    place: Ints
    """By scope and machine."""
    limit: Ints
    """By row."""
    origin: Ints
    """By row: its number in the translation, which can name it."""


class Costs(NamedTuple):
    """A job costs `by_pair`, plus `move` unless it is on its `home`. All jobs together may cost `most`."""

    by_pair: Ints
    home: Ints
    """By job. It is NONE if the job must move."""
    move: Ints
    most: int


class Problem(NamedTuple):
    """Machine i ends at offset[i] + pace[i] x (its jobs' sizes on it).

    Jobs share sets of machines, and a pair is one (set, machine) membership. A job whose sizes differ by
    machine, or that has costs by pair, has a set of its own.

    A schedule is within a target just if it keeps that target's `capacity`, `least_size` and `budget`.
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
    max_size: Ints
    """By machine: the most size that it may take, whatever the target."""
    rules: Rules
    side: SideRows
    costs: Costs
    objective: int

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
        """Whether there are dimensions or apart groups."""
        return len(self.rules.capacity) > 0

    @property
    def has_side_rows(self) -> bool:
        """Whether some rule ties machines together."""
        return len(self.side.limit) > 0

    @property
    def has_costs(self) -> bool:
        """Whether jobs have costs."""
        return len(self.costs.by_pair) + len(self.costs.home) > 0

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

    def on_offer(self, by_job: Ints) -> Ints:
        """By machine: the sum over all the jobs that may run there."""
        by_set = sum_by(self.set_of_job, by_job, self.sets)
        return sum_by(self.pair_machine, by_set[self.pair_set], self.machines)

    def size_on_offer(self) -> Ints:
        """By machine: the size of all the jobs that may run there."""
        extra = sum_by(self.pair_machine, self.pair_extra, self.machines) if self.has_sizes_by_machine else 0
        return np.asarray(self.on_offer(self.size) + extra)

    def capacity(self, target: int) -> Ints:
        """The most size that each machine may take, for a value within the target."""
        if self.objective != MAKESPAN:
            return self.max_size if len(self.max_size) else self.size_on_offer()
        in_time = (target - self.offset) // self.pace
        return np.minimum(in_time, self.max_size) if len(self.max_size) else in_time

    def least_size(self, target: int) -> Ints:
        """The least size that each machine must take, for a value within the target."""
        if self.objective != MAX_MIN:
            return ints(self.machines)
        return np.asarray(np.maximum(-((target + self.offset) // self.pace), 0))

    def budget(self, target: int) -> int:
        """The most that a schedule may cost, for a value within the target."""
        return min(target, self.costs.most) if self.objective == COST else self.costs.most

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

    def loads(self, machine_of: Ints) -> Ints:
        """The size on each machine in a schedule."""
        return sum_by(machine_of, self.sizes_in(machine_of), self.machines)

    def ends(self, machine_of: Ints) -> Ints:
        """When each machine ends in a schedule."""
        return self.offset + self.pace * self.loads(machine_of)

    def makespan(self, machine_of: Ints) -> int:
        """When the last machine ends in a schedule."""
        return int(self.ends(machine_of).max(initial=0))

    def costs_at(self, jobs: Ints, pairs: Ints) -> Ints:
        """What each of these jobs costs at the pair beside it."""
        by_pair, home, move, _ = self.costs
        moving = move[jobs] * (home[jobs] != self.pair_machine[pairs]) if len(home) else ints(len(jobs))
        return moving + by_pair[pairs] if len(by_pair) else moving

    def costs_in(self, machine_of: Ints) -> Ints:
        """What each job costs in a schedule."""
        by_pair, home, move, _ = self.costs
        moving = move * (home != machine_of) if len(home) else ints(self.jobs)
        return moving + by_pair[self.pairs_of(machine_of)] if len(by_pair) else moving

    def cost(self, machine_of: Ints) -> int:
        """What a schedule costs."""
        return int(self.costs_in(machine_of).sum())

    def value(self, machine_of: Ints) -> int:
        """The makespan, the cost, minus the earliest end, or whether a rule is broken."""
        if self.objective == MAKESPAN:
            return self.makespan(machine_of)
        if self.objective == COST:
            return self.cost(machine_of)
        if self.objective == MAX_MIN:
            return -int(self.ends(machine_of).min())
        return int(not self.allows(machine_of))

    def side_entries(self, jobs: Ints, machines: Ints) -> tuple[Ints, Ints, Ints]:
        """What these jobs add on the machines beside them: a position in `jobs`, a side row and a weight."""
        side = self.side
        if not self.has_side_rows:
            return ints(0), ints(0), ints(0)
        entries, position = runs(side.job_start, jobs)
        row = side.entry_row[entries] + side.place[side.entry_scope[entries], machines[position]]
        return position, row, side.entry_weight[entries]

    def side_use(self, machine_of: Ints) -> Ints:
        """The sum of each side row in a schedule."""
        _, row, weight = self.side_entries(np.arange(self.jobs), machine_of)
        return sum_by(row, weight, len(self.side.limit))

    def allows(self, machine_of: Ints) -> bool:
        """Whether a schedule keeps every rule."""
        return not (
            self.breaks_rules_on(machine_of).any()
            or (self.has_side_rows and (self.side_use(machine_of) > self.side.limit).any())
            or (self.costs.most != UNLIMITED and self.cost(machine_of) > self.costs.most)
        )

    def breaks_rules_on(self, machine_of: Ints) -> Flags:
        """By machine: whether it exceeds a limit of its own, or holds two jobs of an apart group."""
        rules, is_broken = self.rules, np.zeros(self.machines, np.bool_)
        if len(self.max_size):
            is_broken |= self.loads(machine_of) > self.max_size
        for demand, capacity in zip(rules.demand.T, rules.capacity.T, strict=True):
            is_broken |= sum_by(machine_of, demand, self.machines) > capacity
        if len(rules.job_groups):
            places = rules.job_groups * self.machines + np.repeat(machine_of, np.diff(rules.job_start))
            places.sort()
            is_broken[places[1:][places[1:] == places[:-1]] % self.machines] = True
        return is_broken


def no_rules() -> Rules:
    """The rules of a problem that has none."""
    return Rules(_no_table(), _no_table(), ints(0), ints(0), ints(0), ints(0))


def no_side_rows() -> SideRows:
    """The side rows of a problem that has none."""
    return SideRows(ints(0), ints(0), ints(0), ints(0), _no_table(), ints(0), ints(0))


def no_costs() -> Costs:
    """The costs of a problem that has none."""
    return Costs(ints(0), ints(0), ints(0), UNLIMITED)


def _no_table() -> Ints:
    return np.zeros((0, 0), np.int64)


def make_rules(demand: Ints, capacity: Ints, entry_job: Ints, entry_group: Ints) -> Rules:
    """Each entry puts a job in an apart group. The groups are numbered anew, and those of one job dropped."""
    is_kept = np.bincount(entry_group)[entry_group] > 1
    entry_job, entry_group = entry_job[is_kept], np.unique(entry_group[is_kept], return_inverse=True)[1]
    return Rules(
        np.ascontiguousarray(demand),
        np.ascontiguousarray(capacity),
        starts(np.bincount(entry_job, minlength=len(demand))),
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


def starts(lengths: Ints | Flags) -> Ints:
    """Where each of these runs begins when they are laid end to end, and where the last one ends."""
    return np.concatenate(([0], np.cumsum(lengths)))


def spans(begin: Ints, length: Ints) -> Ints:
    """The ranges from begin[k], of length[k], laid end to end."""
    offset = starts(length)
    return np.repeat(begin - offset[:-1], length) + np.arange(offset[-1])


def runs(start: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """The entries from start[k] up to start[k + 1] for each chosen k, and each one's position in `chosen`."""
    length = start[chosen + 1] - start[chosen]
    return spans(start[chosen], length), np.repeat(np.arange(len(chosen)), length)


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
    job_set = problem.set_of_job[job]
    return problem.pair_machine[problem.set_start[job_set] : problem.set_start[job_set + 1]]


@helper
def pair_range(problem: Problem, job: int) -> tuple[int, int]:
    """The job's first pair, and the one after its last."""
    job_set = problem.set_of_job[job]
    return problem.set_start[job_set], problem.set_start[job_set + 1]


@helper
def size_at(problem: Problem, job: int, pair: int) -> int:
    """The job's size on the machine of one of its pairs."""
    return int(problem.size[job] + (problem.pair_extra[pair] if len(problem.pair_extra) else 0))


@helper
def cost_at(problem: Problem, job: int, pair: int) -> int:
    """The job's cost on the machine of one of its pairs."""
    costs = problem.costs
    moving = costs.move[job] if len(costs.home) and costs.home[job] != problem.pair_machine[pair] else 0
    return int(moving + (costs.by_pair[pair] if len(costs.by_pair) else 0))


@helper
def side_row(side: SideRows, entry: int, machine: int) -> int:
    """The row that an entry adds to while its job is on the machine."""
    return int(side.entry_row[entry] + side.place[side.entry_scope[entry], machine])


@helper
def find_pair(problem: Problem, job: int, machine: int) -> int:
    """The job's pair on the machine, or NONE if it may not run there."""
    machines, job_set = problem.pair_machine, problem.set_of_job[job]
    low, high = problem.set_start[job_set], problem.set_start[job_set + 1] - 1
    if machines[high] - machines[low] == high - low:
        return int(low + machine - machines[low]) if machines[low] <= machine <= machines[high] else NONE
    while low < high:
        middle = (low + high) >> 1
        if machines[middle] < machine:
            low = middle + 1
        else:
            high = middle
    return int(low) if machines[low] == machine else NONE
