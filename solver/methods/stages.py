"""The stages of the method `auto`. To add one, write a `Stage` and list it here."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

from tightspan.solver.beam.stage import BeamSearch
from tightspan.solver.beliefs.stage import BeliefSearch
from tightspan.solver.branching.stage import BranchAndPrice
from tightspan.solver.improve.descent import Descent
from tightspan.solver.improve.diving import Diving
from tightspan.solver.improve.job_diving import JobDiving
from tightspan.solver.improve.neighbourhoods import NeighbourhoodSearch
from tightspan.solver.improve.rearrangement import Rearrangement
from tightspan.solver.lp.stage import RootLp
from tightspan.solver.methods.cores import CoreSearch
from tightspan.solver.methods.relaxation import DespiteRules, MaxMinBound
from tightspan.solver.partitioning.perfect_packing import PerfectPacking
from tightspan.solver.partitioning.stage import Partitioning
from tightspan.solver.state.part import Part
from tightspan.solver.state.stage import Stage

Finding = Literal["schedules", "bounds"]


class Listing(NamedTuple):
    """A stage, what it mainly finds, and when it starts."""

    stage: Stage
    finds: Finding
    head_starts: float = 0
    """It waits for this many head starts of the descent, which settles most easy instances alone."""
    wait: int = 0
    """And then for this many ticks."""
    follows: Stage | None = None
    """Or else it starts when this stage has ended, or has had a long lead."""
    patience: float = math.inf
    """While the gap is narrow, its share halves once it has worked this share of the solve in vain."""
    trial_ticks: Callable[[Part], int] = lambda part: 0
    """How long it works before it can show anything. Until then it counts as succeeding, and its leader's
    lead is no longer than this."""


ROOT_LP, BELIEFS, BEAM = RootLp(), BeliefSearch(), BeamSearch()

STAGES = (
    Listing(Descent(), "schedules"),
    Listing(Rearrangement(), "schedules"),
    Listing(PerfectPacking(), "schedules", head_starts=1),
    Listing(ROOT_LP, "bounds", head_starts=0.5, patience=0.01, trial_ticks=ROOT_LP.first_prices_ticks),
    Listing(BELIEFS, "schedules", follows=ROOT_LP, trial_ticks=BELIEFS.first_attempts_ticks),
    Listing(BEAM, "schedules", follows=ROOT_LP, trial_ticks=BEAM.first_attempts_ticks),
    Listing(CoreSearch(), "bounds", head_starts=1),
    Listing(NeighbourhoodSearch(), "schedules", head_starts=1, wait=100_000_000),
    Listing(Partitioning(), "schedules", head_starts=1),
    Listing(DespiteRules(BEAM), "schedules", follows=ROOT_LP),
    Listing(DespiteRules(Partitioning()), "schedules", head_starts=1),
    Listing(MaxMinBound(), "bounds", head_starts=0.5),
    Listing(JobDiving(), "schedules", follows=ROOT_LP),
    Listing(Diving(), "schedules", follows=ROOT_LP),
    Listing(BranchAndPrice(), "bounds", follows=ROOT_LP),
    Listing(CoreSearch(), "bounds", follows=ROOT_LP),
)
