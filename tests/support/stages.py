"""Runs one stage of the solver by itself."""

import math

import numpy as np

from tightspan.solver.bounds.cheap import hall_bounds, largest_job_bound
from tightspan.solver.lp.grid import reduce
from tightspan.solver.lp.pricing import Pricer
from tightspan.solver.state.budget import Budget, Stop
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.objectives import Makespan
from tightspan.solver.state.part import Part
from tightspan.solver.state.schedule import greedy
from tightspan.solver.state.stage import Context
from tightspan.solver.state.translation import Translation


def rng():
    return np.random.default_rng(0)


def context():
    return Context(rng())


def start(instance, work=5):
    """The whole instance as a part, with its greedy schedule and its cheap bounds."""
    incumbent = Incumbent(Makespan(Translation(instance)), Budget(math.inf, work))
    incumbent.offer_schedule(greedy(incumbent.problem))
    largest_job_bound(incumbent)
    part = Part.whole(incumbent)
    hall_bounds(part)
    return part


def run(part, stage):
    """Until it ends, closes the gap, or uses up the work."""
    try:
        for _ in stage:
            if part.value <= part.bound:
                break
    except Stop:
        pass
    return part.incumbent


def pricer(part):
    return Pricer(reduce(part.problem, part.value, 10**8, part.budget), part.budget)
