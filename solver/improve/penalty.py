"""What the descent minimises:

    sum over machines of weight x (load above capacity + fine x broken rules) + sum over jobs of placement
    cost

The weights adapt, as in Yagiura, Ibaraki and Glover's ejection chains for the generalised assignment problem.
"""

from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import Floats, Ints, helper, ints
from tightspan.solver.state.problem import Problem
from tightspan.solver.state.schedule import Schedule, conflicts_on

NO_GAIN = -1e-7


class Costs(NamedTuple):
    """A job on a machine costs price x size - least, plus `leaving` away from its home.

    Unused arrays are empty.
    """

    price: Floats = np.zeros(0)
    """By machine. With sizes by machine, this keeps jobs where they waste little capacity."""
    least: Floats = np.zeros(0)
    home: Ints = ints(0)
    """By job: its machine in the plan to keep."""
    leaving: Floats = np.zeros(0)


class Penalty(NamedTuple):
    """`is_plain` says that there are neither rules nor costs, so that loads alone count."""

    capacity: Ints
    weight: Floats
    fine: float
    costs: Costs
    is_plain: bool


@helper
def overload_change(penalty: Penalty, schedule: Schedule, machine: int, added: int) -> float:
    """What this much more load on the machine adds to the penalty."""
    excess = schedule.load[machine] - penalty.capacity[machine]
    return float(penalty.weight[machine] * (max(excess + added, 0) - max(excess, 0)))


@helper
def cap_change(penalty: Penalty, schedule: Schedule, machine: int, added: int) -> float:
    """What this many more jobs on the machine add to the penalty."""
    excess = -schedule.free_slots[machine]
    return float(penalty.weight[machine] * penalty.fine * (max(excess + added, 0) - max(excess, 0)))


@helper
def placement_cost(costs: Costs, job: int, machine: int, size: int) -> float:
    """The cost of the job on a machine where it has this size."""
    cost = costs.price[machine] * size - costs.least[job] if len(costs.price) else 0.0
    return float(cost + (costs.leaving[job] if len(costs.home) and costs.home[job] != machine else 0.0))


@helper
def leaving_change(problem: Problem, schedule: Schedule, penalty: Penalty, job: int, arriving: int) -> float:
    """What rules and costs add as the job leaves its machine, while `arriving` jobs take its place."""
    machine = schedule.machine_of[job]
    change = -placement_cost(penalty.costs, job, machine, schedule.size[job])
    if len(schedule.free_slots):
        change += cap_change(penalty, schedule, machine, arriving - problem.members[job])
        if schedule.conflicts[machine]:
            ended = conflicts_on(problem.rules, schedule.machine_of, job, machine)
            change -= penalty.weight[machine] * penalty.fine * ended
    return float(change)
