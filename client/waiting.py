"""Following a batch to its end."""

import math
import time
import warnings
from collections.abc import Callable

from tightspan.db.batches import find_batch
from tightspan.db.database import Database
from tightspan.db.roster import live_workers
from tightspan.db.status import BatchStatus, batch_statuses
from tightspan.worker.outages import persist

OnProgress = Callable[[BatchStatus], None]

_POLL_SECONDS = 0.1
_REST_PER_SECOND_OF_COUNTING = 30
_LONGEST_POLL_SECONDS = 2
_PATIENCE_SECONDS = 60
_NO_WORKER_SECONDS = 10


class ServiceWarning(UserWarning):
    """Nothing is lost, but something may need attention."""


def wait_for_batch(
    database: Database, status: BatchStatus, timeout: float | None, on_progress: OnProgress | None
) -> BatchStatus:
    """Poll until every run has ended, through outages of up to a minute. Raises TimeoutError at `timeout`."""
    began, batch_id = time.monotonic(), status.batch
    deadline = math.inf if timeout is None else began + timeout
    look_for_workers_at, counting = began + _NO_WORKER_SECONDS, 0.0

    def refresh() -> BatchStatus:
        nonlocal look_for_workers_at
        with database.read() as connection:
            if time.monotonic() > look_for_workers_at:
                look_for_workers_at += _NO_WORKER_SECONDS
                if not live_workers(connection):
                    look_for_workers_at = math.inf
                    _warn_of_no_worker(batch_id)
            return batch_statuses(connection, find_batch(connection, batch_id).id)[0]

    while True:
        if on_progress:
            on_progress(status)
        if not status.unfinished:
            return status
        if time.monotonic() >= deadline:
            raise TimeoutError(f"batch {batch_id} has {status.unfinished} unfinished runs after {timeout} s")
        # Counting a large batch takes the database's time from the workers, so it is done less often.
        time.sleep(min(max(counting * _REST_PER_SECOND_OF_COUNTING, _POLL_SECONDS), _LONGEST_POLL_SECONDS))
        asked = time.monotonic()
        status = persist(refresh, min(_PATIENCE_SECONDS, deadline - asked))
        counting = time.monotonic() - asked


def _warn_of_no_worker(batch_id: int) -> None:
    fix = f"start `tightspan worker`, or with no broker run `tightspan resume {batch_id}`"
    warnings.warn(f"still waiting, but no worker is alive; {fix}", ServiceWarning, stacklevel=2)
