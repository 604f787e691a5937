"""What a worker does each second, besides its heartbeat, so that no run waits beside an idle slot."""

import time
from threading import Event

from tightspan.db.claims import Selection
from tightspan.db.turns import any_waiting, waiting_runs
from tightspan.errors import ServiceError
from tightspan.worker.broker import Broker
from tightspan.worker.log import log, warn_rarely
from tightspan.worker.pool import SlotPool

_SWEEP_SECONDS = 1
_SHORTEST_PAUSE_SECONDS = 0.1
_STALL_SECONDS = 5


class Sweeper:
    """Its two loops have a thread each, so that a frozen broker cannot hold up the fallback."""

    def __init__(self, pool: SlotPool, broker: Broker) -> None:
        self._pool, self._broker, self._shutdown = pool, broker, pool.shutdown
        self._queue_is_wrong = Event()

    def correct_queue_soon(self) -> None:
        """Have the queue mirrored without waiting for this worker's turn."""
        self._queue_is_wrong.set()

    def keep_queue(self) -> None:
        """Keep the broker's queue a copy of the waiting runs, until the worker stops."""
        while not self._shutdown.stopping.is_set():
            try:
                with self._broker.queue() as queue:
                    while not self._shutdown.stopping.wait(_SHORTEST_PAUSE_SECONDS):
                        if self._queue_is_wrong.wait(_SWEEP_SECONDS) or queue.take_turn():
                            self._queue_is_wrong.clear()
                            queue.mirror(self._pool.database)
            except ServiceError as error:
                warn_rarely(f"trying again: {error}")
                self._shutdown.stopping.wait(_SWEEP_SECONDS)

    def watch_idle_slots(self, exit_after: float | None) -> None:
        """Claim runs directly if no message arrives for them, and drain after `exit_after` idle seconds."""
        pool = self._pool
        needed_at = served_at = time.monotonic()
        while not self._shutdown.draining.wait(_SWEEP_SECONDS):
            now = time.monotonic()
            try:
                with pool.database.read() as connection:
                    is_waiting, is_queued = any_waiting(connection), bool(waiting_runs(connection, 1))
            except ServiceError as error:
                warn_rarely(f"trying again: {error}")
                needed_at = served_at = now
                continue
            needed_at = (
                now if is_waiting or not pool.idle.await_all(0) else max(needed_at, pool.last_solved_at)
            )
            served_at = max(served_at, pool.last_solved_at) if is_queued and pool.idle.available else now
            if now - served_at > _STALL_SECONDS:
                self._fall_back()
                served_at = now
            elif exit_after is not None and now - needed_at > exit_after:
                log.info("no run has needed this worker for %g s", exit_after)
                self._shutdown.draining.set()

    def _fall_back(self) -> None:
        """Each idle slot solves run after run, until none is left or a task arrives and waits for it."""
        warn_rarely("no message arrives for the waiting runs; taking them from the database")
        for _ in range(self._pool.idle.available):
            self._shutdown.in_background(self._solve_without_messages)

    def _solve_without_messages(self) -> None:
        self._pool.solve(Selection(), Selection())
