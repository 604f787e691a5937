"""Tries targets with a beam search each, and polishes the schedules that it nearly completes."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from tightspan.solver.beam.guide import GuideSettings, in_order, make_guide
from tightspan.solver.beam.order import machine_order
from tightspan.solver.beam.search import RETREAT, Beam, first_pass_ticks
from tightspan.solver.improve.descent import polish
from tightspan.solver.runtime.jit import NONE, Ints
from tightspan.solver.state.features import Feature
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.problem import Problem
from tightspan.solver.state.stage import Context
from tightspan.solver.state.subproblems import with_a_set_for_each_job


class BeamSearch(NamedTuple):
    """The stage, and its settings."""

    supports: Feature = Feature.SPEEDS
    min_machines: int = 4
    max_machines: int = 2_000
    """Its guide has a number for every two machines."""
    max_pairs_of_pairs: int = 4_000_000
    """And for every two machines of a job."""
    max_jobs_per_machine: int = 1_000
    """That a machine may run. A state ranks them all."""
    min_attempts: int = 10
    """It serves a part only if the solve has the time for this many attempts of the shortest kind."""
    ample_bits: float = 15.0
    """The choices of the jobs, in bits for each machine. It seldom succeeds with fewer, and so for every two
    bits less an attempt must be half as costly."""
    first_effort: float = 3.0
    """An attempt may take this many times as long as one that never goes back."""
    effort_growth: float = 1.6
    max_attempt: float = 0.1
    """As a share of the solve."""
    max_attempt_ticks: float = 1e10
    """This bounds the memory for the choices that an attempt keeps."""
    cores: tuple[int, ...] = (14, 18)
    """Each attempt draws the size of its knapsacks' cores, and the weight of unused capacity."""
    waste_weights: tuple[float, ...] = (2.5, 6.0)
    near_miss: float = 0.03
    """An attempt came near if it left at most this share of the machines unfilled, or only a few."""
    max_in_vain: float = 0.02
    """It ends once attempts at high targets have used this share of the solve without coming near."""
    high_aim: float = 0.8
    """As a share of the gap."""
    weight: float = 4.0
    """Its share on a part with `many_machines` or more. On fewer, branching is what ends a solve."""
    many_machines: int = 100

    def share(self, part: Part) -> float:
        """It serves parts where jobs differ in their machines."""
        problem, degree = part.problem, part.problem.degree
        is_served = (
            not part.is_nested
            and self.min_machines <= problem.machines <= self.max_machines
            and problem.size.any()
            and degree.min() < problem.machines
            and degree @ degree <= self.max_pairs_of_pairs
            and _most_jobs_of_a_machine(problem) <= self.max_jobs_per_machine
            and self._wanted_attempts(problem) * first_pass_ticks(problem) <= part.budget.planned_ticks
        )
        return self.weight * min(problem.machines / self.many_machines, 1) if is_served else 0

    def first_attempts_ticks(self, part: Part) -> int:
        """About what the first two attempts take."""
        return int(2 * self.first_effort * first_pass_ticks(part.problem))

    def run(self, part: Part, context: Context) -> Steps:
        """It starts at the bound, and aims higher after a failure and lower after a success."""
        rng, budget, problem = context.rng, part.budget, with_a_set_for_each_job(part.problem)
        aim, in_vain, max_ticks = 0.0, 0, self.first_effort * first_pass_ticks(problem)
        most_ticks = max(min(self.max_attempt * budget.planned_ticks, self.max_attempt_ticks), max_ticks)
        while in_vain < self.max_in_vain * budget.planned_ticks:
            bound = min(max(part.bound, part.likely_bound), part.value - 1)
            target = min(bound + int(aim * (part.value - bound)), part.value - 1)
            is_high = aim >= self.high_aim or target == part.value - 1
            machine_of, unfilled, spent = yield from self.attempt(part, problem, target, max_ticks, rng)
            if not unfilled:
                part.offer_schedule(machine_of)
                aim, in_vain = aim / 2, 0
            elif unfilled <= max(self.near_miss * problem.machines, RETREAT):
                yield from polish(part, machine_of, rng, spent // 10)
                aim, in_vain = rng.random() if is_high else (1 + aim) / 2, 0
                max_ticks = min(self.effort_growth * max_ticks, most_ticks)
            else:
                aim, in_vain = max((1 + aim) / 2, self.high_aim), in_vain + is_high * spent

    def attempt(
        self, part: Part, problem: Problem, target: int, max_ticks: float, rng: np.random.Generator
    ) -> Generator[None, None, tuple[Ints, int, int]]:
        """A schedule that may be partial, how many machines it never filled, and the ticks of the search."""
        order = machine_order(problem, rng, part.budget)
        settings = GuideSettings(waste_weight=float(rng.choice(self.waste_weights)))
        guide = yield from make_guide(in_order(problem, order), target, settings, rng, part.budget)
        beam = Beam(guide, int(rng.choice(self.cores)), rng, part.budget)
        yield from beam.search(max_ticks)
        machine_of = beam.best_schedule()
        return np.where(machine_of == NONE, NONE, order[machine_of]), len(order) - beam.furthest, beam.ticks

    def _wanted_attempts(self, problem: Problem) -> float:
        lacking_bits = max(self.ample_bits - np.log2(problem.degree).sum() / problem.machines, 0)
        return float(self.min_attempts * 2 ** (lacking_bits / 2))


def _most_jobs_of_a_machine(problem: Problem) -> int:
    jobs_of_set = np.bincount(problem.set_of_job, minlength=problem.sets)
    return int(np.bincount(problem.pair_machine, jobs_of_set[problem.pair_set]).max())
