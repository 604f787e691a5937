"""Shares the work on a part among the stages, favouring those that have lately closed the gap."""

from collections.abc import Sequence
from dataclasses import dataclass

from tightspan.solver.methods.stages import STAGES, Listing
from tightspan.solver.state import ticks
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.stage import Context, Stage

HEAD_START_TICKS, HEAD_START_TICKS_PER_JOB = 3_000_000, 20_000
SUCCESS_BOOST = 3.0
LONGEST_LEAD = 0.1
"""A stage that has used this share of the solve no longer holds up those that follow it."""


@dataclass
class _Running:
    stage: Stage
    steps: Steps
    share: float
    due: float
    """The stage with the lowest value runs next; it grows by the ticks used over the share."""
    ticks: int = 0
    ticks_at_success: int = 0

    def charge(self, spent: int, succeeded: bool) -> None:
        """A stage keeps a larger share until it has worked as long again as it took to its last success."""
        self.ticks += spent
        if succeeded:
            self.ticks_at_success = self.ticks
        self.due += spent / (self.share * (SUCCESS_BOOST if self.ticks < 2 * self.ticks_at_success else 1))


class Portfolio:
    """The running stages of one part."""

    def __init__(self, part: Part, context: Context, listings: Sequence[Listing] = STAGES) -> None:
        self.part, self._context = part, context._replace(search=search)
        self._running: list[_Running] = []
        leaders = [listing.stage for listing in listings]
        self._following = [own for own in listings if any(own.follows is leader for leader in leaders)]
        head_start = HEAD_START_TICKS + HEAD_START_TICKS_PER_JOB * part.problem.jobs
        for listing in listings:
            if not any(listing is own for own in self._following):
                self._start(listing.stage, listing.head_starts * head_start + listing.wait)

    @property
    def is_running(self) -> bool:
        """Whether any stage has more to try."""
        return bool(self._running)

    def advance(self) -> None:
        """Run one slice of the stage that is due."""
        part, running = self.part, min(self._running, key=lambda running: running.due)
        gap, before = part.makespan - part.bound, part.budget.ticks
        has_ended = next(running.steps, self) is self
        part.budget.spend(ticks.TURN)
        running.charge(part.budget.ticks - before, succeeded=part.makespan - part.bound < gap)
        if has_ended:
            self._running.remove(running)
        if has_ended or running.ticks > LONGEST_LEAD * part.budget.planned_ticks:
            due = min((own.due for own in self._running), default=running.due)
            for listing in [own for own in self._following if own.follows is running.stage]:
                self._following = [own for own in self._following if own is not listing]
                self._start(listing.stage, due)

    def _start(self, stage: Stage, due: float) -> None:
        if share := stage.share(self.part):
            self._running.append(_Running(stage, stage.run(self.part, self._context), share, due))


def search(part: Part, context: Context) -> Steps:
    """Run the stages until the part's makespan meets its bound."""
    portfolio = Portfolio(part, context)
    while part.makespan > part.bound:
        portfolio.advance()
        yield
