"""The stage that improves a schedule with ejection chains, and the polish of other stages' work."""

import itertools

import numpy as np

from tightspan.solver.improve.guides import guided
from tightspan.solver.improve.walk import WalkSettings
from tightspan.solver.improve.walker import Walker
from tightspan.solver.runtime.jit import Ints
from tightspan.solver.state import ticks
from tightspan.solver.state.costs import homes
from tightspan.solver.state.features import RULES, Feature
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.problem import COST, FEASIBILITY, UNLIMITED
from tightspan.solver.state.stage import Context

FIRST_SLICE_TICKS = 500_000
JOBS_PER_SLICE = 5_000
BREADTHS = (60, 200, 1_000)
"""Each slice draws one."""
SETTINGS = (
    WalkSettings(),
    WalkSettings(aim=0.03, weight_growth=1.3),
    WalkSettings(aim=0.03, weight_growth=1.1),
)
"""A stalled walk takes the next. Weights that grow slowly suit packings with almost no room to spare."""
PACKING_BREADTHS = (20, 60, 400)
PACKING_SETTINGS = (
    WalkSettings(partners=12),
    WalkSettings(partners=12, weight_kept=0.99),
    WalkSettings(partners=12, weight_kept=0.5),
)
"""The same where any schedule that keeps the rules will do. With several resources, repacking does more."""
STALL_TICKS_PER_JOB, STALL_GROWTH = 40_000, 1.2
KICK, KICK_TICKS_PER_JOB = WalkSettings(aim=1.0), 20_000
"""Aiming at the bound for a moment disturbs many machines, which frees room that was out of reach."""
SPARSE_DEGREE, SPARSE_JOBS = 20, 6
"""A sparse part has at most so many machines a job, and so many jobs a machine."""
RESTART_TICKS_PER_JOB = 500_000
COST_BREADTHS, SOFT_MACHINES = (20, 60, 200), (2, 4, 8, 24)
"""Each slice of trials draws one of each. Until a schedule keeps the rules, narrow searches are quicker."""
COST_STALL_TICKS_PER_JOB = 200_000
MENDING_STEPS, MENDING_GROWTH, MENDING_TICKS_PER_JOB = 20, 1.7, 200


class Descent:
    """One long walk, which moves over to any better schedule that another stage finds."""

    supports = (
        Feature.SIZES_BY_MACHINE
        | Feature.SPEEDS
        | RULES
        | Feature.COST
        | Feature.MAX_MIN
        | Feature.FEASIBILITY
    )

    def share(self, part: Part) -> float:
        """It serves every part, but on a large and sparse one other stages get further."""
        problem = part.problem
        if problem.objective in (COST, FEASIBILITY):
            return 1.0
        is_sparse = problem.degree.mean() <= SPARSE_DEGREE and problem.jobs <= SPARSE_JOBS * problem.machines
        return 0.6 / ticks.cache_misses(problem) ** 2 if is_sparse else 0.6

    def run(self, part: Part, context: Context) -> Steps:
        """With sizes by machine, it starts again now and then with another guide."""
        if part.problem.objective == COST:
            _mend_present_schedule(part, context.rng)
            yield from _lower_cost(part, context.rng)
        rng, jobs, is_packing = context.rng, part.problem.jobs, part.problem.objective == FEASIBILITY
        cycle = itertools.cycle(PACKING_SETTINGS if is_packing else SETTINGS)
        walker, settings, max_ticks = _walker(part, part.machine_of, rng), next(cycle), FIRST_SLICE_TICKS
        walked, in_vain, patience = 0, 0, float(STALL_TICKS_PER_JOB * jobs)
        while True:
            before = part.value
            _advance(walker, settings, rng, max_ticks, PACKING_BREADTHS if is_packing else BREADTHS)
            walked, in_vain = walked + max_ticks, 0 if part.value < before else in_vain + max_ticks
            max_ticks = min(2 * max_ticks, ticks.SLICE)
            yield
            is_stale = part.machine_prices is not None and walked > RESTART_TICKS_PER_JOB * jobs
            if part.value < walker.best_value or is_stale:
                walker, walked = _walker(part, part.machine_of, rng), 0
            elif in_vain > patience:
                settings, in_vain, patience = next(cycle), 0, patience * STALL_GROWTH
                walker.forget_weights()
                _advance(walker, KICK, rng, min(KICK_TICKS_PER_JOB * jobs, ticks.SLICE))
                yield


def polish(part: Part, wanted: Ints, rng: np.random.Generator, max_ticks: int) -> Steps:
    """Repair a rough or partial schedule, for as long as it keeps getting better."""
    walker, slices = _walker(part, wanted, rng), 1 + part.problem.jobs // JOBS_PER_SLICE
    while True:
        before, broken = walker.best_value, walker.broken_rules()
        for _ in range(slices):
            _advance(walker, SETTINGS[0], rng, min(max_ticks, ticks.SLICE))
            yield
        is_mending = walker.best_value >= part.value and walker.broken_rules() < broken
        if walker.best_value >= before - 1 and not is_mending:
            return


def _mend_present_schedule(part: Part, rng: np.random.Generator) -> None:
    """Make the jobs' present places valid, in haste, so that a solve which ends soon has moved few of them.

    All weights grow at every step, and no other stage has a turn meanwhile.
    """
    if not len(part.problem.costs.home):
        return
    walker = _walker(part, homes(part.problem), rng)
    max_ticks = min(MENDING_TICKS_PER_JOB * part.problem.jobs + FIRST_SLICE_TICKS, ticks.SLICE)
    for _ in range(MENDING_STEPS):
        _advance(walker, WalkSettings(), rng, max_ticks, COST_BREADTHS[:1])
        if walker.best_value < UNLIMITED:
            return
        walker.walk.weights[:] *= MENDING_GROWTH


def _lower_cost(part: Part, rng: np.random.Generator) -> Steps:
    """Walks that start afresh take turns with walks from the best schedule, each until it stalls.

    A fresh one starts from the LP's solution, or before there is one, from where the jobs are now. A walk
    that is about to stall accepts trials that cost up to one machine's share of the gap more.
    """
    problem, is_fresh, patience = part.problem, True, float(COST_STALL_TICKS_PER_JOB * part.problem.jobs)
    while True:
        prices, max_ticks = part.prices, FIRST_SLICE_TICKS
        start = part.machine_of if not is_fresh else homes(problem) if prices is None else prices.rounded
        walker, walked, last_gain = _walker(part, start, rng), 0, 0
        tolerance = rng.random() * (part.value - part.bound) / problem.machines
        while walked - last_gain < max(patience, last_gain / 2) and (prices or part.prices is None):
            before = walker.best_value
            settings = WalkSettings(tolerance=tolerance if walked > last_gain + patience / 2 else 0.0)
            breadths = COST_BREADTHS[:1] if before == UNLIMITED and walked < patience / 2 else COST_BREADTHS
            _advance(walker, settings._replace(soft=int(rng.choice(SOFT_MACHINES))), rng, max_ticks, breadths)
            walked, max_ticks = walked + max_ticks, min(2 * max_ticks, ticks.SLICE // 4)
            last_gain = walked if walker.best_value < before else last_gain
            yield
        patience *= 2 if walker.best_value == UNLIMITED and prices is part.prices else 1
        is_fresh = not is_fresh or (prices is None and part.prices is not None)


def _walker(part: Part, wanted: Ints, rng: np.random.Generator) -> Walker:
    problem, guide = guided(part, wanted, rng)
    return Walker(part, problem, wanted, rng, guide)


def _advance(
    walker: Walker,
    settings: WalkSettings,
    rng: np.random.Generator,
    max_ticks: int,
    breadths: tuple[int, ...] = BREADTHS,
) -> None:
    part = walker.part
    walker.advance(settings._replace(breadth=breadths[rng.integers(len(breadths))]), part.goal, max_ticks)
    if walker.best_value < part.value:
        part.offer_schedule(walker.walk.best_machine_of)
    part.budget.spend(0)
