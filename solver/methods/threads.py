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
FIRST_THREAD, OTHER_THREADS = {"bounds": 1.0, "schedules": 0.2}, {"bounds": 0.0, "schedules": 1.0}


class ThreadedPortfolio:
    """The first thread works mainly on the bound. The others look for schedules, each in its own way."""

    def __init__(self, part: Part, context: Context, threads: int) -> None:
        self.part, self._spell = part, FIRST_SPELL_TICKS
        self._portfolios = [
            Portfolio(
                Part(part.incumbent.for_thread(), part.problem, part.jobs, part.machines),
                context._replace(rng=rng, threads=threads),
                OTHER_THREADS if thread else FIRST_THREAD,
            )
            for thread, rng in enumerate(context.rng.spawn(threads))
        ]

    def advance(self) -> None:
        """Let every thread work for one spell, and take in what they found."""
        part, (first, *others) = self.part, self._portfolios
        with ThreadPoolExecutor(len(others)) as pool:
            running = [pool.submit(self._work, portfolio) for portfolio in others]
            self._work(first, polls=True)
            for future in running:
                future.result()
        for own in (portfolio.part for portfolio in self._portfolios):
            part.incumbent.absorb_bounds(own.incumbent)
            part.incumbent.absorb_counts(own.incumbent)
            part.offer_schedule(own.machine_of)
        part.lp_solution, part.likely_bound = first.part.lp_solution, first.part.likely_bound
        self._spell = min(2 * self._spell, MAX_SPELL_TICKS)
        part.budget.spend(max(max(own.part.budget.ticks for own in self._portfolios) - part.budget.ticks, 0))

    def _work(self, portfolio: Portfolio, *, polls: bool = False) -> None:
        own, shared = portfolio.part, self.part
        own.budget.ticks, own.likely_bound = shared.budget.ticks, shared.likely_bound
        own.incumbent.absorb_bounds(shared.incumbent)
        own.offer_schedule(shared.machine_of)
        with suppress(Stop):  # the shared budget has the same limits, and stops the solve after the meeting
            while own.budget.ticks < shared.budget.ticks + self._spell and own.value > own.bound:
                portfolio.advance()
                if polls:
                    shared.budget.check()
