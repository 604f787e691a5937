"""One walk of the descent, from one schedule."""

import numpy as np

from tightspan.solver.improve.chains import make_chains
from tightspan.solver.improve.penalty import NO_GUIDE, Guide, Penalty
from tightspan.solver.improve.pulls import Offers, make_offers
from tightspan.solver.improve.random_state import random_state
from tightspan.solver.improve.repack import make_shared
from tightspan.solver.improve.sweeps import descend
from tightspan.solver.improve.walk import (
    ACCEPTED_COST,
    BEST_VALUE,
    CEILING,
    SWEEP_MOVES,
    TALLY_LENGTH,
    TARGET,
    Walk,
    WalkSettings,
)
from tightspan.solver.runtime.jit import Floats, Ints, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.costs import cheapest_costs, cost_scale
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import COST, FEASIBILITY, MAX_MIN, UNLIMITED, Problem
from tightspan.solver.state.schedule import Schedule, bulk, completed, mean_size
from tightspan.solver.state.usage import binding_dimensions

ROW_COSTS = 4.0
"""With costs, a job too many in a row is fined this many times the usual difference in cost."""
FULL_CAPS = 30.0
"""Where no slot is free, a job too many is hard to be rid of again, so it is fined this many times more."""
MACHINES_PER_WIDENING = 200
"""There a chain must come back to its first machine, so it searches wider the more machines there are."""
OFFER_TICKS = 60


class Walker:
    """Jobs with NONE for a machine in `wanted` are added greedily.

    `problem` may lack some of the part's pairs.
    """

    def __init__(
        self, part: Part, problem: Problem, wanted: Ints, rng: np.random.Generator, guide: Guide = NO_GUIDE
    ) -> None:
        self.part, self.problem = part, problem
        if problem.has_costs and not len(guide.job):
            guide = Guide(job=cheapest_costs(problem).astype(np.float64))
        schedule, machines = completed(problem, wanted, part.budget), problem.machines
        base = _base_weights(problem, schedule, guide)
        weights = base.copy()
        of_loads, of_dimensions, of_rows = np.split(
            weights, [machines, machines + schedule.dimensions.room.size]
        )
        dimensions = schedule.dimensions._replace(
            weight=of_dimensions.reshape(schedule.dimensions.room.shape)
        )
        order = _order_in_chains(problem, schedule)
        self.schedule = schedule._replace(dimensions=dimensions, rows=schedule.rows._replace(weight=of_rows))
        is_max_min = problem.objective == MAX_MIN
        is_plain = len(weights) == machines and not (len(guide.job) or is_max_min)
        capacity = problem.max_size.copy() if len(problem.max_size) else ints(machines, UNLIMITED)
        offers = Offers()
        if is_max_min or dimensions.minimums or problem.has_costs:
            only_homes = not (is_max_min or dimensions.minimums or len(problem.costs.by_pair))
            offers = make_offers(problem, rng, only_homes=only_homes)
        self._widening = 1 + problem.machines // MACHINES_PER_WIDENING * has_no_free_slot(problem)
        tally = ints(TALLY_LENGTH)
        tally[[TARGET, ACCEPTED_COST, CEILING]], tally[SWEEP_MOVES] = UNLIMITED, 1
        tally[BEST_VALUE] = self._first_value()
        self.walk = Walk(
            self.schedule,
            Penalty(capacity, ints(machines if is_max_min else 0), of_loads, guide, is_plain),
            weights,
            base,
            schedule.machine_of.copy(),
            schedule.machine_of.copy() if problem.has_costs else ints(0),
            tally,
            make_chains(problem, order, gain_first=problem.has_costs),
            offers,
            make_shared(),
            random_state(rng),
        )
        if problem.has_costs:
            self._prepare_trials()
        part.budget.spend(ticks.SCHEDULE + OFFER_TICKS * len(offers.job) + len(weights) - machines)

    @property
    def best_value(self) -> int:
        """That of `walk.best_machine_of`, or one above it while that breaks a rule."""
        return int(self.walk.tally[BEST_VALUE])

    def advance(self, settings: WalkSettings, goal: int, max_ticks: int) -> int:
        """Walk for about this long, or until the goal is met. Returns the moves made, and raises nothing."""
        slowdown = ticks.cache_misses(self.problem)
        settings = settings._replace(breadth=self._widening * settings.breadth)
        moves, spent = descend(self.problem, self.walk, settings, goal, int(max_ticks / slowdown))
        self.part.iterations.improve += moves
        self.part.budget.ticks += int(spent * slowdown) + ticks.KERNEL_CALL
        return moves

    def forget_weights(self) -> None:
        """Let every weight fall back to its base."""
        self.walk.weights[:] = self.walk.base_weights

    def broken_rules(self) -> int:
        """How many of the rules' limits the walk exceeds now."""
        schedule, max_size = self.schedule, self.problem.max_size
        too_long = np.count_nonzero(schedule.load > max_size) if len(max_size) else 0
        return int(too_long + (schedule.dimensions.room < 0).sum() + (schedule.rows.room < 0).sum())

    def _prepare_trials(self) -> None:
        """Only a machine with a costly job has anything to gain. High weights keep a valid schedule so."""
        problem, schedule = self.problem, self.schedule
        schedule.is_changed[:] = False
        schedule.is_changed[schedule.machine_of[schedule.cost[:-1] > cheapest_costs(problem)]] = True
        if problem.objective == COST and problem.allows(schedule.machine_of):
            self.walk.weights[: problem.machines + schedule.dimensions.room.size] *= (
                WalkSettings().outer_weight
            )

    def _first_value(self) -> int:
        """The kernel takes the first schedule below this that keeps the rules as its best."""
        problem, machine_of = self.problem, self.schedule.machine_of
        if problem.objective in (COST, FEASIBILITY):
            return UNLIMITED if problem.objective == COST else 1
        value = problem.value(machine_of) + 1
        return value if problem.allows(machine_of) else max(value, self.part.value)


def has_no_free_slot(problem: Problem) -> bool:
    """Whether the caps on jobs leave so little room that only chains which close in a cycle keep them."""
    if not (problem.has_rules and binding_dimensions(problem)[0]):
        return False
    return bool(problem.rules.capacity[:, 0].sum() <= 1.01 * problem.members.sum())


def _order_in_chains(problem: Problem, schedule: Schedule) -> Floats:
    """By job: a low key for those that are likeliest to end a chain with a gain."""
    if problem.has_costs:
        return np.ones(problem.jobs)
    sizes = bulk(problem, schedule.dimensions)
    return 1 / (1 + sizes) if problem.objective == MAX_MIN else sizes


def _base_weights(problem: Problem, schedule: Schedule, guide: Guide) -> Floats:
    """With costs, no excess may be cheaper than the guide's price, or than the usual price of its kind."""
    loads, dimensions, rows = np.ones(problem.machines), schedule.dimensions.weight, schedule.rows.weight
    if has_no_free_slot(problem):
        dimensions[:, 0] *= FULL_CAPS
    if problem.has_costs:
        scale = cost_scale(problem)
        unit, rows = scale / mean_size(problem), np.full(len(rows), ROW_COSTS * scale)
        loads, dimensions = unit * loads, unit * dimensions
        if len(guide.size):
            loads = _at_least_usual(guide.size, loads)
            for dimension, prices in enumerate(guide.dimensions.T):
                dimensions[:, dimension] = _at_least_usual(prices, dimensions[:, dimension])
    return np.concatenate((loads, dimensions.ravel(), rows))


def _at_least_usual(prices: Floats, unpriced: Floats) -> Floats:
    positive = prices[prices > 1e-3 * unpriced]
    return np.maximum(prices, positive.mean()) if len(positive) else unpriced
