"""Solving a batch with no broker: the same slots and leases, on this machine's cores."""

from collections.abc import Iterator
from contextlib import contextmanager

from tightspan.db.claims import Selection
from tightspan.worker.outages import persist
from tightspan.worker.pool import SlotPool, slot_count
from tightspan.worker.settings import Settings
from tightspan.worker.shutdown import Shutdown

_PATIENCE_SECONDS = 15
_IDLE_SECONDS = 0.2


@contextmanager
def solving_here(settings: Settings, batch_id: int, runs: int, concurrency: int | None) -> Iterator[Shutdown]:
    """Solve the batch's unfinished `runs` during the block. If that fails, the yielded `fault` is set."""
    shutdown, of_batch = Shutdown(), Selection(batch_id=batch_id)
    cores = slot_count(concurrency)
    pool = SlotPool(settings, cores, shutdown, _PATIENCE_SECONDS)

    def work() -> None:
        # A run that another process holds now may yet come back to the queue.
        while not shutdown.draining.is_set():
            if not pool.solve(of_batch, of_batch):
                shutdown.draining.wait(_IDLE_SECONDS)

    persist(pool.heartbeat.take_over_from_dead_neighbours, _PATIENCE_SECONDS)
    with pool:
        for _ in range(min(cores, runs)):
            shutdown.in_background(work)
        yield shutdown
