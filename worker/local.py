"""Solving a batch with no broker: the same slots and leases, on this machine's cores."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tightspan.worker.crew import Crew, in_background, slot_count
from tightspan.worker.settings import Settings
from tightspan.worker.slot import Slot

_PATIENCE_SECONDS = 15
_IDLE_SECONDS = 0.2


@contextmanager
def solving_here(
    settings: Settings, batch_id: int, runs: int, concurrency: int | None
) -> Iterator[Callable[[], None]]:
    """Solves the batch during the block. Yields a function that raises if the solving has broken down."""
    size = min(slot_count(concurrency), runs)
    crew = Crew(settings, size, batch_id=batch_id, patience=_PATIENCE_SECONDS)
    faults: list[Exception] = []

    def work(slot: Slot) -> None:
        try:
            slot.drain()
            # A run that another process holds now may yet come back to the queue.
            while not crew.stopping.wait(_IDLE_SECONDS):
                slot.drain()
        except Exception as fault:
            faults.append(fault)

    def raise_fault() -> None:
        if faults:
            raise faults[0]

    crew.keeper.take_over_from_dead_neighbours()
    with crew:
        for _ in range(size):
            in_background(lambda: crew.with_idle_slot(work))
        yield raise_fault
