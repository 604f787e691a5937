"""Brings an earlier plan within a target with few moves, by the descent with a cost on each move."""

from collections.abc import Iterator

import numpy as np

from tightspan.solver.improve.walk import WalkSettings
from tightspan.solver.improve.walker import Walker
from tightspan.solver.plans.earlier_plan import EarlierPlan
from tightspan.solver.runtime.jit import Ints
from tightspan.solver.state import ticks
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import COST, UNLIMITED, Costs


def repairs(whole: Part, plan: EarlierPlan, target: int, rng: np.random.Generator) -> Iterator[Ints | None]:
    """After each slice of work, the schedule with the fewest moves so far."""
    costs = Costs(whole.problem.costs.by_pair[:0], plan.home, plan.staying, UNLIMITED)
    problem = whole.problem._replace(objective=COST, costs=costs, max_size=whole.problem.capacity(target))
    walker = Walker(whole, problem, plan.home, rng)
    while True:
        walker.advance(WalkSettings(60, weight_growth=1.3), 0, min(ticks.SLICE, 20_000 * problem.jobs))
        whole.budget.spend(0)
        yield None if walker.best_value == UNLIMITED else walker.walk.best_machine_of
