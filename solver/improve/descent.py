"""The stage that lowers the makespan with ejection chains, and the polish of other stages' work."""

import numpy as np

from tightspan.solver.improve.penalty import Costs
from tightspan.solver.improve.shortlist import shortlist
from tightspan.solver.improve.sweeps import Tuning
from tightspan.solver.improve.walker import Walker
from tightspan.solver.runtime.jit import Ints
from tightspan.solver.state import ticks
from tightspan.solver.state.costs import least_costs
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.stage import Context

FIRST_SLICE_TICKS = 500_000
JOBS_PER_SLICE = 5_000
TUNINGS = [Tuning(breadth) for breadth in (60, 200, 1_000)]
"""Each slice draws one."""
COST_SCALES = (0.3, 3.0)
"""With sizes by machine: the range of what wasted capacity costs, against overload."""
SHORTLISTS = (3, 8)
SPARSE_DEGREE, SPARSE_JOBS = 20, 6
"""A sparse part has at most so many machines a job, and so many jobs a machine."""
RESTART_TICKS_PER_JOB = 500_000


class Descent:
    """One long walk, which moves over to any better schedule that another stage finds."""

    def share(self, part: Part) -> float:
        """It serves every part, but on a large and sparse one other stages get further."""
        problem = part.problem
        is_sparse = problem.degree.mean() <= SPARSE_DEGREE and problem.jobs <= SPARSE_JOBS * problem.machines
        return 0.6 / ticks.cache_misses(problem) ** 2 if is_sparse else 0.6

    def run(self, part: Part, context: Context) -> Steps:
        """With sizes by machine, it starts again now and then with other settings."""
        walker, max_ticks, walked = _walker(part, part.machine_of, context.rng), FIRST_SLICE_TICKS, 0
        while True:
            _advance(walker, context.rng, max_ticks)
            max_ticks, walked = min(2 * max_ticks, ticks.SLICE), walked + max_ticks
            yield
            is_stale = part.machine_prices is not None and walked > RESTART_TICKS_PER_JOB * part.problem.jobs
            if part.makespan < walker.best_makespan or is_stale:
                walker, walked = _walker(part, part.machine_of, context.rng), 0


def polish(part: Part, wanted: Ints, rng: np.random.Generator, max_ticks: int) -> Steps:
    """Repair a rough or partial schedule, for as long as it keeps getting better."""
    walker, slices = _walker(part, wanted, rng), 1 + part.problem.jobs // JOBS_PER_SLICE
    while True:
        before = walker.best_makespan
        for _ in range(slices):
            _advance(walker, rng, min(max_ticks, ticks.SLICE))
            yield
        if walker.best_makespan >= before - 1:
            return


def _walker(part: Part, wanted: Ints, rng: np.random.Generator) -> Walker:
    if (prices := part.machine_prices) is None:
        return Walker(part, part.problem, wanted, Costs(), rng)
    problem = shortlist(part, int(rng.integers(*SHORTLISTS, endpoint=True)), wanted)
    prices = prices / prices.mean() * np.exp(rng.uniform(*np.log(COST_SCALES)))
    return Walker(part, problem, wanted, Costs(prices, least_costs(problem, prices)), rng)


def _advance(walker: Walker, rng: np.random.Generator, max_ticks: int) -> None:
    part = walker.part
    walker.advance(TUNINGS[rng.integers(len(TUNINGS))], part.bound, max_ticks)
    if walker.best_makespan < part.makespan:
        part.offer_schedule(walker.walk.best_machine_of)
    part.budget.spend(0)
