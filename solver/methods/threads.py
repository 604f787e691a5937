"""Runs the stages of one part on several threads, which exchange their findings at fixed counts of ticks.

No thread sees another's work between those meetings, so the outcome does not depend on their timing.
"""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from tightspan.solver.methods.portfolio import Portfolio
from tightspan.solver.state.budget import Stop
from tightspan.solver.state.part import Part
from tightspan.solver.state.stage import Context

FIRST_SPELL_TICKS, MAX_SPELL_TICKS = 10_000_000, 500_000_000
"""The work between two meetings, which doubles."""


class ThreadedPortfolio:
    """The first thread works mainly on the bound. The others look for schedules, each in a way of its own."""

    def __init__(self, part: Part, context: Context, threads: int) -> None:
        self.part, self._spell = part, FIRST_SPELL_TICKS
        self._portfolios = [
            Portfolio(
                Part(part.incumbent.for_thread(), part.problem, part.jobs, part.machines),
                context._replace(rng=rng, threads=threads),
                "schedules" if thread else "bounds",
            )
            for thread, rng in enumerate(context.rng.spawn(threads))
        ]

    @property
    def has_ended(self) -> bool:
        """Whether no thread has anything left to try."""
        return all(portfolio.has_ended for portfolio in self._portfolios)

    def advance(self) -> None:
        """Let every thread work for one spell, and take in what they found."""
        part, (first, *others) = self.part, self._portfolios
        with ThreadPoolExecutor(len(others)) as pool:
            running = [pool.submit(self._work, portfolio) for portfolio in others]
            self._work(first, polls=True)
            for future in running:
                future.result()
        for private in (portfolio.part for portfolio in self._portfolios):
            part.incumbent.absorb_bounds(private.incumbent)
            part.incumbent.absorb_counts(private.incumbent)
            part.offer_schedule(private.machine_of)
        succeeded = set().union(*(portfolio.succeeded for portfolio in self._portfolios))
        for portfolio in self._portfolios:
            portfolio.succeeded |= succeeded
        part.lp_solution, part.likely_bound = first.part.lp_solution, first.part.likely_bound
        self._spell = min(2 * self._spell, MAX_SPELL_TICKS)
        part.budget.spend(
            max(max(each.part.budget.ticks for each in self._portfolios) - part.budget.ticks, 0)
        )

    def _work(self, portfolio: Portfolio, *, polls: bool = False) -> None:
        private, shared = portfolio.part, self.part
        private.budget.ticks, private.likely_bound = shared.budget.ticks, shared.likely_bound
        private.incumbent.absorb_bounds(shared.incumbent)
        private.offer_schedule(shared.machine_of)
        with suppress(Stop):  # the shared budget has the same limits, and stops the solve after the meeting
            while (
                private.budget.ticks < shared.budget.ticks + self._spell
                and private.value > private.goal
                and not portfolio.has_ended
            ):
                portfolio.advance()
                if polls:
                    shared.budget.check()
