"""The slots of one process, and the keeper of their leases."""

import math
import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import Self

from tightspan.db.database import Database
from tightspan.errors import InputError, ServiceError
from tightspan.worker.keeper import Keeper
from tightspan.worker.settings import Settings
from tightspan.worker.slot import Slot

_MAX_CONNECTIONS = 4
_STOP_SECONDS = 5


class Crew:
    """Works inside a `with` block. On leaving it, the solvers are killed and their runs handed back."""

    def __init__(
        self, settings: Settings, size: int, *, batch_id: int | None = None, patience: float = math.inf
    ) -> None:
        database = Database(
            settings.database_url,
            connections=min(size + 1, _MAX_CONNECTIONS),
            idle_seconds=max(settings.lease_seconds, 5),
        )
        self.stopping = Event()
        self.keeper = Keeper(database, settings.lease_seconds, size)
        self.slots = [Slot(self.keeper, self.stopping, batch_id, patience) for _ in range(size)]
        self._idle: SimpleQueue[Slot] = SimpleQueue()
        for slot in self.slots:
            self._idle.put(slot)

    def __enter__(self) -> Self:
        self._keeping = in_background(self._keep)
        return self

    def __exit__(self, *_: object) -> None:
        self.stopping.set()
        deadline = time.monotonic() + _STOP_SECONDS
        # A slot that is stuck on the database is left behind, and its lease expires.
        with suppress(Empty):
            for _slot in self.slots:
                self._idle.get(timeout=max(deadline - time.monotonic(), 0)).close()
        self._keeping.join(max(deadline - time.monotonic(), 0))
        self.keeper.database.close()

    @property
    def idle_slots(self) -> int:
        return self._idle.qsize()

    def with_idle_slot(self, work: Callable[[Slot], object]) -> None:
        """Do the work in this thread, or nothing if every slot is busy."""
        try:
            slot = self._idle.get_nowait()
        except Empty:
            return
        try:
            work(slot)
        finally:
            self._idle.put(slot)

    def _keep(self) -> None:
        self.keeper.run(self.stopping)
        with suppress(ServiceError):
            self.keeper.check_out()


def in_background(work: Callable[[], object]) -> Thread:
    thread = Thread(target=work, daemon=True)
    thread.start()
    return thread


def slot_count(wanted: int | None) -> int:
    """As many as wanted, or one for each core that this process may use."""
    if wanted is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return min(cores, _container_quota() or cores)
    if wanted < 1:
        raise InputError(f"the concurrency is {wanted}; give a number of solvers, at least 1")
    return wanted


def _container_quota() -> int | None:
    try:
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return math.ceil(int(quota) / int(period))
    except (OSError, ValueError):  # no such file, or the quota is "max"
        return None
