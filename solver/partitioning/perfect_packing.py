"""Finds a perfect packing, in which every machine ends just at the bound.

With few jobs a machine, the sets that fill it exactly can be listed, and a schedule is an exact cover by
them. Belief propagation on those lists finds one within a few rounds or not at all. If it fails, it tries
again with just the sets that have an even share of the jobs, which are far fewer.
"""

from typing import NamedTuple, Self

import numpy as np

from tightspan.solver.partitioning.subsets import Halves
from tightspan.solver.runtime.jit import Ints, ints
from tightspan.solver.state.features import Feature
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.problem import Problem, pairs_on, starts
from tightspan.solver.state.stage import Context
from tightspan.solver.state.subproblems import with_a_set_for_each_job

ROUND_TICKS, ENTRY_TICKS, PAIR_TICKS = 150_000, 12, 150
SURE = 1e-9
"""No chance is closer than this to 0 or 1."""


class _Fillings(NamedTuple):
    """Sets of pairs, end to end, and ascending by their machine."""

    machine: Ints
    length: Ints
    pairs: Ints

    @classmethod
    def of(cls, problem: Problem, masks: list[Ints]) -> Self:
        """From each machine's sets, with a bit for each of its pairs."""
        lists = []
        for machine, sets in enumerate(masks):
            pairs = pairs_on(problem, machine)
            takes = sets[:, np.newaxis] >> np.arange(len(pairs)) & 1
            lists.append((ints(len(sets), machine), takes.sum(axis=1), pairs[takes.nonzero()[1]]))
        return cls(*map(np.concatenate, zip(*lists, strict=True)))


class PerfectPacking(NamedTuple):
    """The stage, and its settings."""

    supports: Feature = Feature.SPEEDS
    max_choices: int = 38
    """Of jobs for one machine."""
    max_fillings: int = 3_000_000
    max_propagated: int = 20_000
    """With more fillings than this, the beliefs have too little to go by."""
    rounds: int = 30
    damping: float = 0.4

    def share(self, part: Part) -> float:
        """It serves a part whose jobs have few machines each, and leave no room within the bound."""
        problem = part.problem
        has_few_choices = problem.on_offer(ints(problem.jobs, 1)).max(initial=0) <= self.max_choices
        is_perfect = sum(problem.capacity(part.bound).tolist()) == problem.size.sum()
        return 2.0 if is_perfect and has_few_choices and problem.size.all() else 0

    def run(self, part: Part, context: Context) -> Steps:
        """It ends after its two tries."""
        problem = with_a_set_for_each_job(part.problem)
        masks: list[Ints] = []
        for machine, capacity in enumerate(problem.capacity(part.bound).tolist()):
            sizes = problem.size[problem.pair_set[pairs_on(problem, machine)]]
            room = self.max_fillings - sum(map(len, masks))
            if (found := Halves(sizes, capacity, part.budget).within(capacity, capacity, room)) is None:
                return
            masks.append(found.mask)
            yield
        even = [found[abs(np.bitwise_count(found) - problem.jobs / problem.machines) < 1] for found in masks]
        for chosen in masks, even:
            if (
                part.value > part.bound
                and all(map(len, chosen))
                and sum(map(len, chosen)) <= self.max_propagated
            ):
                yield from self._propagate(part, problem, _Fillings.of(problem, chosen), context.rng)

    def _propagate(
        self, part: Part, problem: Problem, fillings: _Fillings, rng: np.random.Generator
    ) -> Steps:
        """A machine's message to a job is the log-odds that it takes the job."""
        job, filling = problem.pair_set, np.repeat(np.arange(len(fillings.length)), fillings.length)
        first_of_machine = starts(np.bincount(fillings.machine))[:-1]
        message = rng.normal(0, 0.1, len(job))
        for _ in range(self.rounds):
            odds = np.exp(message)
            need = -np.log((np.bincount(job, odds)[job] - odds).clip(SURE))
            score = np.bincount(filling, need[fillings.pairs], len(fillings.length))
            weight = np.exp(score - np.maximum.reduceat(score, first_of_machine)[fillings.machine])
            weight /= np.bincount(fillings.machine, weight)[fillings.machine]
            chance = np.bincount(fillings.pairs, weight[filling], len(job)).clip(SURE, 1 - SURE)
            fresh = (np.log(chance / (1 - chance)) - need).clip(-12, 12)
            message = self.damping * message + (1 - self.damping) * fresh
            likeliest = np.lexsort((-message, job))[problem.set_start[:-1]]
            part.offer_schedule(problem.pair_machine[likeliest])
            part.budget.spend(ROUND_TICKS + ENTRY_TICKS * len(filling) + PAIR_TICKS * len(job))
            yield
