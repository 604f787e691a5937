"""Claim, solve, store: the loop of one solver, with or without a broker."""

import logging
from dataclasses import dataclass
from threading import Event

from sqlalchemy import Connection

from tightspan.db import claims, leases
from tightspan.db.records import AttemptId, AttemptOutcome, Claim
from tightspan.errors import InputError
from tightspan.worker.keeper import Keeper
from tightspan.worker.log import log
from tightspan.worker.outages import persist
from tightspan.worker.solver_process import SolverProcess
from tightspan.worker.supervisor import grace_seconds, supervise

_TOLERATED_GROWTH_MB = 500


@dataclass(slots=True, eq=False)
class Slot:
    keeper: Keeper
    stopping: Event
    batch_id: int | None
    """The one batch that it works on, or None for any."""
    patience: float
    """How long it holds a result while the database is away, in seconds."""
    _solver: SolverProcess | None = None
    _fresh_mb: int = 0

    def drain(self, run_id: int | None = None) -> None:
        """Solve the given run if it still waits, and then others until none does."""
        while self.prepare() and (claim := self._claim_first(run_id)):
            while claim:
                claim = self._solve(claim)

    def prepare(self) -> bool:
        """Have a warm solver, so that no lease or time limit pays for its start. False when stopping."""
        if not (self.stopping.is_set() or (self._solver and self._solver.alive)):
            self.close()
            self._solver = solver = SolverProcess()
            solver.await_ready(self.stopping)
            self._fresh_mb = solver.memory_mb()
        return not self.stopping.is_set()

    def close(self) -> None:
        if self._solver:
            self._solver.kill()

    def _claim_first(self, run_id: int | None) -> Claim | None:
        keeper = self.keeper

        def transaction() -> Claim | None:
            with keeper.database.write() as connection:
                named = run_id and claims.claim_run(
                    connection, keeper.identity.name, keeper.lease_seconds, run_id
                )
                return named or self._claim_next(connection)

        return persist(transaction, self.patience, self.stopping)

    def _claim_next(self, connection: Connection) -> Claim | None:
        if self.stopping.is_set() or not (self._solver and self._solver.alive):
            return None
        return claims.claim_next(
            connection, self.keeper.identity.name, self.keeper.lease_seconds, self.batch_id
        )

    def _solve(self, claim: Claim) -> Claim | None:
        """Returns the next claim."""
        assert self._solver
        log.info("%s started: %r", claim.attempt, claim.name)
        with self.keeper.holding(claim) as lease:
            outcome = supervise(self._solver, lease, self.stopping, grace_seconds(claim))
            # Memory that one run leaves behind must not count against the next.
            bloated = self._solver.memory_mb() > self._fresh_mb + _TOLERATED_GROWTH_MB
            if bloated or outcome.ending == "crashed":
                self.close()
            try:
                return self._settle(claim.attempt, outcome)
            except InputError as refusal:
                return self._settle(claim.attempt, AttemptOutcome("failed", error=str(refusal)))

    def _settle(self, attempt: AttemptId, outcome: AttemptOutcome) -> Claim | None:
        """The next claim shares the commit, which is most of what a tiny run costs."""

        def transaction() -> tuple[str | None, Claim | None]:
            with self.keeper.database.write() as connection:
                return leases.settle(connection, attempt, outcome), self._claim_next(connection)

        state, claim = persist(transaction, self.patience, self.stopping)
        _report(attempt, outcome, state)
        return claim


def _report(attempt: AttemptId, outcome: AttemptOutcome, state: str | None) -> None:
    if state is None:
        log.warning("%s refused: this attempt no longer holds the run", attempt)
    elif outcome.result:
        values = map(outcome.result.columns.get, ("status", "makespan_exact", "lower_bound_exact", "seconds"))
        log.info("%s %s: %s makespan=%s bound=%s seconds=%.3f", attempt, state, *values)
    else:
        level = logging.WARNING if outcome.error else logging.INFO
        log.log(level, "%s %s, now %s: %s", attempt, outcome.ending, state, outcome.error or "told to stop")
