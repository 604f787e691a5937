"""Watches one solve, and ends it when it must: Python cannot interrupt compiled code, but it can kill."""

import time
from dataclasses import dataclass
from threading import Event

from tightspan.db.records import AttemptOutcome, Claim
from tightspan.result_parts import Progress
from tightspan.worker.solver_process import SolverDiedError, SolverProcess

HAND_BACK_SECONDS = 4
"""How long a stopping worker waits for a solver's best schedule."""

_MOST_POINTS = 100
_GRACE_SECONDS = 30
_JOBS_PER_GRACE_SECOND = 5000
_PAYLOAD_BYTES_PER_GRACE_SECOND = 200_000


@dataclass(slots=True, eq=False)
class Lease:
    """A claim being worked on: what its supervisor and the heartbeat tell each other."""

    claim: Claim
    history: tuple[Progress, ...] = ()
    wanted: bool = True
    """False once the run is cancelled, or lost to another worker."""

    def record(self, progress: Progress) -> None:
        """Add to the history. Each renewal stores all of it, so a long one loses every other point."""
        earlier = self.history[::2] if len(self.history) >= _MOST_POINTS else self.history
        self.history = (*earlier, progress)


def grace_seconds(claim: Claim) -> float:
    """The time allowed outside the search, to load the instance and to check the result."""
    size = claim.jobs / _JOBS_PER_GRACE_SECOND + len(claim.instance) / _PAYLOAD_BYTES_PER_GRACE_SECOND
    return _GRACE_SECONDS + size


def supervise(solver: SolverProcess, lease: Lease, stopping: Event, grace: float) -> AttemptOutcome:
    """Have the claim solved. Unless the solver itself gives the outcome, it is dead afterwards."""
    solver.send(lease.claim)
    try:
        outcome = _watch(solver, lease, stopping, grace)
    except SolverDiedError as death:
        outcome = (
            AttemptOutcome("released") if stopping.is_set() else AttemptOutcome("crashed", error=str(death))
        )
    if outcome.ending == "cancelled" and lease.wanted:
        # The next attempt starts from this schedule, but a search for instances starts afresh.
        return AttemptOutcome("released", None if outcome.instance else outcome.result)
    return outcome


def _watch(solver: SolverProcess, lease: Lease, stopping: Event, grace: float) -> AttemptOutcome:
    deadline = time.monotonic() + lease.claim.options["time_limit"] * 1.25 + grace
    told_to_stop = False
    while not isinstance(message := solver.receive(), AttemptOutcome):
        if isinstance(message, Progress):
            lease.record(message)
        if stopping.is_set() or not lease.wanted:
            if not told_to_stop:
                solver.send("stop")
            allowed = HAND_BACK_SECONDS if stopping.is_set() else grace / 3
            deadline, told_to_stop = min(deadline, time.monotonic() + allowed), True
        if reason := _reason_to_kill(solver, lease.claim, time.monotonic() > deadline):
            solver.kill()
            raise SolverDiedError(reason)
    return message


def _reason_to_kill(solver: SolverProcess, claim: Claim, overdue: bool) -> str | None:
    if overdue:
        return "the solver did not stop when its time was up, and was killed"
    if (limit := claim.memory_limit_mb) and (used := solver.memory_mb()) > limit:
        reason = f"the solver used {used} MB, over the memory limit of {limit} MB"
        return f"{reason}; retry with a higher --memory-limit"
    return None
