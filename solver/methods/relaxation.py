"""Runs stages on a part without its rules. A bound found there holds for the part too."""

from typing import NamedTuple

import numpy as np

from tightspan.solver.improve.descent import polish
from tightspan.solver.runtime.jit import Ints
from tightspan.solver.state import ticks
from tightspan.solver.state.features import RULES, Feature
from tightspan.solver.state.objectives import MaxMin
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.problem import MAX_MIN, Problem
from tightspan.solver.state.schedule import greedy
from tightspan.solver.state.stage import Context, Stage, share_of
from tightspan.solver.state.subproblems import without_rules


class Relaxed(Part):
    """A part without its rules. Its schedules stay here, since they may break them."""

    def __init__(self, part: Part) -> None:
        incumbent, objective = part.incumbent, part.incumbent.objective
        if isinstance(objective, MaxMin) and not objective.is_provable:  # the part is then the whole
            problem = objective.provable.problem._replace(objective=MAX_MIN)
            jobs, machine_of = np.arange(problem.jobs), part.machine_of[incumbent.translation.merged]
        else:
            problem, jobs, machine_of = without_rules(part.problem), part.jobs, part.machine_of
        super().__init__(incumbent, problem, jobs, part.machines, machine_of)
        self.is_provable = True

    def _publish_schedule(self, machine_of: Ints) -> bool:
        return True


class MaxMinBound(NamedTuple):
    """The certificate of max-min knows no rules, so all stages look for one on the instance without them."""

    supports: Feature = Feature.MAX_MIN | Feature.SIZES_BY_MACHINE | Feature.SPEEDS | RULES

    def share(self, part: Part) -> float:
        """It serves a part on which no other stage can prove anything."""
        return 0 if part.is_provable or part.is_nested else 1.0

    def run(self, part: Part, context: Context) -> Steps:
        """It ends once the instance without rules is solved."""
        relaxed = Relaxed(part)
        yield from _passing_on(context.search(relaxed, context), relaxed, part, context)


class DespiteRules(NamedTuple):
    """Runs a stage that supports no rules where they hardly bind, and repairs the schedules that it finds."""

    stage: Stage
    supports: Feature = Feature.SPEEDS | RULES
    max_broken: int = 3
    max_broken_per_machine: float = 0.01
    """Rules hardly bind if a schedule that ignores them breaks no more than these two allow together."""

    def share(self, part: Part) -> float:
        """That of the stage without the rules."""
        if not part.features & RULES or Feature.BUDGET in part.features or share_of(self.stage, part):
            return 0
        if not (share := share_of(self.stage, relaxed := Relaxed(part))):
            return 0
        allowed = self.max_broken + self.max_broken_per_machine * part.problem.machines
        return share if _broken_rules(part.problem, greedy(relaxed.problem)) <= allowed else 0

    def run(self, part: Part, context: Context) -> Steps:
        """It ends with the stage, or once the part without rules is solved."""
        relaxed = Relaxed(part)
        yield from _passing_on(self.stage.run(relaxed, context), relaxed, part, context)


def _passing_on(steps: Steps, relaxed: Part, part: Part, context: Context) -> Steps:
    """Each schedule of the relaxed part that would be better goes to the part, after a short repair."""
    passed = relaxed.value
    while relaxed.value > relaxed.bound and next(steps, steps) is not steps:
        if relaxed.value < min(passed, part.value) and relaxed.problem.jobs == part.problem.jobs:
            passed, machine_of = relaxed.value, relaxed.machine_of
            part.offer_schedule(machine_of)
            if part.value > passed:
                yield from polish(part, machine_of, context.rng, ticks.SLICE // 20)
        yield


def _broken_rules(problem: Problem, machine_of: Ints) -> int:
    """How many machines and side rows break a rule in a schedule."""
    rows = problem.side_use(machine_of) > problem.side.limit
    return int(rows.sum() + problem.breaks_rules_on(machine_of).sum())
