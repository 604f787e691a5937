"""Dives on the configuration-LP job by job: place those that it is nearly sure of, and solve the rest again.

It uses the bundle method, so it serves far larger parts than the dive that fills whole machines.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from tightspan.solver.improve.descent import polish
from tightspan.solver.lp.bundle import Bundle
from tightspan.solver.lp.model import MODELLED, equal_machines
from tightspan.solver.lp.pricing import pricer_for
from tightspan.solver.lp.residual import Residual
from tightspan.solver.runtime.jit import Floats, Ints, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.features import Feature
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.problem import COST, FEASIBILITY, MAKESPAN, MAX_MIN
from tightspan.solver.state.stage import Context

WHOLE = 0.95
"""A job with this share on one machine stays free until the end, so that it can still give way."""
STEPS_AT_FULL_STRIDE = 4
"""A dive takes about this many steps, over its stride."""


class JobDiving(NamedTuple):
    """Some dives start afresh. The others keep the part of the schedule that the LP agrees with most."""

    round_ticks: int = 10_000_000
    """The grid is as fine as lets a round of pricing take this long."""
    first_rounds: int = 100
    rounds_per_step: int = 8
    strides: tuple[float, float] = (0.03, 0.5)
    """A step settles this share of what the LP leaves open: as little as keeps a dive to `share_of_solve`."""
    share_of_solve: float = 0.06
    noise: float = 0.1
    fresh_dives: float = 0.3
    freed: tuple[float, float] = (0.2, 0.6)
    """The range of the share of the jobs that the other dives place anew."""
    supports: Feature = MODELLED

    def share(self, part: Part) -> float:
        """For the makespan without resources, other stages do better."""
        problem = part.problem
        if problem.objective == COST:
            return 1.5
        return 1.0 if problem.objective == MAX_MIN or Feature.RESOURCES in part.features else 0

    def run(self, part: Part, context: Context) -> Steps:
        """What a dive leaves over is placed greedily, and polished."""
        budget, rng, problem = part.budget, context.rng, part.problem
        budget.spend(ticks.making_a_subproblem(problem))
        if not problem.has_costs and 2 * (equal_machines(problem).max() + 1) <= problem.machines:
            return  # the LP spreads a job evenly over equal machines, and so says nothing
        if (pricer := pricer_for(part, self.round_ticks, merge=problem.has_costs)) is None:
            return
        root, residual, spent = Bundle(pricer, pricer.starting_prices()), Residual(pricer), 0
        allowed = self.share_of_solve * budget.planned_ticks
        for rounds in range(1, self.first_rounds + 1):
            before = budget.ticks
            root.improve(part.goal if rounds == 1 else root.target)
            spent += budget.ticks - before
            stride = STEPS_AT_FULL_STRIDE * self.rounds_per_step * spent / rounds / allowed
            if root.is_full or stride > 2 * self.strides[1]:
                return
            yield
            if spent > allowed:
                break
        shares, kept = root.item_shares(), ints(len(pricer.model.limit))
        target, stride = root.target, float(np.clip(stride, *self.strides))
        while True:
            before = budget.ticks
            placed = yield from self._dive(part, root.copy(), residual, kept, target, stride, rng)
            machine_of = pricer.reduction.schedule_of(placed)
            yield from polish(part, machine_of, rng, min(budget.ticks - before, int(allowed)) // 8)
            target, kept = max(part.goal, root.target), ints(len(shares))
            if rng.random() > self.fresh_dives and problem.objective != FEASIBILITY:
                target += int(rng.random() * max(part.value - target, 0))
                kept = self._agreed(part, root, shares, target, rng)

    def _agreed(
        self, part: Part, root: Bundle, shares: Floats, target: int, rng: np.random.Generator
    ) -> Ints:
        """By item: the copies that stay as they are in the part's schedule."""
        reduction, problem = root.pricer.reduction, part.problem
        items = reduction.items_of(part.machine_of)
        score = shares[items].clip(max=1) + rng.random(len(items))
        is_kept = score > np.quantile(score, rng.uniform(*self.freed))
        if problem.objective == MAKESPAN:
            is_kept &= (problem.ends(part.machine_of) <= target)[reduction.item_machine_class[items]]
        return np.bincount(items[is_kept], minlength=len(shares))

    def _dive(
        self,
        part: Part,
        bundle: Bundle,
        residual: Residual,
        chosen: Ints,
        target: int,
        stride: float,
        rng: np.random.Generator,
    ) -> Generator[None, None, Ints]:
        """The copies placed, by item. A refuted target gives way, until it is no better than the part's."""
        pricer, placed = bundle.pricer, ints(len(chosen))
        target = part.value - 1 if part.problem.objective == COST else target
        rounds = self.rounds_per_step * (4 if chosen.any() else 1)
        while True:
            placed += chosen
            residual.without_jobs(placed)
            bundle.leave_out(chosen)
            for _ in range(rounds if pricer.model.demand.any() else 0):
                bundle.improve(target)
                if bundle.refutes:
                    target = pricer.highest_refuted(bundle.best_prices, target, part.value) + 1
                if target >= part.value:
                    return placed + self._choose(bundle, None, rng)
                yield
            rounds, chosen = self.rounds_per_step, self._choose(bundle, stride, rng)
            if not chosen.any():
                return placed

    def _choose(self, bundle: Bundle, stride: float | None, rng: np.random.Generator) -> Ints:
        """By item, 1 or 0. They come from each machine's most used configuration, so they fit together.

        Without a stride, it takes all that it can.
        """
        model, columns = bundle.pricer.model, bundle.columns()
        by_use, is_most_used = np.argsort(-columns.use, kind="stable"), np.zeros(len(columns.use), np.bool_)
        is_most_used[by_use[np.unique(columns.machine_class[by_use], return_index=True)[1]]] = True
        items = columns.item[is_most_used[columns.owner]]
        doubt = 1 - columns.shares(len(model.limit))[items].clip(max=1)
        order = np.argsort(doubt + self.noise * rng.random(len(items)), kind="stable")
        if stride and len(unsure := order[doubt[order] > 1 - WHOLE]):
            settled = np.cumsum(doubt[unsure])
            order = unsure[: np.searchsorted(settled, stride * settled[-1]) + 1]
        items = items[order]
        one_of_each_class = items[np.unique(model.item_class[items], return_index=True)[1]]
        return np.bincount(one_of_each_class, minlength=len(model.limit))
