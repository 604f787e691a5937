"""Following a batch to its end."""

import math
import time
from collections.abc import Callable

from tightspan.client.transport import Transport
from tightspan.db.status import BatchStatus
from tightspan.errors import TightspanWarning, warn
from tightspan.worker.outages import persist

OnProgress = Callable[[BatchStatus], None]

_FIRST_POLL_SECONDS = 0.02
_POLL_SECONDS = 0.1
_REST_PER_SECOND_OF_COUNTING = 30
_LONGEST_POLL_SECONDS = 2
_PATIENCE_SECONDS = 60
_LOOK_FOR_WORKERS_SECONDS = 5
_LOOKS_BEFORE_WARNING = 2


class ServiceWarning(TightspanWarning):
    """Nothing is lost, but something may need attention."""

    code = "service"


def wait_for_batch(
    transport: Transport, status: BatchStatus, timeout: float | None, on_progress: OnProgress | None
) -> BatchStatus:
    """Poll until every run has ended, through outages of up to a minute. Raises TimeoutError at `timeout`."""
    began = time.monotonic()
    deadline = math.inf if timeout is None else began + timeout
    watch, counting = _Watch(transport, status.batch), 0.0
    while True:
        if on_progress:
            on_progress(status)
        if not status.unfinished:
            return status
        if time.monotonic() >= deadline:
            raise TimeoutError(
                f"batch {status.batch} has {status.unfinished} unfinished runs after {timeout} s"
            )
        # Counting a large batch takes the database's time from the workers, so it is done less often.
        rest = min(max(counting * _REST_PER_SECOND_OF_COUNTING, _POLL_SECONDS), _LONGEST_POLL_SECONDS)
        # But a small batch may end at once, so the first rests are short.
        time.sleep(min(rest, _FIRST_POLL_SECONDS + (time.monotonic() - began) / 5))
        asked = time.monotonic()
        status = persist(watch.status, min(_PATIENCE_SECONDS, deadline - asked))
        counting = time.monotonic() - asked


class _Watch:
    """Asks for a batch's status, and warns once if the batch cannot go on."""

    def __init__(self, transport: Transport, batch: int) -> None:
        self._transport, self._batch = transport, batch
        self._next_look = time.monotonic() + _LOOK_FOR_WORKERS_SECONDS
        self._empty_looks = 0

    def status(self) -> BatchStatus:
        # No worker can check in while the database stalls or is away, so that starts the count again.
        earlier, self._empty_looks = self._empty_looks, 0
        asked, status = time.monotonic(), self._transport.status(self._batch)
        if time.monotonic() - asked < _LONGEST_POLL_SECONDS:
            self._empty_looks = earlier
        if status.unfinished and time.monotonic() > self._next_look:
            self._look(status)
        return status

    def _look(self, status: BatchStatus) -> None:
        self._empty_looks = 0 if self._transport.workers() else self._empty_looks + 1
        self._next_look = time.monotonic() + _LOOK_FOR_WORKERS_SECONDS
        resume = f"`tightspan resume {self._batch}`"
        if status.paused and status.states["queued"]:
            self._warn(f"the batch is paused; {resume} lets it go on")
        elif self._empty_looks >= _LOOKS_BEFORE_WARNING:
            self._warn(f"no worker is alive; start `tightspan worker`, or with no broker run {resume}")

    def _warn(self, reason: str) -> None:
        self._next_look = math.inf
        warn(ServiceWarning(f"still waiting, but {reason}"))
