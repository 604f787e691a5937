"""The configuration-LP's view of a problem: equal jobs and equal machines merged, sizes on a grid."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tightspan.solver.jit import NONE, Floats, Ints
from tightspan.solver.problem import Problem, restrict, sum_by, with_a_set_for_each_job

MAX_ITEMS = 5_000_000


class Model(NamedTuple):
    """A kind is a class of equal jobs, a group a class of equal machines, an item a (group, kind) pair.

    A job with one machine is pinned: it has weight 0, and its machine has that much less room.
    Diving lowers `demand` and `supply`, and branching lowers `limit`.
    """

    weight: Ints
    demand: Ints
    """By kind: how many jobs."""
    supply: Ints
    """By group: how many machines."""
    reserved: Ints
    """By group: the room that its pinned jobs take."""
    item_start: Ints
    item_kind: Ints
    limit: Ints
    """By item: how many such jobs one configuration may hold."""


@dataclass(frozen=True)
class Reduction:
    """A model, and the way back from it to the problem."""

    model: Model
    grid: int
    max_room: int
    kind_of_job: Ints
    group_of_machine: Ints
    item_group: Ints
    pinned_to: Ints
    """By job: its one machine, or NONE."""
    rounding_loss: int
    """How far a configuration that fits on the grid may really go over the target."""

    def slack_prices(self) -> Floats:
        """By kind: what the master pays for leaving a job out, which is its share of a machine's room."""
        return self.model.weight / max(self.max_room, 1)

    @property
    def rows(self) -> int:
        return len(self.model.demand) + len(self.model.supply)


def on_grid(problem: Problem, grid: int, max_target: int, merge: bool) -> Reduction | None:
    """None if the model would have too many items."""
    pinned_to, rounded, room = problem.pinned_to, problem.size // grid, max_target // grid
    is_pinned = pinned_to != NONE
    weights = np.where(is_pinned, 0, rounded)
    job_keys = _equal_jobs(problem, weights) if merge else np.arange(problem.jobs)
    machine_keys = _equal_machines(problem) if merge else np.arange(problem.machines)
    _, sample_job, kind_of_job, demand = np.unique(job_keys, True, True, True)
    _, sample_machine, group_of_machine, supply = np.unique(machine_keys, True, True, True)

    samples = restrict(problem, sample_job, sample_machine)
    if samples.degree.sum() > MAX_ITEMS:
        return None
    samples = with_a_set_for_each_job(samples)
    item_kind, item_group = (
        samples.pair_set[samples.machine_pairs],
        samples.pair_machine[samples.machine_pairs],
    )
    reserved = sum_by(group_of_machine[pinned_to[is_pinned]], rounded[is_pinned], len(supply))
    model = Model(
        weights[sample_job], demand, supply, reserved, samples.machine_start, item_kind, demand[item_kind]
    )
    loss = _rounding_loss(problem, grid, room)
    return Reduction(model, grid, room, kind_of_job, group_of_machine, item_group, pinned_to, loss)


def _equal_jobs(problem: Problem, weights: Ints) -> Ints:
    return problem.set_of_job * problem.jobs + np.unique(weights, return_inverse=True)[1]


def _equal_machines(problem: Problem) -> Ints:
    sets_of_machines = np.split(problem.pair_set[problem.machine_pairs], problem.machine_start[1:-1])
    groups: dict[bytes, int] = {}
    return np.array([groups.setdefault(sets.tobytes(), len(groups)) for sets in sets_of_machines], np.int64)


def _rounding_loss(problem: Problem, grid: int, room: int) -> int:
    most_jobs = np.searchsorted(np.cumsum(np.sort(problem.size // grid)), room, side="right")
    return int(np.sort(problem.size % grid)[::-1][:most_jobs].sum())


def knapsack_lengths(reduction: Reduction) -> Ints:
    """By group: how many jobs its knapsack chooses from, at most."""
    model = reduction.model
    weight = model.weight[model.item_kind]
    copies = np.where(weight > 0, np.minimum(model.limit, reduction.max_room // np.maximum(weight, 1)), 0)
    return sum_by(reduction.item_group, copies, len(model.supply))
