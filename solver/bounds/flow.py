"""Hall violators, by maximum flow: machines whose capacity is below the size of the jobs confined to them."""

from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import NONE, Flags, Ints, helper, ints, kernel
from tightspan.solver.state import ticks
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.problem import Problem, pairs_on, sum_by
from tightspan.solver.state.proof import Dual


class Flow(NamedTuple):
    """A fractional schedule of the least sizes, and each machine's and set's distance from spare capacity."""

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
        """The highest target at which the machines' capacities sum to less than the jobs' sizes."""
        volume = int(problem.size[self.jobs].sum())
        pace, offset = problem.pace[self.machines], problem.offset[self.machines]
        share = (volume - 1) // len(pace) + 1
        # Some machine must take an even share, and all together can.
        low, high = int((offset + pace * share).min()) - 1, int((offset + pace * share).max())
        most = problem.max_size[self.machines] if len(problem.max_size) else None
        high = high if most is None else int((offset + pace * most.clip(max=volume)).max()) + 1
        low = min(low, high - 1)
        while high - low > 1:
            capacity = ((target := (low + high) // 2) - offset) // pace
            capacity = capacity if most is None else np.minimum(capacity, most)
            is_short = capacity.sum(dtype=float) < 2.0 * volume and capacity.clip(0).sum() < volume
            low, high = (target, high) if is_short else (low, target)
        return low

    def dual(self, problem: Problem, capacity: Ints) -> Dual:
        """z is the size, and y the capacity."""
        return Dual(problem.size * self.jobs, capacity * self.machines)


def everything(problem: Problem) -> HallSet:
    """All machines and all jobs."""
    return HallSet(np.ones(problem.jobs, np.bool_), np.ones(problem.machines, np.bool_))


def start_flow(problem: Problem, pair_of_job: Ints, is_open: Flags | None = None) -> Flow:
    """Each job wholly on one pair. The flow may use only the open pairs, which by default are all."""
    pairs, machines = len(problem.pair_set), problem.machines
    amount = sum_by(pair_of_job, problem.size, pairs)
    load = sum_by(problem.pair_machine, amount, machines)
    is_open = np.ones(pairs, np.bool_) if is_open is None else is_open
    return Flow(is_open, amount, load, ints(machines), ints(problem.sets), ints(machines))


def hall_violator(problem: Problem, flow: Flow, capacity: Ints, budget: Budget) -> HallSet | None:
    """A set whose jobs exceed its machines' capacity, if there is one."""
    _level(problem, flow, capacity, budget)
    if (flow.load <= capacity).all():
        return None
    return HallSet((flow.set_distance == NONE)[problem.set_of_job], flow.distance == NONE)


def starved_machines(problem: Problem, flow: Flow, need: Ints, budget: Budget) -> Flags | None:
    """Machines that need more than all the jobs that they may run, if there are any."""
    _level(problem, flow, need, budget)
    return None if (flow.load >= need).all() else flow.distance != NONE


def _level(problem: Problem, flow: Flow, capacity: Ints, budget: Budget) -> None:
    """Move load from the machines above their capacity to those below, until no more can move."""
    phase_ticks = ticks.FLOW_PAIR * (len(flow.amount) + problem.machines)
    phases = allowed = ticks.SLICE // phase_ticks + 1
    while phases == allowed:
        phases = _drain(problem, flow, capacity, allowed)
        budget.spend((phases + 1) * phase_ticks)


@kernel
def _drain(problem: Problem, flow: Flow, capacity: Ints, max_phases: int) -> int:
    """Goldberg and Tarjan's push-relabel, with exact distances. Returns how many phases moved something."""
    for phase in range(max_phases):
        moved = False
        for position in range(_measure_distances(problem, flow, capacity) - 1, -1, -1):
            if flow.load[flow.queue[position]] > capacity[flow.queue[position]]:
                _push_excess(problem, flow, flow.queue[position], capacity)
                moved = True
        if not moved:
            return phase
    return max_phases


@helper
def _measure_distances(problem: Problem, flow: Flow, capacity: Ints) -> int:
    """Search backwards from the machines with spare capacity. Returns how many machines were reached."""
    reached = 0
    for job_set in range(len(flow.set_distance)):
        flow.set_distance[job_set] = NONE
    for machine in range(len(flow.load)):
        flow.distance[machine] = NONE
        if flow.load[machine] < capacity[machine]:
            flow.distance[machine], flow.queue[reached], reached = 0, machine, reached + 1
    visited = 0
    while visited < reached:
        machine, visited = flow.queue[visited], visited + 1
        for entry in pairs_on(problem, machine):
            job_set = problem.pair_set[entry]
            if flow.set_distance[job_set] == NONE and flow.is_open[entry]:
                flow.set_distance[job_set] = flow.distance[machine]
                for pair in range(problem.set_start[job_set], problem.set_start[job_set + 1]):
                    other = problem.pair_machine[pair]
                    if flow.amount[pair] and flow.distance[other] == NONE:
                        flow.distance[other] = flow.distance[machine] + 1
                        flow.queue[reached], reached = other, reached + 1
    return reached


@helper
def _push_excess(problem: Problem, flow: Flow, machine: int, capacity: Ints) -> None:
    nearer = flow.distance[machine] - 1
    for source in pairs_on(problem, machine):
        job_set = problem.pair_set[source]
        if flow.set_distance[job_set] != nearer:
            continue
        for pair in range(problem.set_start[job_set], problem.set_start[job_set + 1]):
            pushed, other = (
                min(flow.amount[source], flow.load[machine] - capacity[machine]),
                problem.pair_machine[pair],
            )
            if pushed == 0:
                break
            if flow.is_open[pair] and flow.distance[other] == nearer:
                if nearer == 0:
                    pushed = min(pushed, capacity[other] - flow.load[other])
                flow.amount[source] -= pushed
                flow.amount[pair] += pushed
                flow.load[machine] -= pushed
                flow.load[other] += pushed
