"""Solving with no broker: the same slots and leases, on this machine's cores."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from threading import Event

from tightspan.db.claims import Selection
from tightspan.worker.outages import persist
from tightspan.worker.pool import SlotPool, slot_count
from tightspan.worker.settings import Settings
from tightspan.worker.shutdown import Shutdown

_PATIENCE_SECONDS = 15
_IDLE_SECONDS = 0.5


@contextmanager
def solving_here(settings: Settings, batch_id: int, runs: int, concurrency: int | None) -> Iterator[Shutdown]:
    """Solve the batch's unfinished `runs` during the block. If that fails, the yielded `fault` is set."""
    pool = SlotPool(settings, slot_count(concurrency), Shutdown(), _PATIENCE_SECONDS)
    persist(pool.heartbeat.take_over_from_dead_neighbours, _PATIENCE_SECONDS)
    with pool:
        for _ in range(min(len(pool.slots), runs)):
            pool.shutdown.in_background(partial(keep_solving, pool, Selection(batch_id=batch_id), Event()))
        yield pool.shutdown


def keep_solving(pool: SlotPool, selection: Selection, woken: Event) -> None:
    """Solve run after run until the pool drains. While there is none, look again now and then, or if woken.

    A run may come from another process, or come back from one that holds it now.
    """
    while not pool.shutdown.draining.is_set():
        woken.clear()
        if not pool.solve(selection, selection):
            woken.wait(_IDLE_SECONDS)
