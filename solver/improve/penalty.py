"""What the descent minimises:

    sum of weight x excess, over each machine's load, each dimension and each row + sum of the jobs' costs

The weights adapt, as in Yagiura, Ibaraki and Glover's ejection chains for the generalised assignment problem.
"""

from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import NONE, Floats, Ints, helper
from tightspan.solver.state.problem import Problem, cost_at, size_at
from tightspan.solver.state.schedule import Schedule
from tightspan.solver.state.usage import dimension_fine, row_price

NO_GAIN = -1e-7


class Guide(NamedTuple):
    """Prices that tell which unfinished chains are worth following. Unused arrays are empty."""

    waste: Floats = np.zeros(0)
    """By machine: a cost for each unit of size. It keeps jobs whose sizes differ where they do most good."""
    job: Floats = np.zeros(0)
    """By job: what it is likely to cost wherever it lands."""
    size: Floats = np.zeros(0)
    """By machine: what a free unit of size is likely to save."""
    dimensions: Floats = np.zeros((0, 0))
    """The same by machine and dimension."""
    rows: Floats = np.zeros(0)
    """The same by side row."""


NO_GUIDE = Guide()


class Penalty(NamedTuple):
    """`is_plain` says that there are neither rules nor costs, so that overload alone counts."""

    capacity: Ints
    least: Ints
    """By machine: the load below which it is fined too. It is empty unless the objective is max-min."""
    weight: Floats
    """By machine: the fine for each unit of load beyond those limits."""
    guide: Guide
    is_plain: bool


@helper
def overload_change(penalty: Penalty, schedule: Schedule, machine: int, added: int) -> float:
    """What this much more load on the machine adds to its fine for overload."""
    excess = schedule.load[machine] - penalty.capacity[machine]
    return float(penalty.weight[machine] * (max(excess + added, 0) - max(excess, 0)))


@helper
def load_fine(penalty: Penalty, machine: int, load: int) -> float:
    """The machine's fine at this load."""
    excess = max(load - penalty.capacity[machine], 0)
    if len(penalty.least):
        excess += max(penalty.least[machine] - load, 0)
    return float(penalty.weight[machine] * excess)


@helper
def machine_fine(penalty: Penalty, schedule: Schedule, machine: int) -> float:
    """The machine's present fine for its load and its dimensions."""
    fine = load_fine(penalty, machine, schedule.load[machine])
    return fine + dimension_fine(schedule.dimensions, machine, NONE, NONE)


@helper
def fine_after(
    penalty: Penalty, schedule: Schedule, machine: int, arriving: int, size: int, leaving: int
) -> float:
    """That fine once a job of this size has taken another's place. Either may be NONE."""
    load = schedule.load[machine] + size - (0 if leaving == NONE else schedule.size[leaving])
    return load_fine(penalty, machine, load) + dimension_fine(schedule.dimensions, machine, arriving, leaving)


@helper
def shortage_fine(penalty: Penalty, schedule: Schedule, machine: int, leaving: int) -> float:
    """The part of the machine's fine that more jobs would relieve, once a job (or NONE) has left."""
    demand, room, weight, minimums = schedule.dimensions
    fine, load = 0.0, schedule.load[machine] - (0 if leaving == NONE else schedule.size[leaving])
    if len(penalty.least):
        fine = penalty.weight[machine] * max(penalty.least[machine] - load, 0)
    for dimension in range(demand.shape[1] - minimums, demand.shape[1]):
        fine += weight[machine, dimension] * max(-demand[leaving, dimension] - room[machine, dimension], 0)
    return fine


@helper
def room_worth(penalty: Penalty, schedule: Schedule, job: int) -> float:
    """What the guide expects to save by filling the job's machine again, once the job has left."""
    guide, machine, dimensions = penalty.guide, schedule.machine_of[job], schedule.dimensions
    if not len(guide.size):
        return 0.0
    held = guide.size[machine] * schedule.size[job]
    free = guide.size[machine] * (penalty.capacity[machine] - schedule.load[machine])
    for dimension in range(guide.dimensions.shape[1]):
        held += guide.dimensions[machine, dimension] * dimensions.demand[job, dimension]
        free += guide.dimensions[machine, dimension] * dimensions.room[machine, dimension]
    # The job's price also holds those of its apart groups, which the guide lacks.
    implied = guide.job[job] - schedule.cost[job] - row_price(schedule.rows, guide.rows, job, machine)
    return float(max(max(held, implied) + free, 0.0))


@helper
def placement_cost(problem: Problem, guide: Guide, job: int, pair: int) -> float:
    """The job's cost at one of its pairs, above what the guide expects."""
    if len(guide.waste):
        return float(guide.waste[problem.pair_machine[pair]] * size_at(problem, job, pair) - guide.job[job])
    return float(cost_at(problem, job, pair) - guide.job[job]) if len(guide.job) else 0.0


@helper
def present_cost(schedule: Schedule, guide: Guide, job: int) -> float:
    """The same where the job is now."""
    if len(guide.waste):
        return float(guide.waste[schedule.machine_of[job]] * schedule.size[job] - guide.job[job])
    return float(schedule.cost[job] - guide.job[job]) if len(guide.job) else 0.0


@helper
def leaving_cost(problem: Problem, schedule: Schedule, guide: Guide, job: int) -> float:
    """The least `placement_cost` that is sure to come if the job leaves its machine."""
    if len(problem.costs.home) and problem.costs.home[job] == schedule.machine_of[job]:
        return float(max(problem.costs.move[job] - guide.job[job], 0.0))
    return 0.0
