"""The rearrangement algorithm (Puccetti and Rueschendorf), for many identical machines.

A round takes some jobs off every machine, and hands the heaviest of these lots to the emptiest machine, the
next heaviest to the next, and so on. No other matching gives a lower makespan, or a higher lowest load.
"""

from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import NONE, Ints, ints
from tightspan.solver.state.features import Feature
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.problem import sum_by
from tightspan.solver.state.stage import Context

ROUND_TICKS, JOB_TICKS, MACHINE_TICKS = 60_000, 15, 100


class Rearrangement(NamedTuple):
    """It moves thousands of jobs at once, where the descent would relieve one machine after another."""

    supports: Feature = Feature.MAX_MIN
    min_machines: int = 50
    patience: int = 60
    """It ends after this many rounds in a row that leave the value as it is."""

    def share(self, part: Part) -> float:
        """It serves a part in which every job may run anywhere."""
        problem = part.problem
        is_served = self.min_machines <= problem.machines < problem.jobs
        return 3.0 if is_served and problem.degree.min() == problem.machines else 0

    def run(self, part: Part, context: Context) -> Steps:
        """Lots of one job take turns with lots of any number, which let the numbers of jobs change."""
        problem, machine_of, in_vain = part.problem, part.machine_of.copy(), 0
        time, ends, value = problem.size * problem.pace[0], problem.ends(part.machine_of), part.value
        while in_vain < self.patience:
            for jobs in (
                _one_from_each(machine_of, problem.machines, context.rng),
                _half(problem.jobs, context.rng),
            ):
                lots = sum_by(machine_of[jobs], time[jobs], problem.machines)
                ends -= lots
                receiver = ints(problem.machines)
                receiver[np.argsort(-lots, kind="stable")] = np.argsort(ends, kind="stable")
                machine_of[jobs] = receiver[machine_of[jobs]]
                ends[receiver] += lots
                part.budget.spend(ROUND_TICKS + JOB_TICKS * problem.jobs + MACHINE_TICKS * problem.machines)
            before, value = value, problem.value(machine_of)
            in_vain = 0 if value < before else in_vain + 2
            if value < part.value:
                part.offer_schedule(machine_of)
            yield


def _one_from_each(machine_of: Ints, machines: int, rng: np.random.Generator) -> Ints:
    chosen, order = ints(machines, NONE), rng.permutation(len(machine_of))
    chosen[machine_of[order]] = order
    return np.compress(chosen != NONE, chosen)


def _half(jobs: int, rng: np.random.Generator) -> Ints:
    return np.flatnonzero(rng.random(jobs) < 0.5)
