"""Claim, solve, store: what one solver process is used for, with or without a broker."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from sqlalchemy import Connection

from tightspan.db import leases
from tightspan.db.claims import Selection, claim_run
from tightspan.db.records import AttemptOutcome, Claim
from tightspan.errors import InputError, TightspanError
from tightspan.objectives import OBJECTIVES
from tightspan.worker.heartbeat import Heartbeat
from tightspan.worker.log import log
from tightspan.worker.outages import REFUSAL_SECONDS, persist
from tightspan.worker.shutdown import Shutdown
from tightspan.worker.solver_process import SolverProcess
from tightspan.worker.supervisor import grace_seconds, supervise

T = TypeVar("T")

_TOLERATED_GROWTH_MB = 500
_TRIES_TO_START = 3


@dataclass(slots=True, eq=False)
class Slot:
    """One core of a worker, with its solver process. Only one thread uses it at a time."""

    heartbeat: Heartbeat
    shutdown: Shutdown
    patience: float
    """How long it holds a result while the database is away, in seconds."""
    fault: TightspanError | None = None
    """Why its solver did not start when it was last tried."""
    _solver: SolverProcess | None = None
    _fresh_mb: int = 0

    @property
    def is_ready(self) -> bool:
        """Whether it may claim a run: its solver is running, and the worker is not draining."""
        return bool(self._solver and self._solver.alive) and not self.shutdown.draining.is_set()

    def prepare(self) -> None:
        """Start a solver if need be, so that no lease or time limit pays for that. A failure sets `fault`."""
        for _ in range(_TRIES_TO_START):
            if self.is_ready or self.shutdown.draining.is_set():
                return
            self.close()
            try:
                self._solver = SolverProcess()
                self._solver.await_ready(self.shutdown.draining)
                self.fault, self._fresh_mb = None, self._solver.memory_mb()
                return
            except (TightspanError, OSError) as error:
                cause = error
        self.fault = TightspanError(f"a slot cannot start: {cause}")

    def close(self) -> None:
        """Kill the solver process."""
        if self._solver:
            self._solver.kill()

    def claim(self, selection: Selection) -> Claim | None:
        """Claim the selected run, if it is still there."""
        return self._write(lambda connection: self._claim(connection, selection))

    def solve(self, claim: Claim, further: Callable[[], Selection | None]) -> Claim | None:
        """Solve the run and store its outcome. Returns the claim of the run that `further` then selects."""
        assert self._solver
        log.info("%s started: %r", claim.attempt, claim.name)
        with self.heartbeat.holding(claim) as lease:
            outcome = supervise(self._solver, lease, self.shutdown.stopping, grace_seconds(claim))
            # Memory that one run leaves behind must not count against the next.
            bloated = self._solver.memory_mb() > self._fresh_mb + _TOLERATED_GROWTH_MB
            if bloated or outcome.ending == "crashed":
                self.close()
            try:
                return self._settle(claim, outcome, further)
            except InputError as refusal:
                return self._settle(claim, AttemptOutcome("failed", error=str(refusal)), further)

    def _settle(
        self, claim: Claim, outcome: AttemptOutcome, further: Callable[[], Selection | None]
    ) -> Claim | None:
        """The next claim shares the commit, which is most of what a tiny run costs."""
        state, following = self._write(
            lambda connection: (
                leases.settle(connection, claim.attempt, outcome),
                self._claim(connection, further()),
            )
        )
        _report(claim, outcome, state)
        return following

    def _claim(self, connection: Connection, selection: Selection | None) -> Claim | None:
        if selection is None or not self.is_ready:
            return None
        return claim_run(connection, self.heartbeat.identity.name, self.heartbeat.lease_seconds, selection)

    def _write(self, action: Callable[[Connection], T]) -> T:
        def transaction() -> T:
            with self.heartbeat.database.write() as connection:
                return action(connection)

        return persist(transaction, self.patience, self.shutdown.closed, REFUSAL_SECONDS)


def _report(claim: Claim, outcome: AttemptOutcome, state: str | None) -> None:
    attempt = claim.attempt
    if state is None:
        log.warning("%s refused: this attempt no longer holds the run", attempt)
    elif outcome.result:
        terms, columns = OBJECTIVES[claim.options["objective"]], outcome.result.columns
        figures = f"{terms.value}={columns[f'{terms.value}_exact']} bound={columns[f'{terms.bound}_exact']}"
        log.info(
            "%s %s: %s %s seconds=%.3f",
            attempt,
            outcome.ending,
            columns["status"],
            figures,
            columns["seconds"],
        )
    else:
        level = logging.WARNING if outcome.error else logging.INFO
        log.log(level, "%s %s, now %s: %s", attempt, outcome.ending, state, outcome.error or "told to stop")
