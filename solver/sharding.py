"""`shard`: a split that every runner can compute alone, and that comes out the same on each.

Only the greedy start, the flows, the descent and the levelling run, and only counted work ends them. They
use integers, but for the descent's weights. Those are only added and multiplied, which IEEE 754 rounds alike
everywhere. The LP and belief propagation stay out, since their last digits depend on the processor.
"""

import math
import re
from fractions import Fraction
from itertools import cycle
from numbers import Integral

import numpy as np

from tightspan.changes import selection
from tightspan.checker import check_rules
from tightspan.errors import InputError
from tightspan.instance import Instance, from_columns
from tightspan.model import replaced
from tightspan.objectives import Objective
from tightspan.options import SolveOptions
from tightspan.solver.bounds.cheap import hall_bounds, largest_job_bound
from tightspan.solver.compilation import prepare_kernels
from tightspan.solver.improve.walk import WalkSettings
from tightspan.solver.improve.walker import Walker
from tightspan.solver.methods.enumeration import enumerate_schedules, is_tiny
from tightspan.solver.methods.relaxation import Relaxed
from tightspan.solver.methods.slot_flow import decide_by_flow, forms_a_flow
from tightspan.solver.plans.identical_machines import on_machines, require_identical
from tightspan.solver.plans.levelling import level
from tightspan.solver.runtime.jit import Ints, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.budget import TICKS_PER_WORK, Budget
from tightspan.solver.state.costs import cheapest_costs, homes
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.objectives import BY_NAME, LeastCost
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import COST, FEASIBILITY, MAKESPAN, UNLIMITED, no_costs
from tightspan.solver.state.rules import UnplaceableJobError
from tightspan.solver.state.schedule import greedy
from tightspan.solver.state.subproblems import with_sizes
from tightspan.solver.state.translation import Translation

CLOSE_ENOUGH = 2_000
"""The search ends once the value is above the bound by at most the bound over this."""
MAX_TICKS = 2 * TICKS_PER_WORK
PATIENCE_PER_JOB_SQUARED = 20_000
"""Or once it has gained nothing for this many ticks. With few jobs, the bound is often out of reach."""
SETTINGS = (WalkSettings(60), WalkSettings(200), WalkSettings(1_000))


def shard(
    instance: Instance,
    index: int,
    *,
    machines: int | None = None,
    objective: Objective = "makespan",
    slack: float | None = None,
) -> list[str]:
    """The ids of one machine's jobs, sorted, in a split that depends on the instance's content alone.

    The order of the jobs, the clock, the processor and the cache of compiled code play no part.

    Args:
        instance: The jobs, with their machines, rules, limits and costs.
        index: The machine's place, from 0, among the machines sorted by name, with 2 before 10.
        machines: Split for this many identical machines, in place of the instance's own.
        objective: What the split seeks, as in `solve`: "makespan", "cost" or "max-min".
        slack: With costs, the share by which a cheaper split may be longer. The default is 0.01.

    Raises:
        InputError: There is no such machine, or no split was found that keeps the rules.
    """
    if not isinstance(instance, Instance):
        raise InputError("shard needs an Instance; get one from tightspan.read(path, machines=N)")
    options = SolveOptions(objective=objective, slack=slack)
    options.require_served(instance)
    if machines is not None and machines != len(instance.machines):
        require_identical(instance, "another number of machines")
        instance = on_machines(instance, machines)
    count = len(instance.machines)
    if isinstance(index, bool) or not isinstance(index, Integral) or not 0 <= index < count:
        raise InputError(
            f"--index is {index!r}, but the machines are counted from 0; give a number from 0 to {count - 1}"
        )
    instance = _in_canonical_order(instance)
    machine_of = _split(instance, options)
    return [job for job, machine in zip(instance.job_ids, machine_of, strict=True) if machine == index]


def _in_canonical_order(instance: Instance) -> Instance:
    """Jobs go by the code points of their ids, and machines by name, with 2 before 10."""
    names = [(re.sub("[0-9]+", lambda digits: digits[0].zfill(20), name), name) for name in instance.machines]
    instance = selection(
        instance,
        jobs=sorted(range(len(instance.job_ids)), key=instance.job_ids.__getitem__),
        machines=sorted(range(len(names)), key=names.__getitem__),
    )
    together, apart = (
        tuple(sorted(tuple(sorted(group)) for group in groups))
        for groups in (instance.together, instance.apart)
    )
    spread = tuple(sorted(rule._replace(jobs=tuple(sorted(rule.jobs))) for rule in instance.spread))
    return from_columns(replaced(instance, together=together, apart=apart, spread=spread))


def _split(instance: Instance, options: SolveOptions) -> list[int]:
    prepare_kernels(instance, threads=1)
    budget, rng = Budget(math.inf), np.random.default_rng(0)
    budget.planned_ticks = MAX_TICKS
    try:
        translation = Translation(instance)
    except UnplaceableJobError as error:
        raise _no_split(instance, f"no machine can take {instance.job_ids[error.job]!r}") from None
    best = Incumbent(BY_NAME[options.objective](translation), budget)
    _find_first_schedule(best, rng)
    if not best.has_schedule:
        raise _no_split(instance, "no split was found that keeps the rules")
    _improve(best, rng)
    if instance.has_costs and options.objective == "makespan":
        shortest, within = best.machine_of, best.value * (1 + Fraction(str(float(options.allowed_slack))))
        best = Incumbent(LeastCost(translation, within), budget)
        best.offer_schedule(shortest)
        _improve(best, rng)
    level(best, rng, is_free=best.machine_of != homes(best.problem))
    machine_of: list[int] = best.machine_of[translation.merged].tolist()
    check_rules(instance, machine_of)
    return machine_of


def _find_first_schedule(incumbent: Incumbent, rng: np.random.Generator) -> None:
    """The rules come first, without costs. A `max_cost` is then met by lowering the cost."""
    problem, budget = incumbent.problem, incumbent.budget
    first = greedy(problem)
    if incumbent.offer_schedule(first) or not problem.jobs:
        return
    rules = problem if len(problem.max_size) else with_sizes(problem, ints(problem.jobs))
    rules = rules._replace(objective=FEASIBILITY, costs=no_costs())
    part = Part(incumbent, rules, np.arange(problem.jobs), np.arange(problem.machines), first)
    if not rules.allows(first):
        first = _descend(part, first, 0, rng)
    if not rules.allows(first) and forms_a_flow(rules):
        first = found if isinstance(found := decide_by_flow(part), np.ndarray) else first
    if not incumbent.offer_schedule(first) and (most := incumbent.translation.costs.most) != UNLIMITED:
        costs = Part.whole(Incumbent(LeastCost(incumbent.translation), budget), first)
        incumbent.offer_schedule(_descend(costs, first, most, rng))
    if not incumbent.has_schedule and is_tiny(problem):
        enumerate_schedules(incumbent)


def _improve(incumbent: Incumbent, rng: np.random.Generator) -> None:
    whole, problem = Part.whole(incumbent), incumbent.problem
    start, bound = whole.machine_of, -UNLIMITED
    if problem.objective == MAKESPAN:
        largest_job_bound(incumbent)
        hall_bounds(Relaxed(whole) if len(problem.max_size) else whole)
        bound = whole.bound
    elif problem.objective == COST and problem.jobs:
        start, bound = homes(problem), int(cheapest_costs(problem).sum())
    if problem.jobs and whole.value > (goal := bound + max(bound, 0) // CLOSE_ENOUGH):
        incumbent.offer_schedule(_descend(whole, start, goal, rng))


def _descend(part: Part, start: Ints, goal: int, rng: np.random.Generator) -> Ints:
    walker, budget, settings = Walker(part, part.problem, start, rng), part.budget, cycle(SETTINGS)
    patience, last_tick = PATIENCE_PER_JOB_SQUARED * part.problem.jobs**2, budget.ticks + MAX_TICKS
    last_gain = budget.ticks
    while walker.best_value > goal and budget.ticks < min(last_gain + patience, last_tick):
        before = walker.best_value
        walker.advance(next(settings), goal, min(patience // 8, ticks.SLICE // 10))
        if walker.best_value < before:
            last_gain = budget.ticks
    return walker.walk.best_machine_of


def _no_split(instance: Instance, reason: str) -> InputError:
    fix = "`tightspan solve` searches harder, and says which rules collide"
    return InputError(f"cannot shard {instance.name!r}: {reason}; {fix}", code="no_split")
