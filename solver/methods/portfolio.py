"""Shares the work on a part among the stages, favouring those that have lately closed the gap."""

import math
from dataclasses import dataclass

from tightspan.solver.methods.relaxation import MaxMinBound
from tightspan.solver.methods.stages import STAGES, Finding, Listing
from tightspan.solver.state import ticks
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.stage import Context, share_of

HEAD_START_TICKS, HEAD_START_TICKS_PER_JOB = 3_000_000, 20_000
MAX_HEAD_START = 0.02
"""As a share of the solve."""
SUCCESS_BOOST = 3.0
PATIENCE = 0.02
"""While others succeed, a stage's share halves once it has worked this share of the solve in vain."""
RECENT = 0.05
"""For this share of the solve after a stage's success, the others count as falling behind."""
NARROW_GAP = 0.008
"""In a wider gap, a late step of the bound can be large, and is worth waiting for."""
LONGEST_LEAD = 0.08
"""A stage that has used this share of the solve no longer holds up those that follow it.

Nor does any, once all stages together have used twice as much.
"""
ASIDE = {"schedules": 0.05, "bounds": 0.0}
"""This multiplies the shares of the stages that lie outside a thread's focus."""
STALLED = 0.1
"""Once the bound has stood for this share of the solve, its thread joins what succeeds on others."""


@dataclass
class _Running:
    listing: Listing
    steps: Steps
    share: float
    due: float
    """The stage with the lowest value runs next; it grows by the ticks used over the share."""
    favoured_until: int
    """It keeps a larger share until it has used this many ticks."""
    ticks: int = 0

    def charge(self, spent: int, succeeded: bool, patience: float) -> None:
        """A success favours the stage until it has worked as long again."""
        self.ticks += spent
        if succeeded:
            self.favoured_until = max(2 * self.ticks, self.favoured_until)
        in_vain = self.ticks - self.favoured_until
        self.due += spent / self.share * (1 / SUCCESS_BOOST if in_vain < 0 else 1 + in_vain / patience)


class Portfolio:
    """The running stages of one part."""

    def __init__(self, part: Part, context: Context, focus: Finding | None = None) -> None:
        """One of several threads has a `focus`: what it mainly looks for."""
        self._focus = focus
        self.succeeded: set[type] = set()
        """The kinds of stage that have closed some of the gap, here or on another thread."""
        self.part, self._context = part, context._replace(search=search)
        self._running: list[_Running] = []
        self._last_success = self._last_in_focus = self._began = part.budget.ticks
        self._following = [(later, self._lead(later)) for later in STAGES if later.follows is not None]
        head_start = HEAD_START_TICKS + min(
            HEAD_START_TICKS_PER_JOB * part.problem.jobs, MAX_HEAD_START * part.budget.planned_ticks
        )
        for listing in STAGES:
            if listing.follows is None:
                self._start(listing, listing.head_starts * head_start + listing.wait)
        if not self._running:
            self._start_followers(0)

    @property
    def has_ended(self) -> bool:
        """Whether no stage has anything left to try."""
        return not self._running

    def advance(self) -> None:
        """Run one slice of the stage that is due."""
        part, running = self.part, min(self._running, key=lambda running: running.due)
        gap, before = _gap(part), part.budget.ticks
        has_ended = next(running.steps, self) is self
        part.budget.spend(ticks.TURN)
        now, planned, succeeded = (
            part.budget.ticks,
            part.budget.planned_ticks,
            _gap(part) < gap,
        )
        if succeeded:
            self._last_success = now
            self._last_in_focus = self._last_in_focus if self._is_aside(running.listing) else now
            self.succeeded.add(type(running.listing.stage))
        others_succeed = now - self._last_success < RECENT * planned
        width = max(gap / (NARROW_GAP * max(abs(part.value), 1)), 1)
        patience = min(running.listing.patience * width**2, PATIENCE if others_succeed else math.inf)
        running.charge(now - before, succeeded, patience * planned)
        if has_ended:
            self._running.remove(running)
        self._start_followers(running.due)

    def _start_followers(self, due: float) -> None:
        due = min((other.due for other in self._running), default=due)
        for listing, lead in list(self._following):
            if not self._must_wait(listing, lead):
                self._following.remove((listing, lead))
                self._start(listing, due)

    def _lead(self, follower: Listing) -> float:
        """A follower that soon shows what it can do waits for less."""
        longest = LONGEST_LEAD * self.part.budget.planned_ticks
        return min(follower.trial_ticks(self.part) or longest, longest)

    def _must_wait(self, follower: Listing, lead: float) -> bool:
        budget = self.part.budget
        age = budget.ticks - self._began
        leader = next((other for other in self._running if other.listing.stage is follower.follows), None)
        if self._focus == "schedules":  # the leader runs on another thread
            return age < lead / 2
        if leader is None:
            return False
        if self._is_aside(follower):
            has_stalled = budget.ticks - self._last_in_focus >= STALLED * budget.planned_ticks
            return not (has_stalled and type(follower.stage) in self.succeeded)
        is_on_trial = leader.ticks < leader.listing.trial_ticks(self.part)
        return is_on_trial or (leader.ticks <= lead and age <= 2 * lead)

    def _is_aside(self, listing: Listing) -> bool:
        return self._focus not in (None, listing.finds)

    def _start(self, listing: Listing, due: float) -> None:
        stage, weight = listing.stage, 1.0
        if listing.finds == "bounds" and not (self.part.is_provable or isinstance(stage, MaxMinBound)):
            return
        if self._is_aside(listing) and (listing.follows is None or listing.finds == "bounds"):
            weight = ASIDE[listing.finds]
        elif self._is_aside(listing) and type(stage) in self.succeeded:
            weight = SUCCESS_BOOST
        if share := weight * share_of(stage, self.part):
            steps = stage.run(self.part, self._context)
            self._running.append(_Running(listing, steps, share, due, listing.trial_ticks(self.part)))


def _gap(part: Part) -> int:
    return part.value - max(part.bound, part.likely_bound)


def search(part: Part, context: Context) -> Steps:
    """Run the stages until the part's value meets its bound."""
    portfolio = Portfolio(part, context)
    while part.value > part.bound and not portfolio.has_ended:
        portfolio.advance()
        yield
