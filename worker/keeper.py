"""Renews this process's leases, and takes back the runs of workers that have stopped renewing theirs."""

import math
import os
import secrets
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event
from time import monotonic

import psutil
from sqlalchemy import Connection

from tightspan.db import leases, roster
from tightspan.db.database import Database
from tightspan.db.records import AttemptId, Claim
from tightspan.errors import ServiceError
from tightspan.version import __version__
from tightspan.worker.log import log, warn_rarely
from tightspan.worker.supervisor import Lease

_LONGEST_BEAT_SECONDS = 1
_LONGEST_GRACE_SECONDS = 10


class Keeper:
    """Has a thread to itself, so that neither a solve nor the broker can delay a renewal."""

    def __init__(self, database: Database, lease_seconds: float, slots: int) -> None:
        host, pid = socket.gethostname(), os.getpid()
        # A restarted container has the same host name and process id as before.
        self.identity = roster.Identity(f"{host}-{pid}-{secrets.token_hex(2)}", host, pid, slots, __version__)
        self.database = database
        self.lease_seconds = lease_seconds
        self._held: set[Lease] = set()
        self._last_contact = self._in_contact_since = -math.inf

    @contextmanager
    def holding(self, claim: Claim) -> Iterator[Lease]:
        self._held.add(lease := Lease(claim))
        try:
            yield lease
        finally:
            self._held.discard(lease)

    def run(self, stopping: Event) -> None:
        while not stopping.is_set():
            try:
                self.beat()
            except ServiceError as error:
                warn_rarely(f"trying again: {error}")
            stopping.wait(min(self.lease_seconds / 4, _LONGEST_BEAT_SECONDS))

    def beat(self) -> None:
        # A transaction each: holding several rows at once could deadlock with a cancel.
        for lease in self._held.copy():
            with self.database.write() as connection:
                lease.wanted &= leases.renew(
                    connection, lease.claim.attempt, self.lease_seconds, lease.progress
                )
        with self.database.write() as connection:
            now = roster.check_in(connection, self.identity, self.lease_seconds)
            expired = leases.expire(connection, now) if self._others_had_time_to_renew() else []
        _report(expired)

    def take_over_from_dead_neighbours(self) -> None:
        with self.database.write() as connection:
            dead = dead_neighbours(connection)
            expired = leases.expire(connection, None, dead)
            for name in dead:
                roster.check_out(connection, name)
        _report(expired)

    def check_out(self) -> None:
        with self.database.write() as connection:
            roster.check_out(connection, self.identity.name)

    def _others_had_time_to_renew(self) -> bool:
        """An outage expires the leases of live workers too, so fresh grace follows any break in contact."""
        now = monotonic()
        if now - self._last_contact > self.lease_seconds / 2:
            self._in_contact_since = now
        self._last_contact = now
        return now - self._in_contact_since >= min(self.lease_seconds, _LONGEST_GRACE_SECONDS)


def dead_neighbours(connection: Connection) -> list[str]:
    """The workers on this host whose process is gone. Their leases need not be waited for."""
    neighbours = roster.processes_on(connection, socket.gethostname())
    return [name for name, pid in neighbours.items() if not _is_running(pid)]


def _is_running(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def _report(expired: list[AttemptId]) -> None:
    for attempt in expired:
        log.warning("%s expired: its worker is gone", attempt)
