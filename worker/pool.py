"""The slots of one process, the heartbeat that keeps their leases, and the webhook."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Self

from celery.utils.sysinfo import cpu_budget

from tightspan.db.claims import Selection, threads_needed
from tightspan.db.database import Database
from tightspan.db.records import AttemptId
from tightspan.errors import InputError, ServiceError
from tightspan.worker.heartbeat import Heartbeat
from tightspan.worker.idle_slots import IdleSlots
from tightspan.worker.log import warn_rarely
from tightspan.worker.settings import Settings
from tightspan.worker.shutdown import Shutdown
from tightspan.worker.slot import Slot
from tightspan.worker.supervisor import HAND_BACK_SECONDS
from tightspan.worker.webhook import TIMEOUT_SECONDS, Webhook

_MAX_CONNECTIONS = 4
_STOP_SECONDS = HAND_BACK_SECONDS + 2

OnStart = Callable[[AttemptId], None]


class SlotPool:
    """Works inside a `with` block. Leaving it hands the runs back with their best schedules so far.

    Args:
        size: The number of slots.
        patience: How long a slot holds a result while the database is away, in seconds.
    """

    def __init__(self, settings: Settings, size: int, shutdown: Shutdown, patience: float = math.inf) -> None:
        self.database = Database(
            settings.database_url,
            connections=min(size + 1, _MAX_CONNECTIONS),
            lease_seconds=settings.lease_seconds,
        )
        self.shutdown = shutdown
        self.heartbeat = Heartbeat(self.database, settings.lease_seconds, size)
        self.slots = [Slot(self.heartbeat, shutdown, patience) for _ in range(size)]
        self.idle = IdleSlots(self.slots)
        self.last_solved_at = -math.inf
        self._webhook = Webhook(settings, self.database) if settings.webhook_url else None

    def __enter__(self) -> Self:
        self._beating = self.shutdown.in_background(self._beat)
        self._telling = self.shutdown.in_background(self._tell)
        return self

    def __exit__(self, *_: object) -> None:
        self.shutdown.stop()
        # A slot that is stuck on the database is left behind, and its lease ends.
        self.idle.await_all(_STOP_SECONDS)
        self.shutdown.closed.set()
        for slot in self.slots:
            slot.close()
        self._beating.join(2)
        self._telling.join(TIMEOUT_SECONDS + 1)
        self.database.close()

    def start_solvers(self) -> None:
        """Start every slot's solver, and wait for them. The worker fails if none starts."""
        for thread in [self.shutdown.in_background(slot.prepare) for slot in self.slots]:
            thread.join()
        for slot in self.slots:
            self._note_fault(slot)

    def solve(
        self, first: Selection, further: Selection, seconds: float = math.inf, on_start: OnStart | None = None
    ) -> list[AttemptId]:
        """Solve the `first` run in this thread, and then `further` ones until so many seconds have passed.

        It waits for a slot, or for one for each thread of the run. A run with more threads than there are
        slots takes them all. The run is claimed only then, so another worker may take it meanwhile.
        """

        def solve_with(count: int, is_wanted: Callable[[], bool]) -> list[AttemptId]:
            with self.idle.taking(count, lambda: not self.shutdown.draining.is_set() and is_wanted()) as slot:
                return self._use(slot, count, first, further, seconds, on_start) if slot else []

        solved = solve_with(1, lambda: True)
        if not solved and (count := self._slots_needed(first)) > 1:
            solved = solve_with(count, lambda: self._slots_needed(first) > 1)
        return solved

    def _use(
        self,
        slot: Slot,
        count: int,
        first: Selection,
        further: Selection,
        seconds: float,
        on_start: OnStart | None,
    ) -> list[AttemptId]:
        slot.prepare()
        self._note_fault(slot)
        if count < len(self.slots):
            first, further = first._replace(max_threads=count), further._replace(max_threads=count)
        deadline, solved = time.monotonic() + seconds, []

        def following() -> Selection | None:
            return (
                further if count == 1 and not self.idle.are_awaited and time.monotonic() < deadline else None
            )

        claim = slot.claim(first)
        if not claim and first != further and following():
            claim = slot.claim(further)
        while claim:
            solved.append(claim.attempt)
            if on_start:
                on_start(claim.attempt)
            claim = slot.solve(claim, following)
            self.last_solved_at = time.monotonic()
        return solved

    def _slots_needed(self, selection: Selection) -> int:
        if len(self.slots) > 1:
            with suppress(ServiceError), self.database.read() as connection:
                return min(threads_needed(connection, selection), len(self.slots))
        return 0

    def _note_fault(self, slot: Slot) -> None:
        # A slot that is trying again has a live process too, which does not show that it can solve.
        can_solve = any(other.is_ready and not other.fault for other in self.slots)
        if slot.fault and not (self.shutdown.draining.is_set() or can_solve):
            self.shutdown.fail(slot.fault)
        elif slot.fault:
            warn_rarely(str(slot.fault))

    def _tell(self) -> None:
        if self._webhook:
            self._webhook.run(self.shutdown.closed)

    def _beat(self) -> None:
        self.heartbeat.run(self.shutdown.closed)
        self.heartbeat.check_out(self.shutdown.fault)


def slot_count(wanted: int | None) -> int:
    """As many as wanted, or one for each core that this process may use under its affinity and CPU quota."""
    if wanted is None:
        return int(cpu_budget().count)
    if wanted < 1:
        raise InputError(f"the concurrency is {wanted}; give a number of solvers, at least 1")
    return wanted
