"""The configuration-LP's view of a problem: equal jobs and equal machines merged, sizes on a grid."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import NONE, Floats, Ints
from tightspan.solver.state.problem import Problem, restrict, sum_by, with_a_set_for_each_job

MAX_ITEMS = 5_000_000


class Model(NamedTuple):
    """A job_class is a class of equal jobs, a machine_class a class of equal machines, an item a (machine_class, job_class) pair.

    A job with one machine is pinned: it has weight 0, and its machine has that much less capacity.
    Diving lowers `demand` and `supply`, and branching lowers `limit`.
    """

    weight: Ints
    demand: Ints
    """By job_class: how many jobs."""
    supply: Ints
    """By machine_class: how many machines."""
    reserved: Ints
    """By machine_class: the capacity that its pinned jobs take."""
    item_start: Ints
    item_job_class: Ints
    limit: Ints
    """By item: how many such jobs one configuration may hold."""


@dataclass(frozen=True)
class Reduction:
    """A model, and the way back from it to the problem."""

    model: Model
    grid: int
    max_capacity: int
    class_of_job: Ints
    class_of_machine: Ints
    item_machine_class: Ints
    pinned_to: Ints
    """By job: its one machine, or NONE."""
    rounding_loss: int
    """How far a configuration that fits on the grid may really go over the target."""

    def slack_prices(self) -> Floats:
        """By job_class: what the master pays for leaving a job out, which is its share of a machine's capacity."""
        return self.model.weight / max(self.max_capacity, 1)

    @property
    def rows(self) -> int:
        return len(self.model.demand) + len(self.model.supply)


def on_grid(problem: Problem, grid: int, max_target: int, merge: bool) -> Reduction | None:
    """None if the model would have too many items."""
    pinned_to, rounded, capacity = problem.pinned_to, problem.size // grid, max_target // grid
    is_pinned = pinned_to != NONE
    weights = np.where(is_pinned, 0, rounded)
    job_keys = _equal_jobs(problem, weights) if merge else np.arange(problem.jobs)
    machine_keys = _equal_machines(problem) if merge else np.arange(problem.machines)
    _, sample_job, class_of_job, demand = np.unique(job_keys, True, True, True)
    _, sample_machine, class_of_machine, supply = np.unique(machine_keys, True, True, True)

    samples = restrict(problem, sample_job, sample_machine)
    if samples.degree.sum() > MAX_ITEMS:
        return None
    samples = with_a_set_for_each_job(samples)
    item_job_class, item_machine_class = (
        samples.pair_set[samples.machine_pairs],
        samples.pair_machine[samples.machine_pairs],
    )
    reserved = sum_by(class_of_machine[pinned_to[is_pinned]], rounded[is_pinned], len(supply))
    model = Model(
        weights[sample_job],
        demand,
        supply,
        reserved,
        samples.machine_start,
        item_job_class,
        demand[item_job_class],
    )
    loss = _rounding_loss(problem, grid, capacity)
    return Reduction(
        model, grid, capacity, class_of_job, class_of_machine, item_machine_class, pinned_to, loss
    )


def _equal_jobs(problem: Problem, weights: Ints) -> Ints:
    return problem.set_of_job * problem.jobs + np.unique(weights, return_inverse=True)[1]


def _equal_machines(problem: Problem) -> Ints:
    sets_of_machines = np.split(problem.pair_set[problem.machine_pairs], problem.machine_start[1:-1])
    machine_classes: dict[bytes, int] = {}
    return np.array(
        [machine_classes.setdefault(sets.tobytes(), len(machine_classes)) for sets in sets_of_machines],
        np.int64,
    )


def _rounding_loss(problem: Problem, grid: int, capacity: int) -> int:
    most_jobs = np.searchsorted(np.cumsum(np.sort(problem.size // grid)), capacity, side="right")
    return int(np.sort(problem.size % grid)[::-1][:most_jobs].sum())


def knapsack_lengths(reduction: Reduction) -> Ints:
    """By machine_class: how many jobs its knapsack chooses from, at most."""
    model = reduction.model
    weight = model.weight[model.item_job_class]
    copies = np.where(weight > 0, np.minimum(model.limit, reduction.max_capacity // np.maximum(weight, 1)), 0)
    return sum_by(reduction.item_machine_class, copies, len(model.supply))
