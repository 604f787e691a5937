"""Runs belief propagation until its beliefs settle, and keeps the best schedule that they showed."""

from collections.abc import Callable, Generator

import numpy as np

from tightspan.solver.beliefs.messages import RoundSettings
from tightspan.solver.beliefs.propagation import Propagation, Reinforcement
from tightspan.solver.runtime.jit import Ints
from tightspan.solver.state import ticks
from tightspan.solver.state.part import Part

NEARLY_DECIDED = 0.1
"""Schedules are rated once the share of undecided jobs is below this."""

Rating = Callable[[Ints, float], tuple[float, bool]]
"""From a schedule and the share of undecided jobs: a score to minimise, and whether to stop here."""


def settle(
    part: Part, run: Propagation, pull: Reinforcement, damping: float, rate: Rating
) -> Generator[None, None, Ints]:
    """The schedule may break rules."""
    best, least = part.machine_of, np.inf
    while not pull.has_ended:
        yield from run.run_round(RoundSettings(damping, pull.strength), part.budget)
        pull.update(undecided := run.undecided / len(run.machine_of))
        if undecided < NEARLY_DECIDED or pull.is_closing:
            score, is_done = rate(run.machine_of, undecided)
            part.budget.spend(ticks.measuring(part.problem))
            if score < least:
                best, least = run.machine_of.copy(), score
            if is_done:
                break
    return best
