"""Renews this process's leases, and takes back the runs of workers that have stopped renewing theirs."""

import math
import os
import secrets
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Lock
from time import monotonic

from tightspan.db import leases, roster
from tightspan.db.database import Database
from tightspan.db.records import AttemptId, Claim
from tightspan.version import __version__
from tightspan.worker.log import log
from tightspan.worker.outages import REFUSAL_SECONDS, persist
from tightspan.worker.processes import dead_neighbours, pid_namespace
from tightspan.worker.supervisor import Lease

_LONGEST_BEAT_SECONDS = 1
_LONGEST_GRACE_SECONDS = 10


class Heartbeat:
    """Has a thread to itself, so that neither a solve nor the broker can delay a renewal."""

    def __init__(self, database: Database, lease_seconds: float, slots: int) -> None:
        host, pid = socket.gethostname(), os.getpid()
        name = f"{host}-{pid}-{secrets.token_hex(2)}"  # a restarted container has the same host name and pid
        self.identity = roster.WorkerIdentity(name, host, pid, slots, __version__, pid_namespace())
        self.database = database
        self.lease_seconds = lease_seconds
        self.problem: str | None = None
        """Why this worker cannot solve, for `workers --check` and `doctor`."""
        self._held: set[Lease] = set()
        self._beating = Lock()
        self._last_contact = self._in_contact_since = -math.inf

    @contextmanager
    def holding(self, claim: Claim) -> Iterator[Lease]:
        """Renew the claim's lease during the block."""
        self._held.add(lease := Lease(claim))
        try:
            yield lease
        finally:
            self._held.discard(lease)

    def run(self, until: Event) -> None:
        """Beat through any outage. Raises ServiceError if the database keeps refusing."""
        while not until.is_set():
            persist(self.beat, unless=until, refusal_seconds=REFUSAL_SECONDS)
            until.wait(min(self.lease_seconds / 4, _LONGEST_BEAT_SECONDS))

    def beat(self) -> None:
        """Renew each lease, check in, and take back the runs whose leases have ended."""
        # A transaction each: holding several rows at once could deadlock with a cancel.
        for lease in self._held.copy():
            with self.database.write() as connection:
                lease.wanted &= leases.renew(
                    connection, lease.claim.attempt, self.lease_seconds, lease.history
                )
        with self._beating, self.database.write() as connection:
            now = roster.check_in(connection, self.identity, self.lease_seconds, self.problem)
            expired = leases.expire(connection, now) if self._others_had_time_to_renew() else []
        _report(expired)

    def take_over_from_dead_neighbours(self) -> None:
        """Take back the runs of workers whose process is seen to be gone, whatever their leases."""
        with self.database.write() as connection:
            dead = dead_neighbours(connection)
            expired = leases.expire(connection, None, dead)
            for name in dead:
                roster.check_out(connection, name)
        _report(expired)

    def check_out(self, fault: Exception | None) -> None:
        """Leave the list of live workers. A fault stays behind as the reason."""
        with self.database.write() as connection:
            if fault:
                roster.check_in(connection, self.identity, 0, str(fault))
            else:
                roster.check_out(connection, self.identity.name)

    def _others_had_time_to_renew(self) -> bool:
        """An outage ends the leases of live workers too, so a grace period follows any break in contact."""
        now = monotonic()
        if now - self._last_contact > self.lease_seconds / 2:
            self._in_contact_since = now
        self._last_contact = now
        return now - self._in_contact_since >= min(self.lease_seconds, _LONGEST_GRACE_SECONDS)


def _report(expired: list[AttemptId]) -> None:
    for attempt in expired:
        log.warning("%s expired: its worker is gone", attempt)
