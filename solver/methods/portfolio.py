"""Shares the work on a part among the stages, favouring those that have lately closed the gap."""

from dataclasses import dataclass

import numpy as np

from tightspan.solver.branching.stage import branch_and_price
from tightspan.solver.improve.beliefs import belief_search
from tightspan.solver.improve.descent import descent
from tightspan.solver.improve.diving import diving
from tightspan.solver.improve.neighbourhoods import neighbourhood_search
from tightspan.solver.lp.ascent import ascent
from tightspan.solver.lp.grid import reduce
from tightspan.solver.lp.pricing import Pricer
from tightspan.solver.lp.simplex import MAX_ROWS, Simplex
from tightspan.solver.lp.stage import bracket_through_cvxpy, bracket_within_gap
from tightspan.solver.methods.cores import Core, cores
from tightspan.solver.state.part import Part, Steps

ROUND_TICKS = 20_000_000
HEAD_START_TICKS, HEAD_START_TICKS_PER_JOB = 3_000_000, 20_000
"""The descent runs alone at first: it settles most easy instances before any model could be built."""
SUCCESS_BOOST = 3.0
LONG_COLUMN = 8
"""With more jobs a machine than this, the ascent raises the bound sooner than a simplex does."""


@dataclass
class Turn:
    stage: Steps
    share: float
    due: float = 0.0
    """The entry with the lowest value runs next; it grows by the ticks used over the share."""
    ticks: int = 0
    ticks_at_success: int = 0

    def charge(self, ticks: int, succeeded: bool) -> None:
        """A stage keeps a larger share until it has worked as long again as it took to its last success."""
        self.ticks += ticks
        if succeeded:
            self.ticks_at_success = self.ticks
        self.due += ticks / (self.share * (SUCCESS_BOOST if self.ticks < 2 * self.ticks_at_success else 1))


class Portfolio:
    def __init__(self, part: Part, rng: np.random.Generator) -> None:
        self.part, self.rng = part, rng
        self.entries = [Turn(descent(part, rng), share=0.6)]
        head_start = HEAD_START_TICKS + HEAD_START_TICKS_PER_JOB * part.problem.jobs
        self._add(self._lp_then_its_users(), share=1.5, after=head_start / 2)
        self._add(belief_search(part, rng), share=1.2, after=head_start + 10_000_000)
        if not isinstance(part, Core):
            self._add(self._cores(), share=0.5, after=head_start)
            self._add(neighbourhood_search(part, rng), share=0.4, after=head_start + 100_000_000)

    def advance(self) -> None:
        """Run one slice of the stage that is due."""
        part, entry = self.part, min(self.entries, key=lambda entry: entry.due)
        gap, ticks = part.makespan - part.bound, part.budget.ticks
        try:
            next(entry.stage)
        except StopIteration:
            self.entries.remove(entry)
        part.budget.spend(10_000)
        entry.charge(part.budget.ticks - ticks, succeeded=part.makespan - part.bound < gap)

    def _add(self, stage: Steps, share: float, after: float = 0) -> None:
        self.entries.append(Turn(stage, share, due=min(entry.due for entry in self.entries) + after))

    def _lp_then_its_users(self) -> Steps:
        part, rng = self.part, self.rng
        reduction = reduce(part.problem, part.makespan, ROUND_TICKS)
        part.budget.spend(500_000 + 500 * part.problem.jobs)
        if reduction is None or not reduction.model.weight.any():
            return
        pricer, prices = Pricer(reduction, part.budget), reduction.slack_prices()
        has_long_columns = part.problem.jobs > LONG_COLUMN * part.problem.machines
        if reduction.rows > MAX_ROWS or has_long_columns:
            yield from ascent(part, pricer, prices)
        if reduction.rows > MAX_ROWS:
            self._add(bracket_through_cvxpy(part, pricer, prices), share=0.5)
        else:
            simplex = Simplex(pricer, part.iterations, rng)
            yield from bracket_within_gap(part, simplex)
            self._add(diving(part, simplex, rng), share=0.8)
            self._add(branch_and_price(part, rng), share=_branching_share(part))
        self._add(self._cores(), share=0.5)

    def _cores(self) -> Steps:
        """Raise the bound on ever larger cores. One with a schedule within the bound gives no more."""
        if isinstance(self.part, Core):
            return
        for core in cores(self.part):
            inner = Portfolio(core, self.rng)
            while core.makespan > core.bound:
                inner.advance()
                yield


def _branching_share(part: Part) -> float:
    """The smaller the part, the likelier that a tree closes its gap."""
    return min(max(450 / (part.problem.jobs + part.problem.machines), 1.0), 6.0)
