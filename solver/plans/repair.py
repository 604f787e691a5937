"""Brings an earlier plan within a target with few moves, by the descent with a cost on each move.

It is an iterated local search: send some moved jobs home, relieve the machines that this overloads, and keep
the outcome unless it has more moves.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tightspan.solver.improve.penalty import Costs
from tightspan.solver.improve.sweeps import BEST_MAKESPAN, Tuning
from tightspan.solver.improve.walker import Walker
from tightspan.solver.plans.earlier_plan import EarlierPlan
from tightspan.solver.runtime.jit import NONE, Ints
from tightspan.solver.state import ticks
from tightspan.solver.state.part import Part


class Repair(NamedTuple):
    """The search, and its settings."""

    move_costs: tuple[float, float] = (0.05, 2.0)
    """The range of what one move costs, as a share of the mean size."""
    breadths: tuple[int, ...] = (30, 200, 1_000)
    most_sent_home: float = 0.2
    """As a share of the moves."""
    ticks_per_job: int = 20_000
    """The first try to meet the target may take this long; each one that fails lets the next take longer."""

    def schedules(
        self, whole: Part, plan: EarlierPlan, target: int, start: Ints | None, rng: np.random.Generator
    ) -> Iterator[Ints | None]:
        """After each try, the schedule with the fewest moves so far.

        `start` is one within the target, if known.
        """
        best, wanted, max_ticks = (
            start,
            plan.home,
            ticks.SLICE // 20 + self.ticks_per_job * whole.problem.jobs,
        )
        while True:
            found = self._meet(whole, plan, target, wanted, max_ticks, rng)
            if found is None:
                max_ticks += max_ticks // 8
            elif best is None or plan.moves(found) <= plan.moves(best):
                best = found
            yield best
            wanted = plan.home
            if best is not None and rng.random() < 0.95:
                wanted, moved = best.copy(), np.flatnonzero((plan.home != NONE) & (best != plan.home))
                count = int(np.exp(rng.uniform(0, np.log(3 + self.most_sent_home * len(moved)))))
                sent = rng.permutation(moved)[:count]
                wanted[sent] = plan.home[sent]

    def _meet(
        self,
        whole: Part,
        plan: EarlierPlan,
        target: int,
        wanted: Ints,
        max_ticks: int,
        rng: np.random.Generator,
    ) -> Ints | None:
        problem, budget = whole.problem, whole.budget
        cost = max(problem.size.mean(), 1) * np.exp(rng.uniform(*np.log(self.move_costs)))
        walker = Walker(whole, problem, wanted, Costs(home=plan.home, leaving=cost * plan.staying), rng)
        walk, tuning, last_tick = (
            walker.walk,
            Tuning(int(rng.choice(self.breadths))),
            budget.ticks + max_ticks,
        )
        walk.tally[BEST_MAKESPAN] = target + 1
        while walker.best_makespan > target:
            if budget.ticks >= last_tick:
                return None
            walker.advance(tuning, target, min(last_tick - budget.ticks, ticks.SLICE))
            budget.spend(0)
        # With overload out of the question, every chain that is still found saves a move.
        walk.penalty.weight[:] = 1e3 * cost * plan.staying.max(initial=1)
        while walker.advance(tuning._replace(lowers_costs=True, partners=0), target, ticks.SLICE):
            budget.spend(0)
        machine_of = walker.schedule.machine_of
        return (
            machine_of
            if problem.makespan(machine_of) <= target and problem.allows(machine_of)
            else walk.best_machine_of
        )
