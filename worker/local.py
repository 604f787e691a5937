"""Solving a batch with no broker: the same slots and leases, on this machine's cores."""

from tightspan.db.database import Database
from tightspan.db.status import BatchStatus
from tightspan.worker.crew import Crew, in_background, slot_count
from tightspan.worker.settings import Settings
from tightspan.worker.slot import Slot
from tightspan.worker.waiting import OnProgress, wait_for_batch

_PATIENCE_SECONDS = 15
_IDLE_SECONDS = 0.2


def solve_here(
    settings: Settings,
    database: Database,
    status: BatchStatus,
    concurrency: int | None,
    on_progress: OnProgress | None,
) -> BatchStatus:
    """Returns once the batch has ended. If interrupted, it hands its runs back."""
    size = min(slot_count(concurrency), status.unfinished)
    crew = Crew(settings, size, batch_id=status.batch, patience=_PATIENCE_SECONDS)
    faults: list[Exception] = []

    def work(slot: Slot) -> None:
        try:
            slot.drain()
            # A run that another process holds now may yet come back to the queue.
            while not crew.stopping.wait(_IDLE_SECONDS):
                slot.drain()
        except Exception as fault:
            faults.append(fault)

    def follow(status: BatchStatus) -> None:
        if faults and status.unfinished:
            raise faults[0]
        if on_progress:
            on_progress(status)

    crew.keeper.take_over_from_dead_neighbours()
    with crew:
        for _ in range(size):
            in_background(lambda: crew.with_idle_slot(work))
        return wait_for_batch(database, status, None, follow)
