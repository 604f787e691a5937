"""One walk of the descent, from one schedule."""

import numpy as np

from tightspan.solver.improve.chains import make_chains
from tightspan.solver.improve.penalty import Costs, Penalty
from tightspan.solver.improve.random_state import random_state
from tightspan.solver.improve.repack import make_shared
from tightspan.solver.improve.sweeps import BEST_MAKESPAN, Tuning, Walk, descend
from tightspan.solver.runtime.jit import NONE, Ints, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import Problem
from tightspan.solver.state.schedule import completed


class Walker:
    """Jobs with NONE for a machine in `wanted` are added greedily.

    `problem` may lack some of the part's pairs.
    """

    def __init__(
        self, part: Part, problem: Problem, wanted: Ints, costs: Costs, rng: np.random.Generator
    ) -> None:
        self.part, self.problem = part, problem
        self.schedule = schedule = completed(problem, wanted)
        is_plain = not (problem.has_rules or len(costs.price) or len(costs.home))
        fine = float(max(schedule.size.max(), 1))
        penalty = Penalty(ints(problem.machines), np.ones(problem.machines), fine, costs, is_plain)
        # The kernel takes the schedule as its best, if it keeps the rules.
        tally = np.array([(problem.offset + problem.pace * schedule.load).max() + 1, NONE, 0, 0])
        space = make_chains(problem), make_shared(), random_state(rng)
        self.walk = Walk(schedule, penalty, schedule.machine_of.copy(), tally, *space)
        part.budget.spend(ticks.SCHEDULE + ticks.SCHEDULE_JOB * problem.jobs)

    @property
    def best_makespan(self) -> int:
        """That of `walk.best_machine_of`, or just above it while that breaks a rule."""
        return int(self.walk.tally[BEST_MAKESPAN])

    def advance(self, tuning: Tuning, bound: int, max_ticks: int) -> int:
        """Walk for about this long, or until the bound is met. Returns the moves made, and raises nothing."""
        slowdown = ticks.cache_misses(self.problem)
        moves, spent = descend(self.problem, self.walk, tuning, bound, int(max_ticks / slowdown))
        self.part.iterations.improve += moves
        self.part.budget.ticks += int(spent * slowdown) + ticks.KERNEL_CALL
        return moves
