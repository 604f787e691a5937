"""The state of a walk of the descent, and its settings."""

from typing import NamedTuple

from tightspan.solver.improve.chains import Chains
from tightspan.solver.improve.penalty import Penalty
from tightspan.solver.improve.pulls import Offers
from tightspan.solver.improve.random_state import RandomState
from tightspan.solver.improve.repack import Shared
from tightspan.solver.runtime.jit import Floats, Ints
from tightspan.solver.state.schedule import Schedule

BEST_VALUE, TARGET, FAILURES, NEXT_MACHINE, SWEEP_MOVES, ACCEPTED_COST, CEILING, STALLS, TRIALS = range(9)
"""Positions in `Walk.tally`. The last five serve the trials."""
TALLY_LENGTH = 9


class Walk(NamedTuple):
    """All that lasts from one call of the kernel to the next."""

    schedule: Schedule
    penalty: Penalty
    weights: Floats
    """Those of the loads, the dimensions and the rows, which are views of this."""
    base_weights: Floats
    """What each weight falls back to."""
    best_machine_of: Ints
    accepted: Ints
    """With costs: the schedule that the next trial starts from. It is empty without them."""
    tally: Ints
    chains: Chains
    offers: Offers
    shared: Shared
    random: RandomState


class WalkSettings(NamedTuple):
    """They may differ from one call of the kernel to the next."""

    breadth: int = 200
    """How many machines one search for a chain may look at."""
    width: int = 16
    """How many of them each job of a chain tries."""
    aim: float = 0.1
    """The target lies this share of the gap below the best value."""
    weight_growth: float = 2.0
    weight_kept: float = 0.9
    """What is left of each weight's excess over its base after as many failures as there are machines."""
    max_weight: float = 1e6
    """As a multiple of the base."""
    jobs_per_visit: int = 12
    partners: int = 3
    """How many machines one visit tries to repack with."""
    # These serve the trials.
    tolerance: float = 0.0
    """A trial is accepted if it costs at most a random share of this more."""
    first_weight: float = 1.5
    """A trial starts with this multiple of the base weights on its soft machines."""
    outer_weight: float = 30.0
    """And with this one on all others, which keeps it from spreading over the whole schedule."""
    soft: int = 6
    """How many machines are soft."""
    common_growth: float = 1.2
    """All weights grow by this whenever a trial is stuck with a limit exceeded."""
    max_stalls: int = 12
    """A trial that was stuck this often is given up."""
