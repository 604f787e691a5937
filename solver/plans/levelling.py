"""Evens out the loads below the makespan, and then the numbers of jobs, at a small share of the time."""

import numpy as np

from tightspan.solver.improve.random_state import random_state
from tightspan.solver.plans.exchanges import sweep
from tightspan.solver.runtime.jit import Flags
from tightspan.solver.state import ticks
from tightspan.solver.state.budget import TICKS_PER_WORK
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.problem import sum_by
from tightspan.solver.state.schedule import completed

SHARE_OF_SOLVE = 0.02
LEAST_TICKS, TICKS_PER_JOB = 1_000_000, 5_000
LEVEL_WITHIN = 2_000
"""Two machines count as level if they end within the makespan over this."""


def levelling_seconds(jobs: int, seconds: float) -> float:
    """The time to keep back for `level`."""
    return min(SHARE_OF_SOLVE * max(seconds, 0), TICKS_PER_JOB * jobs / TICKS_PER_WORK)


def level(incumbent: Incumbent, rng: np.random.Generator, is_free: Flags | None = None) -> None:
    """Only free jobs move, which by default are all. It runs even when the limits are reached."""
    problem, budget = incumbent.problem, incumbent.budget
    if not problem.jobs:
        return
    schedule, random = completed(problem, incumbent.machine_of), random_state(rng)
    counts = sum_by(incumbent.machine_of, problem.members, problem.machines)
    is_free = (problem.degree > 1) & (True if is_free is None else is_free)
    tolerance = int(incumbent.ends.max()) // LEVEL_WITHIN
    seconds = levelling_seconds(problem.jobs, budget.planned_ticks / TICKS_PER_WORK)
    left = LEAST_TICKS + int(seconds * TICKS_PER_WORK / ticks.cache_misses(problem))
    made = 1
    while made and left > 0:
        made, spent = sweep(problem, schedule, counts, is_free, random, tolerance, left)
        left, budget.ticks = left - spent, budget.ticks + spent
    incumbent.offer_schedule(schedule.machine_of)
