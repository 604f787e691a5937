"""Shares the work on a part among the stages, favouring those that have lately closed the gap."""

from dataclasses import dataclass

import numpy as np

from tightspan.solver.branching.stage import branch_and_price
from tightspan.solver.improve.beliefs import belief_search
from tightspan.solver.improve.descent import descent
from tightspan.solver.improve.diving import diving
from tightspan.solver.improve.groups import group_search
from tightspan.solver.lp.model import reduce
from tightspan.solver.lp.pricing import Pricer
from tightspan.solver.lp.simplex import MAX_ROWS, Simplex
from tightspan.solver.lp.stage import configuration_lp
from tightspan.solver.part import Part, Stage

ROUND_TICKS = 20_000_000
HEAD_START_TICKS, HEAD_START_TICKS_PER_JOB = 3_000_000, 50_000
"""The descent runs alone at first: it settles most easy instances before any model could be built."""
SUCCESS_BOOST = 3.0


@dataclass
class Entry:
    name: str
    stage: Stage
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
        self.entries = [Entry("descent", descent(part, rng), share=1.0)]
        head_start = HEAD_START_TICKS + HEAD_START_TICKS_PER_JOB * part.problem.jobs
        self._add("lp", self._lp_then_its_users(), share=1.5, after=head_start / SUCCESS_BOOST)
        self._add("beliefs", belief_search(part, rng), share=1.0, after=head_start + 10_000_000)
        self._add("groups", group_search(part, rng), share=0.5, after=head_start + 100_000_000)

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

    def _add(self, name: str, stage: Stage, share: float, after: float = 0) -> None:
        self.entries.append(Entry(name, stage, share, due=min(entry.due for entry in self.entries) + after))

    def _lp_then_its_users(self) -> Stage:
        part, rng = self.part, self.rng
        reduction = reduce(part.problem, part.makespan, ROUND_TICKS)
        part.budget.spend(500_000 + 500 * part.problem.jobs)
        if reduction is None:
            return
        yield from configuration_lp(part, reduction, rng)
        self._add("branching", branch_and_price(part, rng), share=1.5)
        if reduction.rows <= MAX_ROWS:
            simplex = Simplex(Pricer(reduction, part.budget), part.iterations, rng)
            self._add("diving", diving(part, simplex, rng), share=1.0)
