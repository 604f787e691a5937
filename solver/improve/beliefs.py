"""Builds whole schedules by belief propagation with reinforcement, then polishes them.

It steers every job at once towards where most schedules within the target lie, and on sparse instances
reaches targets that moving jobs about does not. Each attempt draws its own target and settings.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from tightspan.solver.improve.descent import polish
from tightspan.solver.improve.messages import Setting
from tightspan.solver.improve.propagation import Propagation, round_ticks
from tightspan.solver.improve.shortlist import shortlist
from tightspan.solver.runtime.jit import Ints
from tightspan.solver.state import ticks
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.problem import Problem
from tightspan.solver.state.stage import Context
from tightspan.solver.state.subproblems import with_a_set_for_each_job


class BeliefSearch(NamedTuple):
    """The stage, and its settings."""

    max_round_ticks: int = 40_000_000
    max_jobs_per_machine: int = 15
    """With more, the beliefs do not settle, and the descent gets close to the bound anyway."""
    min_cells: int = 300
    max_cells: int = 4_000
    cells_per_slack: float = 14
    first_rounds: int = 100
    max_rounds: int = 1_000
    max_strength: float = 1.2
    aims_at_bound: float = 0.15
    """A perfect schedule can be easier to find than a nearly perfect one, having fewer look-alikes."""

    def share(self, part: Part) -> float:
        problem = part.problem
        if problem.has_sizes_by_machine:
            return 1.2
        is_crowded = problem.jobs > self.max_jobs_per_machine * problem.machines
        return (
            0
            if is_crowded
            or not problem.size.any()
            or round_ticks(problem, self.min_cells) > self.max_round_ticks
            else 1.2
        )

    def run(self, part: Part, context: Context) -> Steps:
        rng, rounds = context.rng, self.first_rounds
        problem = with_a_set_for_each_job(shortlist(part, 6, part.machine_of))
        while True:
            share_of_gap = 0.0 if rng.random() < self.aims_at_bound else rng.uniform(0.35, 0.95)
            target = part.bound + int(share_of_gap * (part.makespan - part.bound))
            before = part.budget.ticks
            machine_of = yield from self.attempt(part, problem, target, rounds, rng)
            yield from polish(part, machine_of, rng, (part.budget.ticks - before) // 10)
            rounds = min(rounds * 5 // 4, self.max_rounds)

    def attempt(
        self, part: Part, problem: Problem, target: int, rounds: int, rng: np.random.Generator
    ) -> Generator[None, None, Ints]:
        """The least overloaded schedule seen while the reinforcement grows."""
        slack = target - part.bound + 0.5 * problem.pace.min()
        cells = int(min(max(self.cells_per_slack * target / slack, self.min_cells), self.max_cells))
        while cells > self.min_cells and round_ticks(problem, cells) > self.max_round_ticks:
            cells = max(cells * 3 // 4, self.min_cells)
        prices = (
            problem.pace * 1.0
            if part.machine_prices is None
            else part.machine_prices / (part.machine_prices / problem.pace).mean()
        )
        run = Propagation(problem, target, cells, prices * rng.uniform(0.4, 1) / slack, rng)
        best, least_overload, damping = part.machine_of, np.inf, rng.uniform(0.1, 0.6)
        for done in range(rounds):
            yield from run.run_round(Setting(1.5, damping, self.max_strength * done / rounds), part.budget)
            if run.undecided < 0.1 * problem.jobs or done == rounds - 1:
                overload = np.maximum(problem.ends(run.machine_of) - target, 0).sum(dtype=float)
                part.budget.spend(ticks.measuring(problem))
                if overload < least_overload:
                    best, least_overload = run.machine_of.copy(), overload
            if least_overload == 0 or run.undecided < 0.002 * problem.jobs:
                break
        return best
