"""Lowers the makespan step by step: aim a little below it, and relieve each machine above that aim.

A machine that no move relieves gets a higher weight, until pushing its excess elsewhere pays.
"""

from typing import NamedTuple

import numpy as np

from tightspan.solver.improve.chains import Chains, eject, make_chains
from tightspan.solver.improve.overload import Goal
from tightspan.solver.improve.random_state import RandomState, below, random_state
from tightspan.solver.improve.repack import MAX_SHARED, repack
from tightspan.solver.runtime.jit import NONE, Floats, Ints, helper, ints, kernel
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.problem import Problem, eligible
from tightspan.solver.state.schedule import Schedule, completed

FIRST_SLICE_TICKS = 500_000
SLICE_TICKS = 20_000_000
JOBS_PER_SLICE = 5_000
BREADTHS = (60, 200, 1_000)
AIM = 0.1
"""The target lies this share of the gap below the best makespan."""
WEIGHT_GROWTH, WEIGHT_KEPT, MAX_WEIGHT = 2.0, 0.9, 1e6
JOBS_PER_VISIT = 12
PARTNERS = 3


class Walk(NamedTuple):
    weight: Floats
    best_machine_of: Ints
    tally: Ints
    chains: Chains
    shared: Ints
    random: RandomState


BEST_MAKESPAN, FAILURES, NEXT_MACHINE = range(3)


class Walker:
    def __init__(self, part: Part, wanted: Ints, rng: np.random.Generator) -> None:
        """Start from a schedule; jobs with NONE for a machine are added greedily."""
        self.part, self.rng, problem = part, rng, part.problem
        self.schedule = completed(problem, wanted)
        self.walk = Walk(
            np.ones(problem.machines),
            self.schedule.machine_of.copy(),
            np.array([self.schedule.load.max(), 0, 0]),
            make_chains(problem),
            ints(MAX_SHARED),
            random_state(rng),
        )
        part.budget.spend(100_000 + 150 * problem.jobs)

    @property
    def best_makespan(self) -> int:
        return int(self.walk.tally[BEST_MAKESPAN])

    def advance(self, max_ticks: int) -> None:
        part, breadth = self.part, BREADTHS[self.rng.integers(len(BREADTHS))]
        moves, ticks = _descend(part.problem, self.schedule, self.walk, part.bound, breadth, max_ticks)
        part.iterations.improve += moves
        if self.best_makespan < part.makespan:
            part.offer_schedule(self.walk.best_machine_of)
        part.budget.spend(ticks + 30_000)


def descent(part: Part, rng: np.random.Generator) -> Steps:
    """One long walk, which moves over to any better schedule that another stage finds."""
    walker, ticks = Walker(part, part.machine_of, rng), FIRST_SLICE_TICKS
    while True:
        if part.makespan < walker.best_makespan:
            walker = Walker(part, part.machine_of, rng)
        walker.advance(ticks)
        ticks = min(2 * ticks, SLICE_TICKS)
        yield


def polish(part: Part, wanted: Ints, rng: np.random.Generator, ticks: int) -> Steps:
    """Repair a rough or partial schedule, for as long as it keeps getting better."""
    walker, slices = Walker(part, wanted, rng), 1 + part.problem.jobs // JOBS_PER_SLICE
    while True:
        before = walker.best_makespan
        for _ in range(slices):
            walker.advance(min(ticks, SLICE_TICKS))
            yield
        if walker.best_makespan == before:
            return


@kernel
def _descend(
    problem: Problem, schedule: Schedule, walk: Walk, bound: int, breadth: int, max_ticks: int
) -> tuple[int, int]:
    """Sweep over the machines again and again. Returns how many moves were made, and the ticks spent."""
    machines, moves, ticks = len(schedule.load), 0, 0
    while True:
        best = _keep_if_best(schedule, walk)
        if best <= bound or ticks >= max_ticks:
            return moves, ticks
        goal = Goal(best - max(1, int(AIM * (best - bound))), walk.weight, schedule.load)
        ticks += 20 + machines
        machine = walk.tally[NEXT_MACHINE]
        while machine < machines and ticks < max_ticks:
            if schedule.load[machine] > goal.target:
                relieved, spent = _relieve(problem, schedule, goal, walk, machine, breadth)
                moves, ticks = moves + relieved, ticks + spent
                if not relieved:
                    _raise_weight(walk, machine)
            machine += 1
        walk.tally[NEXT_MACHINE] = machine % machines


@helper
def _keep_if_best(schedule: Schedule, walk: Walk) -> int:
    makespan = 0
    for machine in range(len(schedule.load)):
        makespan = max(makespan, schedule.load[machine])
    if makespan < walk.tally[BEST_MAKESPAN]:
        walk.tally[BEST_MAKESPAN] = makespan
        for job in range(len(schedule.machine_of)):
            walk.best_machine_of[job] = schedule.machine_of[job]
    return int(walk.tally[BEST_MAKESPAN])


@helper
def _relieve(
    problem: Problem, schedule: Schedule, goal: Goal, walk: Walk, machine: int, breadth: int
) -> tuple[bool, int]:
    job, ticks = schedule.first[machine], 50 + 2 * schedule.held[machine]
    for _ in range(below(walk.random, schedule.held[machine])):
        job = schedule.after[job]
    for visit in range(min(schedule.held[machine], JOBS_PER_VISIT)):
        relieved, spent = eject(problem, schedule, goal, walk.chains, walk.random, job, breadth)
        ticks += spent + 30
        if not relieved and visit < PARTNERS:
            machines = eligible(problem, job)
            partner = machines[below(walk.random, len(machines))]
            if partner != machine:
                relieved, spent = repack(problem, schedule, goal, walk.shared, walk.random, machine, partner)
                ticks += spent
        if relieved:
            return True, ticks
        job = schedule.after[job] if schedule.after[job] != NONE else schedule.first[machine]
    return False, ticks


@helper
def _raise_weight(walk: Walk, machine: int) -> None:
    walk.weight[machine] *= WEIGHT_GROWTH
    walk.tally[FAILURES] += 1
    if walk.tally[FAILURES] % len(walk.weight) == 0 or walk.weight[machine] > MAX_WEIGHT:
        for other in range(len(walk.weight)):
            walk.weight[other] = 1 + (walk.weight[other] - 1) * WEIGHT_KEPT
