"""The descent's kernel: aim a little below the best makespan, and relieve each machine above that aim.

A machine that no move relieves gets a higher weight, until pushing its excess elsewhere pays.
"""

from typing import NamedTuple

from tightspan.solver.improve.chains import Chains, eject
from tightspan.solver.improve.penalty import Penalty
from tightspan.solver.improve.random_state import RandomState, below
from tightspan.solver.improve.repack import Shared, repack
from tightspan.solver.runtime.jit import NONE, Ints, helper, kernel
from tightspan.solver.state import ticks
from tightspan.solver.state.problem import Problem, pair_range
from tightspan.solver.state.schedule import Schedule, violations

BEST_MAKESPAN, TARGET, FAILURES, NEXT_MACHINE = range(4)
"""Positions in `Walk.tally`."""


class Walk(NamedTuple):
    """All that lasts from one call of the kernel to the next."""

    schedule: Schedule
    penalty: Penalty
    best_machine_of: Ints
    tally: Ints
    chains: Chains
    shared: Shared
    random: RandomState


class Tuning(NamedTuple):
    """The descent's settings."""

    breadth: int = 200
    """How many machines one search for a chain may look at."""
    aim: float = 0.1
    """The target lies this share of the gap below the best makespan."""
    weight_growth: float = 2.0
    weight_kept: float = 0.9
    """What is left of each weight's excess over 1 after as many failures as there are machines."""
    max_weight: float = 1e6
    jobs_per_visit: int = 12
    partners: int = 3
    """How many machines one visit tries to repack with."""
    lowers_costs: bool = False
    """Visit every machine once to lower the costs, in place of the overloaded ones again and again."""


@kernel
def descend(problem: Problem, walk: Walk, tuning: Tuning, bound: int, max_ticks: int) -> tuple[int, int]:
    """Sweep over the machines until the bound is met.

    Returns how many moves were made, and the ticks spent.
    """
    schedule, capacity = walk.schedule, walk.penalty.capacity
    machines, moves, spent = len(schedule.load), 0, 0
    while True:
        best = _keep_if_best(problem, walk)
        if (best <= bound and not tuning.lowers_costs) or spent >= max_ticks:
            return moves, spent
        target = max(best - max(1, int(tuning.aim * (best - bound))), bound)
        if target != walk.tally[TARGET]:
            walk.tally[TARGET] = target
            for machine in range(machines):
                capacity[machine] = (target - problem.offset[machine]) // problem.pace[machine]
        spent += ticks.VISIT + ticks.SWEEP_MACHINE * machines
        machine = walk.tally[NEXT_MACHINE]
        while machine < machines and spent < max_ticks:
            is_over = schedule.load[machine] > capacity[machine] or violations(schedule, machine) > 0
            if is_over or (tuning.lowers_costs and schedule.held[machine]):
                relieved, visiting = _relieve(problem, walk, tuning, machine)
                moves, spent = moves + relieved, spent + visiting
                if is_over and not relieved:
                    _raise_weight(walk, tuning, machine)
            machine += 1
        walk.tally[NEXT_MACHINE] = machine % machines
        if tuning.lowers_costs:
            return moves, spent


@helper
def _keep_if_best(problem: Problem, walk: Walk) -> int:
    schedule, best, makespan = walk.schedule, walk.tally[BEST_MAKESPAN], 0
    for machine in range(len(schedule.load)):
        makespan = max(makespan, problem.offset[machine] + problem.pace[machine] * schedule.load[machine])
        if makespan >= best or violations(schedule, machine):
            return int(best)
    walk.tally[BEST_MAKESPAN] = makespan
    for job in range(len(schedule.machine_of)):
        walk.best_machine_of[job] = schedule.machine_of[job]
    return makespan


@helper
def _relieve(problem: Problem, walk: Walk, tuning: Tuning, machine: int) -> tuple[bool, int]:
    schedule, penalty, random = walk.schedule, walk.penalty, walk.random
    job, spent = schedule.first[machine], ticks.VISIT + 2 * schedule.held[machine]
    for _ in range(below(random, schedule.held[machine])):
        job = schedule.after[job]
    for visit in range(min(schedule.held[machine], tuning.jobs_per_visit)):
        relieved, searching = eject(problem, schedule, penalty, walk.chains, random, job, tuning.breadth)
        spent += searching + ticks.CHAIN_MACHINE
        if not relieved and visit < tuning.partners:
            begin, end = pair_range(problem, job)
            partner = problem.pair_machine[begin + below(random, end - begin)]
            if partner != machine:
                relieved, searching = repack(
                    problem, schedule, penalty, walk.shared, random, machine, partner
                )
                spent += searching
        if relieved:
            return True, spent
        job = schedule.after[job] if schedule.after[job] != NONE else schedule.first[machine]
    return False, spent


@helper
def _raise_weight(walk: Walk, tuning: Tuning, machine: int) -> None:
    weight = walk.penalty.weight
    weight[machine] *= tuning.weight_growth
    walk.tally[FAILURES] += 1
    if walk.tally[FAILURES] % len(weight) == 0 or weight[machine] > tuning.max_weight:
        for other in range(len(weight)):
            weight[other] = 1 + (weight[other] - 1) * tuning.weight_kept
