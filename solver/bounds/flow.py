"""The densest set of machines, by max-flow. Its mean load is the assignment LP's bound."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import NONE, Flags, Ints, helper, ints, kernel
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.problem import Problem, pair_of_each_job, pairs_on, sum_by
from tightspan.solver.state.proof import Dual

TICKS_PER_PAIR = 12
SLICE_TICKS = 20_000_000


class Flow(NamedTuple):
    """A fractional schedule, and each machine's and set's distance from a machine with room."""

    is_open: Flags
    amount: Ints
    load: Ints
    distance: Ints
    set_distance: Ints
    queue: Ints


class HallSet(NamedTuple):
    """Some machines, and the jobs that can run nowhere else."""

    jobs: Flags
    machines: Flags

    def refuted_target(self, problem: Problem) -> int:
        """The highest target below the machines' mean load."""
        return (int(problem.size[self.jobs].sum()) - 1) // int(self.machines.sum())

    def dual(self, problem: Problem, target: int) -> Dual:
        return Dual(problem.size * self.jobs, target * self.machines.astype(np.int64))


def everything(problem: Problem) -> HallSet:
    return HallSet(np.ones(problem.jobs, np.bool_), np.ones(problem.machines, np.bool_))


def denser_sets(problem: Problem, machine_of: Ints, budget: Budget) -> Iterator[HallSet]:
    """Ever denser ones, by Newton's method: raise the capacity to the cut's density until the flow fits."""
    is_open = np.ones(len(problem.pair_set), np.bool_)
    flow = start_flow(problem, pair_of_each_job(problem, machine_of), is_open)
    hall_set: HallSet | None = everything(problem)
    while hall_set:
        yield hall_set
        hall_set = hall_violator(problem, flow, hall_set.refuted_target(problem) + 1, budget)


def start_flow(problem: Problem, pair_of_job: Ints, is_open: Flags) -> Flow:
    amount = sum_by(pair_of_job, problem.size, len(is_open))
    load = sum_by(problem.pair_machine, amount, problem.machines)
    return Flow(is_open, amount, load, ints(problem.machines), ints(problem.sets), ints(problem.machines))


def hall_violator(problem: Problem, flow: Flow, capacity: int, budget: Budget) -> HallSet | None:
    """A hall_set whose mean load is above `capacity`, if there is one."""
    phase_ticks = TICKS_PER_PAIR * (len(flow.amount) + problem.machines)
    allowed = SLICE_TICKS // phase_ticks + 1
    phases = allowed
    while phases == allowed:
        phases = _drain(problem, flow, capacity, allowed)
        budget.spend((phases + 1) * phase_ticks)
    if flow.load.max() <= capacity:
        return None
    return HallSet((flow.set_distance == NONE)[problem.set_of_job], flow.distance == NONE)


@kernel
def _drain(problem: Problem, flow: Flow, capacity: int, max_phases: int) -> int:
    """Push-relabel, with exact distances in each phase. Returns how many phases moved something."""
    for phase in range(max_phases):
        moved = False
        for position in range(_measure_distances(problem, flow, capacity) - 1, -1, -1):
            if flow.load[flow.queue[position]] > capacity:
                _push_excess(problem, flow, flow.queue[position], capacity)
                moved = True
        if not moved:
            return phase
    return max_phases


@helper
def _measure_distances(problem: Problem, flow: Flow, capacity: int) -> int:
    """Search backwards from the machines with room. Returns how many machines were reached."""
    reached = 0
    for own in range(len(flow.set_distance)):
        flow.set_distance[own] = NONE
    for machine in range(len(flow.load)):
        flow.distance[machine] = NONE
        if flow.load[machine] < capacity:
            flow.distance[machine], flow.queue[reached], reached = 0, machine, reached + 1
    visited = 0
    while visited < reached:
        machine, visited = flow.queue[visited], visited + 1
        for entry in pairs_on(problem, machine):
            own = problem.pair_set[entry]
            if flow.set_distance[own] == NONE and flow.is_open[entry]:
                flow.set_distance[own] = flow.distance[machine]
                for pair in range(problem.set_start[own], problem.set_start[own + 1]):
                    other = problem.pair_machine[pair]
                    if flow.amount[pair] and flow.distance[other] == NONE:
                        flow.distance[other] = flow.distance[machine] + 1
                        flow.queue[reached], reached = other, reached + 1
    return reached


@helper
def _push_excess(problem: Problem, flow: Flow, machine: int, capacity: int) -> None:
    nearer = flow.distance[machine] - 1
    for source in pairs_on(problem, machine):
        own = problem.pair_set[source]
        if flow.set_distance[own] != nearer:
            continue
        for pair in range(problem.set_start[own], problem.set_start[own + 1]):
            pushed, other = (
                min(flow.amount[source], flow.load[machine] - capacity),
                problem.pair_machine[pair],
            )
            if pushed == 0:
                break
            if flow.is_open[pair] and flow.distance[other] == nearer:
                if nearer == 0:
                    pushed = min(pushed, capacity - flow.load[other])
                flow.amount[source] -= pushed
                flow.amount[pair] += pushed
                flow.load[machine] -= pushed
                flow.load[other] += pushed
