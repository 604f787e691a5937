"""The configuration-LP's view of a problem: equal jobs and equal machines merged, and sizes on a grid."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import NONE, Ints, ints
from tightspan.solver.state.problem import Problem, Rules, sum_by
from tightspan.solver.state.subproblems import restrict, with_a_set_for_each_job

MAX_ITEMS = 5_000_000


class Model(NamedTuple):
    """An item is a machine class with a job class that may run on it.

    Diving lowers `demand` and `supply`, and branching lowers `limit`.
    """

    demand: Ints
    """By job class: how many jobs it has."""
    members: Ints
    supply: Ints
    """By machine class: how many machines it has."""
    capacity: Ints
    """By machine class: at the present target, on the grid, and less what its pinned jobs take."""
    item_start: Ints
    item_class: Ints
    weight: Ints
    """By item: the size on the grid."""
    limit: Ints
    """By item: how many such jobs one configuration may hold."""
    rules: Rules
    """For the classes. The jobs of a class share all their apart groups, and then have a `limit` of 1."""


@dataclass(frozen=True)
class Reduction:
    """A model, and the way back from it to the problem.

    Two sorts of job are in no class: those with one machine, which only take capacity from it, and those that
    weigh nothing on the grid and meet no rule.
    """

    problem: Problem
    model: Model
    grid: int
    max_target: int
    class_of_job: Ints
    class_of_machine: Ints
    pinned_to: Ints
    """By job: its one machine if it is in no class for that reason, or else NONE."""
    samples: Problem
    """One job and one machine of each class. Its pairs, in the order of `machine_pairs`, are the items."""
    reserved: Ints
    """By machine class: the weight of its pinned jobs."""

    @property
    def rows(self) -> int:
        """The size of the master LP."""
        return len(self.model.demand) + len(self.model.supply)

    @property
    def item_machine_class(self) -> Ints:
        """Each item's machine class."""
        return self.samples.pair_machine[self.samples.machine_pairs]

    def capacity(self, target: int) -> Ints:
        """The model's `capacity` at a target."""
        return (self.samples.capacity(target) // self.grid - self.reserved).clip(0)

    def knapsack_lengths(self) -> Ints:
        """By machine class: how many jobs its knapsack chooses from, at most."""
        model, machine_class = self.model, self.item_machine_class
        fitting = np.where(
            model.weight > 0,
            self.capacity(self.max_target)[machine_class] // model.weight.clip(1),
            model.limit,
        )
        return sum_by(machine_class, np.minimum(model.limit, fitting), len(model.supply))


def rounded(size: Ints, members: Ints, grid: int) -> Ints:
    """Sizes on the grid. The checker rounds each job of a together group by itself, which can lose more."""
    return size if grid == 1 else np.maximum(size - (members - 1) * (grid - 1), 0) // grid


def on_grid(problem: Problem, grid: int, max_target: int, merge: bool) -> Reduction | None:
    """None if the model would have no items, or too many."""
    weight = rounded(problem.size, problem.members, grid)
    pinned_to = np.where(problem.is_in_a_group, NONE, problem.pinned_to)
    is_pinned = pinned_to != NONE
    jobs = np.flatnonzero(~is_pinned & ((weight > 0) | problem.has_rules | problem.has_sizes_by_machine))
    job_keys = _equal_jobs(problem, weight)[jobs] if merge else jobs
    machine_keys = _equal_machines(problem) if merge else np.arange(problem.machines)
    _, sample_job, job_class, demand = np.unique(job_keys, True, True, True)
    _, sample_machine, class_of_machine, supply = np.unique(machine_keys, True, True, True)
    samples = restrict(problem, jobs[sample_job], sample_machine)
    if not 0 < samples.degree.sum() <= MAX_ITEMS:
        return None
    samples = with_a_set_for_each_job(samples)
    item_class = samples.pair_set[samples.machine_pairs]
    size = samples.size[item_class] + samples.extra(samples.machine_pairs)
    home, rules = class_of_machine[pinned_to[is_pinned]], samples.rules
    if problem.has_rules:
        rules = rules._replace(
            max_jobs=(rules.max_jobs - sum_by(home, problem.members[is_pinned], len(supply))).clip(0)
        )
    limit = np.where(problem.is_in_a_group[jobs[sample_job]], 1, demand)[item_class]
    item_weight = rounded(size, samples.members[item_class], grid)
    model = Model(
        demand,
        samples.members,
        supply,
        ints(len(supply)),
        samples.machine_start,
        item_class,
        item_weight,
        limit,
        rules,
    )
    class_of_job = ints(problem.jobs, NONE)
    class_of_job[jobs] = job_class
    reserved = sum_by(home, weight[is_pinned], len(supply))
    return Reduction(
        problem, model, grid, max_target, class_of_job, class_of_machine, pinned_to, samples, reserved
    )


def _equal_jobs(problem: Problem, weight: Ints) -> Ints:
    """A key that two jobs share just if the model cannot tell them apart."""
    keys = problem.set_of_job * problem.jobs + np.unique(weight, return_inverse=True)[1]
    if not problem.has_rules and problem.members.max() == 1:
        return keys
    groups = _numbered(problem.rules.job_groups, problem.rules.job_start) if problem.has_rules else keys
    return np.unique(np.stack((keys, problem.members, groups), 1), axis=0, return_inverse=True)[1].ravel()


def _equal_machines(problem: Problem) -> Ints:
    """The same for machines. The keys rise in the order in which they first appear."""
    pairs, caps = problem.machine_pairs, problem.rules.max_jobs
    lists = [problem.pair_set, *([problem.pair_extra] if problem.has_sizes_by_machine else [])]
    traits = [*(_numbered(own[pairs], problem.machine_start) for own in lists), problem.pace, problem.offset]
    table = np.stack([*traits, caps] if problem.has_rules else traits, 1)
    return _numbered(table.ravel(), np.arange(0, table.size + 1, table.shape[1]))


def _numbered(values: Ints, start: Ints) -> Ints:
    """One number for each run of values, which equal runs share."""
    data, offsets = values.tobytes(), (start * values.itemsize).tolist()
    numbers: dict[bytes, int] = {}
    return np.array(
        [numbers.setdefault(data[begin:end], len(numbers)) for begin, end in pairwise(offsets)], np.int64
    )
