"""Belief propagation for the cheapest schedule: each one counts in proportion to exp(-cost / temperature).

Hot beliefs settle on dear schedules, and cold ones on schedules that break limits. The best temperature
differs from one instance to the next, so each attempt draws one near that of the best attempt so far.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from tightspan.solver.beliefs.constraints import make_graph, on_loads
from tightspan.solver.beliefs.propagation import Propagation, Reinforcement
from tightspan.solver.beliefs.settling import settle
from tightspan.solver.improve.descent import polish
from tightspan.solver.runtime.jit import Flags, Floats, Ints
from tightspan.solver.state import ticks
from tightspan.solver.state.costs import reduced_costs
from tightspan.solver.state.lp_solution import Prices
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.problem import UNLIMITED, Problem
from tightspan.solver.state.subproblems import with_a_set_for_each_job, with_pairs


class CostBeliefs(NamedTuple):
    """The attempts, and their settings."""

    first_heat: float = 1.0
    """The temperature, as a multiple of what whole jobs add to the assignment LP's cost on each machine."""
    spread: float = 0.45
    """Of the logarithm of a drawn temperature."""
    reach: float = 12.0
    """A pair whose reduced cost is more temperatures than this is left out."""
    max_degree: int = 16
    steepest: float = 3.0
    """Of a machine's price, only this much a cell tilts its table. The rest is charged to the pairs."""
    cells: int = 2_000
    max_tilt: float = 12.0
    stiffness: tuple[float, float] = (1.0, 2.0)
    """As a multiple of the mean tilt."""
    first_rounds: int = 60
    rounds_growth: float = 1.1
    max_rounds: int = 400
    damping: tuple[float, float] = (0.2, 0.6)
    max_strength: float = 0.9
    polish: float = 0.3
    """As a share of an attempt."""

    def run(self, part: Part, prices: Prices, rng: np.random.Generator) -> Steps:
        """Attempts, each longer than the last."""
        problem = with_a_set_for_each_job(part.problem)
        reduced = reduced_costs(problem, prices)
        lp_cost = prices.jobs.sum() - prices.size @ problem.capacity(part.value)
        heat, rounds, least = self.first_heat, float(self.first_rounds), np.inf
        while True:
            above_lp = max(part.bound - lp_cost, min(part.value - lp_cost, abs(lp_cost) / 500) / 4, 1)
            drawn, before = heat * rng.lognormal(0, self.spread), part.budget.ticks
            temperature = drawn * above_lp / problem.machines
            is_kept = self._shortlist(problem, reduced / temperature, rng)
            part.budget.spend(2 * ticks.making_a_subproblem(problem))
            machine_of = yield from self._attempt(
                part, with_pairs(problem, is_kept), prices, temperature, int(rounds), rng
            )
            spent = part.budget.ticks - before
            value = yield from polish(part, machine_of, rng, int(self.polish * spent))
            if value < min(least, UNLIMITED):
                heat, least = drawn, value
            rounds = min(rounds * self.rounds_growth, self.max_rounds)

    def _shortlist(self, problem: Problem, reduced: Floats, rng: np.random.Generator) -> Flags:
        order = np.lexsort((reduced + rng.random(len(reduced)), problem.pair_set))
        rank = np.empty_like(order)
        rank[order] = np.arange(len(order)) - problem.set_start[problem.pair_set]
        return np.asarray((rank == 0) | ((reduced <= self.reach) & (rank < self.max_degree)))

    def _attempt(
        self,
        part: Part,
        problem: Problem,
        prices: Prices,
        temperature: float,
        rounds: int,
        rng: np.random.Generator,
    ) -> Generator[None, None, Ints]:
        loads = on_loads(problem, part.value)._replace(cells=self.cells, max_tilt=self.max_tilt)
        tilt = np.minimum(prices.size * loads.cell / temperature, self.steepest)
        stiffness = 1 + rng.uniform(*self.stiffness) * tilt.mean()
        graph = make_graph(problem, [loads._replace(stiffness=stiffness)])
        job, pairs = problem.pair_set, np.arange(len(problem.pair_set))
        prior = (prices.jobs[job] - problem.costs_at(job, pairs)) / temperature
        size = problem.size[job] + problem.extra()
        prior -= size * (prices.size / temperature - tilt / loads.cell)[problem.pair_machine]
        run = Propagation(graph, prior, tilt, rng)
        fine = 3 * (prices.size.mean() or temperature)

        def rate(machine_of: Ints, undecided: float) -> tuple[float, bool]:
            excess = int((problem.loads(machine_of) - loads.limit).clip(0).sum())
            return problem.cost(machine_of) + fine * excess, not excess and undecided < 0.005

        pull = Reinforcement(rounds, 0.0, self.max_strength)
        return (yield from settle(part, run, pull, rng.uniform(*self.damping), rate))
