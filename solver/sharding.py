"""`shard`: a split that every runner can compute alone, and that comes out the same on each.

Only the greedy start, the cheap bounds, the descent and the levelling run, and only counted work ends them.
They use integers, but for the descent's weights. Those are only added and multiplied, which IEEE 754 rounds
alike everywhere. The LP and belief propagation stay out, since their last digits depend on the processor.
"""

import math
from itertools import cycle
from numbers import Integral

import numpy as np

from tightspan.checker import check_rules
from tightspan.errors import InputError
from tightspan.instance import Instance
from tightspan.solver.bounds.cheap import hall_bounds, largest_job_bound
from tightspan.solver.compilation import prepare_kernels
from tightspan.solver.improve.walk import WalkSettings
from tightspan.solver.improve.walker import Walker
from tightspan.solver.plans.canonical_order import in_canonical_order
from tightspan.solver.plans.identical_machines import on_machines, require_identical
from tightspan.solver.plans.levelling import level
from tightspan.solver.runtime.jit import Ints, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.budget import TICKS_PER_WORK, Budget
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import Problem
from tightspan.solver.state.rules import UnplaceableJobError
from tightspan.solver.state.schedule import greedy
from tightspan.solver.state.subproblems import with_sizes
from tightspan.solver.state.translation import Translation

CLOSE_ENOUGH = 2_000
"""The search ends once the makespan is above the bound by at most the bound over this."""
MAX_TICKS = 2 * TICKS_PER_WORK
PATIENCE_PER_JOB_SQUARED = 20_000
"""Or once it has gained nothing for this many ticks. With few jobs, the bound is often out of reach."""
SETTINGS = (WalkSettings(60), WalkSettings(200), WalkSettings(1_000))


def shard(instance: Instance, index: int, *, machines: int | None = None) -> list[str]:
    """The ids of one machine's jobs, sorted, in a split that depends on the instance's content alone.

    The order of the jobs, the clock, the processor and the cache of compiled code play no part.

    Args:
        instance: The jobs, with their machines and rules.
        index: The machine's place, from 0, among the machines sorted by name, with 2 before 10.
        machines: Split for this many identical machines, in place of the instance's own.

    Raises:
        InputError: There is no such machine, or no split was found that keeps the rules.
    """
    if not isinstance(instance, Instance):
        raise InputError("shard needs an Instance; get one from tightspan.read(path, machines=N)")
    if machines is not None and machines != len(instance.machines):
        require_identical(instance, "another number of machines")
        instance = on_machines(instance, machines)
    count = len(instance.machines)
    if isinstance(index, bool) or not isinstance(index, Integral) or not 0 <= index < count:
        raise InputError(
            f"--index is {index!r}, but the machines are counted from 0; give a number from 0 to {count - 1}"
        )
    instance = in_canonical_order(instance)
    return [job for job, machine in zip(instance.job_ids, _split(instance), strict=True) if machine == index]


def _split(instance: Instance) -> list[int]:
    prepare_kernels(instance, threads=1)
    budget, rng = Budget(math.inf), np.random.default_rng(0)
    budget.planned_ticks = MAX_TICKS
    try:
        incumbent = Incumbent(Translation(instance), budget)
    except UnplaceableJobError as error:
        raise _no_split(
            instance, f"no machine can take the group of {instance.job_ids[error.job]!r}"
        ) from None
    problem, first = incumbent.problem, greedy(incumbent.problem)
    if not problem.allows(first):  # sizes play no part in keeping the rules
        first = _descend(Part.whole(incumbent, first), with_sizes(problem, ints(problem.jobs)), 0, rng)
    incumbent.offer_schedule(first)
    if not incumbent.has_schedule:
        raise _no_split(instance, "no split was found that keeps the caps and the apart groups")
    largest_job_bound(incumbent)
    hall_bounds(whole := Part.whole(incumbent))
    if whole.makespan > (goal := whole.bound + whole.bound // CLOSE_ENOUGH):
        incumbent.offer_schedule(_descend(whole, problem, goal, rng))
    level(incumbent, rng)
    machine_of: list[int] = incumbent.machine_of[incumbent.translation.merged].tolist()
    check_rules(instance, machine_of)
    return machine_of


def _descend(part: Part, problem: Problem, goal: int, rng: np.random.Generator) -> Ints:
    walker, budget, settings = Walker(part, problem, part.machine_of, rng), part.budget, cycle(SETTINGS)
    patience, last_tick = PATIENCE_PER_JOB_SQUARED * problem.jobs**2, budget.ticks + MAX_TICKS
    last_gain = budget.ticks
    while walker.best_value > goal and budget.ticks < min(last_gain + patience, last_tick):
        before = walker.best_value
        walker.advance(next(settings), goal, min(patience // 8, ticks.SLICE // 10))
        if walker.best_value < before:
            last_gain = budget.ticks
    return walker.walk.best_machine_of


def _no_split(instance: Instance, reason: str) -> InputError:
    return InputError(f"cannot shard {instance.name!r}: {reason}; tightspan solve says which rules collide")
