"""The configuration-LP's view of a problem: equal jobs and equal machines merged, and sizes on a grid."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import NONE, Floats, Ints, helper, ints
from tightspan.solver.state.features import RULES, Feature
from tightspan.solver.state.problem import (
    FEASIBILITY,
    MAKESPAN,
    MAX_MIN,
    Problem,
    Rules,
    no_costs,
    no_side_rows,
    runs,
    starts,
    sum_by,
)
from tightspan.solver.state.subproblems import restrict, with_a_set_for_each_job, without_rules

MAX_ITEMS = 5_000_000
MODELLED = (
    RULES | Feature.SIZES_BY_MACHINE | Feature.SPEEDS | Feature.COST | Feature.MAX_MIN | Feature.FEASIBILITY
)
"""What the stages that work on this model support."""


class Linking(NamedTuple):
    """The rows, other than the jobs' own, that tie machines together: the side rows, and then the cost."""

    start: Ints
    """Item k has the entries from start[k] up to start[k + 1]. It is empty if there are no such rows."""
    row: Ints
    """By entry. These rows are numbered after the job classes."""
    weight: Floats
    limit: Floats
    """By row: at the present target, and less what pinned jobs take."""


class Model(NamedTuple):
    """An item is a machine class with a job class that may run on it.

    Diving lowers `demand`, `supply` and the linking rows' limits, and branching lowers `limit`.
    """

    sign: int
    """1 if configurations must stay within the capacity and hold every job. For max-min it is -1: they
    must reach the capacity, and hold no job twice."""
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
    linking: Linking

    @property
    def has_resources(self) -> bool:
        """Whether its knapsacks have dimensions beyond the size and the number of jobs, and so no tables."""
        return bool(self.rules.capacity.shape[1] > 1)

    def right_hand_side(self) -> Floats:
        """By priced row, each written as a sum that must be at least this."""
        return np.concatenate((self.sign * self.demand, -self.linking.limit))


@dataclass(frozen=True)
class Reduction:
    """A model, and the way back from it to the problem.

    Two sorts of job are in no class: those with one machine, which only take room from the others, and
    those that weigh nothing on the grid and meet no rule.
    """

    problem: Problem
    model: Model
    grid: int
    widest_target: int
    """The target with the largest capacities that the model will be asked about."""
    class_of_job: Ints
    class_of_machine: Ints
    pinned_to: Ints
    """By job: its one machine if it is in no class for that reason, or else NONE."""
    samples: Problem
    """One job and one machine of each class. Its pairs, in the order of `machine_pairs`, are the items."""
    sample_job: Ints
    sample_machine: Ints
    reserved: Ints
    """By machine class: the weight of its pinned jobs."""
    linking_reserved: Ints
    """By linking row: what the pinned jobs add to it."""
    linking_unit: Floats
    """By linking row: the power of two that its weights are divided by, to bring them near 1."""

    @property
    def rows(self) -> int:
        """The size of the master LP."""
        return len(self.model.demand) + len(self.linking_unit) + len(self.model.supply)

    @cached_property
    def item_machine_class(self) -> Ints:
        """Each item's machine class."""
        return self.samples.pair_machine[self.samples.machine_pairs]

    @cached_property
    def item_of_entry(self) -> Ints:
        """By entry of the linking rows."""
        length = np.diff(self.model.linking.start)
        return np.repeat(np.arange(len(length)), length)

    @cached_property
    def item_cost(self) -> Floats:
        """In the unit of the last linking row, which must be the cost."""
        model, linking = self.model, self.model.linking
        is_cost = linking.row == len(model.demand) + len(linking.limit) - 1
        return np.bincount(self.item_of_entry, linking.weight * is_cost, len(model.item_class)).astype(
            np.float64
        )

    @cached_property
    def cost_spread(self) -> Floats:
        """By job class: how far its mean cost lies above its least, plus a little. It scales its price."""
        item_class, cost = self.model.item_class, self.item_cost
        least = np.full(len(self.model.demand), np.inf)
        np.minimum.at(least, item_class, cost)
        spread: Floats = (np.bincount(item_class, cost) / np.bincount(item_class) - least).clip(0)
        return spread + 0.1 * (float(spread.mean()) or 1)

    @property
    def target_step(self) -> int:
        """Targets that are closer than this may give the same model."""
        return (
            self.grid * int(self.samples.pace.min()) if self.problem.objective in (MAKESPAN, MAX_MIN) else 1
        )

    def capacity(self, target: int) -> Ints:
        """The model's `capacity` at a target."""
        problem, machines = self.problem, self.sample_machine
        if problem.objective == MAX_MIN:
            on_grid = -(-problem.least_size(target)[machines] // self.grid)
        else:
            on_grid = problem.capacity(target)[machines] // self.grid * _size_can_bind(problem)[machines]
        return (on_grid - self.reserved).clip(0)

    def linking_limit(self, target: int) -> Ints:
        """By linking row: its limit in the problem, at a target."""
        problem = self.problem
        return (
            np.append(problem.side.limit, problem.budget(target)) if problem.has_costs else problem.side.limit
        )

    def knapsack_lengths(self) -> Ints:
        """By machine class: how many jobs its knapsack chooses from, at most."""
        model, machine_class = self.model, self.item_machine_class
        whole = self.capacity(self.widest_target)[machine_class] // model.weight.clip(1)
        fitting = np.where(model.weight > 0, whole + (model.sign < 0), model.limit)
        return sum_by(machine_class, np.minimum(model.limit, fitting), len(model.supply))

    def in_units_of_cost(self, prices: Floats) -> tuple[Floats, Floats]:
        """By job and by side row, from prices in which the cost's own is 1. A job in no class has 0."""
        z, side = np.split(prices[:-1] * self.linking_unit[-1], [len(self.model.demand)])
        return np.append(z, 0)[self.class_of_job], side

    def rounded_schedule(self, shares: Floats) -> Ints:
        """From shares by item, where no machines are merged. A class's jobs take the largest shares first."""
        model, machine_of = self.model, self.pinned_to.copy()
        items = np.lexsort((-shares, model.item_class))
        jobs = np.argsort(self.class_of_job, kind="stable")[np.count_nonzero(self.class_of_job == NONE) :]
        scale = model.demand / np.bincount(model.item_class, shares + 1e-9)
        reached = np.cumsum(((shares + 1e-9) * scale[model.item_class])[items])
        machine_of[jobs] = self.item_machine_class[
            items[np.searchsorted(reached, np.arange(len(jobs)) + 0.499)]
        ]
        return machine_of

    def items_of(self, machine_of: Ints) -> Ints:
        """The item of each job that is in a class, in a schedule."""
        jobs, classes = np.flatnonzero(self.class_of_job != NONE), len(self.model.demand)
        keys = self.class_of_machine[machine_of[jobs]] * classes + self.class_of_job[jobs]
        return np.searchsorted(self.item_machine_class * classes + self.model.item_class, keys)

    def schedule_of(self, placed: Ints) -> Ints:
        """From copies by item, where no machines are merged. A job that they leave out has NONE."""
        items, machine_of = np.repeat(np.arange(len(placed)), placed), self.pinned_to.copy()
        items = items[np.argsort(self.model.item_class[items], kind="stable")]
        job_class, jobs = self.model.item_class[items], np.argsort(self.class_of_job, kind="stable")
        rank = np.arange(len(items)) - np.searchsorted(job_class, job_class)
        chosen = jobs[np.searchsorted(self.class_of_job[jobs], job_class) + rank]
        machine_of[chosen] = self.sample_machine[self.item_machine_class[items]]
        return machine_of

    def row_sums(self, items: Ints, copies: Ints) -> Floats:
        """By priced row: what so many copies of these items add to it, as in `Model.right_hand_side`."""
        model, linking = self.model, self.model.linking
        rows = len(model.demand) + len(linking.limit)
        sums = model.sign * np.bincount(model.item_class[items], copies, rows).astype(np.float64)
        if len(linking.limit):
            entries, position = runs(linking.start, items)
            sums -= np.bincount(linking.row[entries], linking.weight[entries] * copies[position], len(sums))
        return sums


@helper
def item_value(model: Model, prices: Floats, item: int) -> float:
    """The job's z, or under max-min -z, less the price of what it adds to the linking rows."""
    linking, value = model.linking, model.sign * prices[model.item_class[item]]
    if len(linking.start):
        for entry in range(linking.start[item], linking.start[item + 1]):
            value -= prices[linking.row[entry]] * linking.weight[entry]
    return float(value)


def rounded(problem: Problem, size: Ints, members: Ints, grid: int) -> Ints:
    """Sizes on the grid. The checker rounds each job of a together group by itself, which can lose more."""
    if grid == 1:
        return size
    if problem.objective == MAX_MIN:
        return -(-size // grid)
    kept: Ints = np.maximum(size - (members - 1) * (grid - 1), 0)
    return kept // grid


def linking_entries(problem: Problem, jobs: Ints, machines: Ints) -> tuple[Ints, Ints, Ints]:
    """What these jobs add on the machines beside them: a position in `jobs`, a linking row and a weight."""
    position, row, weight = problem.side_entries(jobs, machines)
    if not problem.has_costs:
        return position, row, weight
    keys = problem.pair_set * problem.machines + problem.pair_machine
    cost = problem.costs_at(
        jobs, np.searchsorted(keys, problem.set_of_job[jobs] * problem.machines + machines)
    )
    costly = np.flatnonzero(cost)
    cost_row = ints(len(costly), len(problem.side.limit))
    return np.append(position, costly), np.append(row, cost_row), np.append(weight, cost[costly])


def on_grid(
    problem: Problem,
    grid: int,
    widest_target: int,
    merge: bool,
    *,
    keep_pinned: bool = False,
    max_items: float = MAX_ITEMS,
) -> Reduction | None:
    """None if the model would have no items, or too many. Under max-min it leaves out the rules."""
    problem = without_rules(problem) if problem.objective == MAX_MIN else problem
    weight = rounded(problem, problem.size, problem.members, grid)
    # Where no schedule is known, the pinned jobs themselves may be what breaks a rule.
    is_kept = problem.is_in_a_group | (keep_pinned or problem.objective == FEASIBILITY)
    pinned_to = np.where(is_kept, NONE, problem.pinned_to)
    all_count = (
        problem.has_rules or problem.has_sizes_by_machine or problem.has_side_rows or problem.has_costs
    )
    jobs, pinned = (
        np.flatnonzero((pinned_to == NONE) & ((weight > 0) | all_count)),
        np.flatnonzero(pinned_to != NONE),
    )
    job_keys = _equal_jobs(problem, weight)[jobs] if merge else jobs
    machine_keys = equal_machines(problem) if merge and not problem.has_costs else np.arange(problem.machines)
    _, first_job, job_class, demand = np.unique(job_keys, True, True, True)
    _, sample_machine, class_of_machine, supply = np.unique(machine_keys, True, True, True)
    sample_job = jobs[first_job]
    samples = restrict(problem._replace(side=no_side_rows(), costs=no_costs()), sample_job, sample_machine)
    if not 0 < samples.degree.sum() <= min(max_items, MAX_ITEMS):
        return None
    samples = with_a_set_for_each_job(samples)
    item_class = samples.pair_set[samples.machine_pairs]
    item_machine = sample_machine[samples.pair_machine[samples.machine_pairs]]
    size = (samples.size[item_class] + samples.extra(samples.machine_pairs)) * _size_can_bind(problem)[
        item_machine
    ]
    home, rules = class_of_machine[pinned_to[pinned]], samples.rules
    if problem.has_rules:
        left = rules.capacity.copy()
        np.subtract.at(left, home, problem.rules.demand[pinned])
        rules = rules._replace(capacity=left.clip(0))
    linking, unit = _linking(problem, sample_job[item_class], item_machine, len(demand))
    model = Model(
        sign=-1 if problem.objective == MAX_MIN else 1,
        demand=demand,
        members=samples.members,
        supply=supply,
        capacity=ints(len(supply)),
        item_start=samples.machine_start,
        item_class=item_class,
        weight=rounded(problem, size, samples.members[item_class], grid),
        limit=np.where(problem.is_in_a_group[sample_job], 1, demand)[item_class],
        rules=rules,
        linking=linking,
    )
    class_of_job = ints(problem.jobs, NONE)
    class_of_job[jobs] = job_class
    _, pinned_row, pinned_weight = linking_entries(problem, pinned, pinned_to[pinned])
    return Reduction(
        problem=problem,
        model=model,
        grid=grid,
        widest_target=widest_target,
        class_of_job=class_of_job,
        class_of_machine=class_of_machine,
        pinned_to=pinned_to,
        samples=samples,
        sample_job=sample_job,
        sample_machine=sample_machine,
        reserved=sum_by(home, weight[pinned], len(supply)),
        linking_reserved=sum_by(pinned_row, pinned_weight, len(unit)),
        linking_unit=unit,
    )


def _size_can_bind(problem: Problem) -> Ints:
    """By machine, 1 or 0. Sizes that cannot bind count as 0, so that they need no wide table."""
    if problem.objective in (MAKESPAN, MAX_MIN):
        return ints(problem.machines, 1)
    if not len(problem.max_size):
        return ints(problem.machines)
    return (problem.max_size < problem.size_on_offer()).astype(np.int64)


def _linking(
    problem: Problem, item_job: Ints, item_machine: Ints, job_classes: int
) -> tuple[Linking, Floats]:
    """The linking rows of the items, and each row's unit."""
    item, row, weight = linking_entries(problem, item_job, item_machine)
    unit = np.ones(len(problem.side.limit) + problem.has_costs)
    if not len(unit):
        return Linking(ints(0), ints(0), np.zeros(0), np.zeros(0)), unit
    if len(costs := weight[row == len(problem.side.limit)]):
        unit[-1] = 2.0 ** np.ceil(np.log2(costs.mean()))
    order, start = np.argsort(item, kind="stable"), starts(np.bincount(item, minlength=len(item_job)))
    return Linking(start, job_classes + row[order], (weight / unit[row])[order], np.zeros(len(unit))), unit


def _equal_jobs(problem: Problem, weight: Ints) -> Ints:
    """A key that two jobs share just if the model cannot tell them apart."""
    rules, side, costs = problem.rules, problem.side, problem.costs
    set_of_job = _equal_sets(problem)[problem.set_of_job] if len(costs.by_pair) else problem.set_of_job
    keys = set_of_job * problem.jobs + np.unique(weight, return_inverse=True)[1]
    traits = [problem.members] if problem.members.max() > 1 or problem.has_rules else []
    if problem.has_rules:
        traits += [_numbered(rules.job_groups, rules.job_start), *rules.demand.T[1:]]
    if problem.has_side_rows:
        traits += [_numbered(column, side.job_start) for column in (side.entry_row, side.entry_weight)]
    if len(costs.home):
        traits += [costs.home, costs.move]
    for trait in traits:
        keys = (
            np.unique(keys, return_inverse=True)[1] * problem.jobs + np.unique(trait, return_inverse=True)[1]
        )
    return keys


def _equal_sets(problem: Problem) -> Ints:
    """Jobs with costs by pair each have a set of their own, though copies of one job are alike."""
    extra = problem.pair_extra if problem.has_sizes_by_machine else problem.pair_machine
    table = np.stack((problem.pair_machine, problem.costs.by_pair, extra), 1)
    return _numbered(table.ravel(), 3 * problem.set_start)


def equal_machines(problem: Problem) -> Ints:
    """A key that two machines share just if only costs could tell them apart. Keys count up from 0."""
    by_pair = [problem.pair_set, *([problem.pair_extra] if problem.has_sizes_by_machine else [])]
    traits = [_numbered(column[problem.machine_pairs], problem.machine_start) for column in by_pair]
    traits += [problem.pace, problem.offset, *problem.rules.capacity.T, *problem.side.place]
    table = np.stack([*traits, problem.max_size] if len(problem.max_size) else traits, 1)
    return _numbered(table.ravel(), np.arange(0, table.size + 1, table.shape[1]))


def _numbered(values: Ints, start: Ints) -> Ints:
    """One number for each run of values, which equal runs share."""
    data, offsets = values.tobytes(), (start * values.itemsize).tolist()
    numbers: dict[bytes, int] = {}
    return np.array(
        [numbers.setdefault(data[begin:end], len(numbers)) for begin, end in pairwise(offsets)], np.int64
    )
