"""Large neighbourhood search (Shaw): solve a few machines around the most loaded one again, exactly."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from tightspan.solver.branching.stage import BranchAndPrice
from tightspan.solver.runtime.jit import NONE, Ints
from tightspan.solver.state import ticks
from tightspan.solver.state.features import RULES, Feature
from tightspan.solver.state.nested import Window
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.problem import Problem, sum_by
from tightspan.solver.state.stage import Context
from tightspan.solver.state.subproblems import pairs_of_sets


class NeighbourhoodSearch(NamedTuple):
    """Neighbourhoods grow while they hold nothing better, and shrink when they are too hard to decide."""

    supports: Feature = Feature.SIZES_BY_MACHINE | Feature.SPEEDS | RULES
    min_jobs: int = 12
    first_jobs: int = 30
    max_jobs: int = 300
    max_nodes: int = 60
    growth: float = 1.1
    shrinkage: float = 0.85
    aim: float = 0.2
    """The target lies up to this share of the gap below the highest load."""

    def share(self, part: Part) -> float:
        """It serves a part that is well above the first neighbourhood's size.

        One step relieves one machine, which counts for less the more of them there are.
        """
        is_served = part.problem.jobs > 1.5 * self.first_jobs and not part.is_nested
        return 0.4 / (1 + part.problem.machines / 8_000) if is_served else 0

    def run(self, part: Part, context: Context) -> Steps:
        """It keeps its own schedule, since the makespan may fall only after several steps."""
        problem, rng, machine_of, jobs_wanted = (
            part.problem,
            context.rng,
            part.machine_of.copy(),
            float(self.first_jobs),
        )
        while True:
            ends = problem.ends(machine_of)
            if ends.max() > part.value:
                machine_of = part.machine_of.copy()
                continue
            machines = _grow(
                problem, machine_of, rng.choice(np.flatnonzero(ends == ends.max())), jobs_wanted, rng
            )
            part.budget.spend(
                ticks.measuring(problem)
                + len(machines) * (ticks.NEIGHBOURHOOD_MACHINE + problem.jobs + 20 * problem.machines)
            )
            target = int(ends.max()) - 1 - int(rng.random() * self.aim * (part.value - 1 - part.bound))
            window = Window(part, machines, machine_of, target)
            factor = yield from self._solve(window, rng)
            if window.value <= target:
                window.write_to(machine_of)
                part.iterations.improve += 1
                part.offer_schedule(machine_of)
            jobs_wanted = min(max(jobs_wanted * factor, self.min_jobs), self.max_jobs)
            yield

    def _solve(self, window: Window, rng: np.random.Generator) -> Generator[None, None, float]:
        """Bring the window within its aim. Returns a factor for the next one's size."""
        problem, is_pinned = window.problem, window.problem.pinned_to != NONE
        pinned_load = sum_by(problem.pinned_to[is_pinned], problem.size[is_pinned], problem.machines)
        if (pinned_load > problem.capacity(window.bound)).any():
            return self.growth
        if (search := BranchAndPrice().tree_search(window, rng)) is None:
            return self.shrinkage
        outcome = yield from search.decide(window.bound, self.max_nodes)
        if outcome.machine_of is None:
            return self.growth if outcome.proof else self.shrinkage
        window.offer_schedule(outcome.machine_of)
        return 1.0


def _grow(
    problem: Problem, machine_of: Ints, first: int, jobs_wanted: float, rng: np.random.Generator
) -> Ints:
    """Add, one by one, machines that many of the neighbourhood's jobs could move to, and cheaply."""
    pull, is_inside = np.zeros(problem.machines), np.zeros(problem.machines, np.bool_)
    jobs, newest = 0, first
    while True:
        sets, counts = np.unique(problem.set_of_job[machine_of == newest], return_counts=True)
        is_inside[newest], jobs = True, jobs + counts.sum()
        pairs, owner = pairs_of_sets(problem, sets)
        ease = (
            1 / (1 + problem.pair_extra[pairs] / (0.2 * problem.size.mean() + 1)) ** 2
            if problem.has_sizes_by_machine
            else 1
        )
        pull += np.bincount(problem.pair_machine[pairs], counts[owner] * ease, problem.machines)
        odds = np.where(is_inside, 0, pull**2)
        if (jobs >= jobs_wanted and newest != first) or not odds.any():
            return np.flatnonzero(is_inside)
        newest = rng.choice(problem.machines, p=odds / odds.sum())
