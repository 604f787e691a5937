"""`tightspan.Client`, which submits, steers, reads and draws batches."""

import warnings
from collections.abc import Iterable
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from tightspan import report
from tightspan.client import intake
from tightspan.client.archive import Archive
from tightspan.db import lifecycle
from tightspan.db.batches import find_batch
from tightspan.db.claims import waiting_runs
from tightspan.db.database import Database
from tightspan.db.roster import WorkerStatus, live_workers
from tightspan.db.status import BatchStatus, batch_statuses
from tightspan.db.submission import Request, check_memory_limit
from tightspan.errors import InputError, ServiceError
from tightspan.exact import Number
from tightspan.formats import InputWarning, ReadOptions, read_assignment
from tightspan.instance import Instance
from tightspan.options import BATCH_LP_SOLVER, DEFAULT_GAP, DEFAULT_TIME_LIMIT, Method, Plan, SolveOptions
from tightspan.result import Result
from tightspan.worker.settings import load_settings
from tightspan.worker.waiting import OnProgress, ServiceWarning, wait_for_batch

if TYPE_CHECKING:
    from tightspan.client.doctor import Finding
    from tightspan.worker.broker import Broker

__all__ = ["BatchStatus", "Client", "ServiceWarning", "WorkerStatus"]


class Client(Archive):
    """Submits, follows, reads and draws batches. A batch is given by its id or its name.

    The URLs default to TIGHTSPAN_DATABASE_URL and TIGHTSPAN_BROKER_URL; `broker_url=""` means no broker.
    """

    def __init__(self, database_url: str | None = None, broker_url: str | None = None) -> None:
        self._settings = load_settings(database_url, broker_url)
        super().__init__(Database(self._settings.database_url))

    @property
    def has_broker(self) -> bool:
        """Whether workers solve the batches, and not this process."""
        return bool(self._settings.broker_url)

    def submit(
        self,
        instances: intake.Source | Iterable[intake.Source],
        *,
        name: str | None = None,
        time_limit: float = DEFAULT_TIME_LIMIT,
        gap: float = DEFAULT_GAP,
        seed: int = 0,
        method: Method = "auto",
        target: Number | float | str | None = None,
        work_limit: float | None = None,
        lp_solver: str = BATCH_LP_SOLVER,
        threads: int = 1,
        initial: Plan | Result | str | PathLike[str] | None = None,
        keep: Plan | Result | str | PathLike[str] | None = None,
        slack: float | None = None,
        max_moves: int | None = None,
        priority: int = 0,
        memory_limit_mb: int | None = None,
        reuse: bool = True,
        reading: ReadOptions | None = None,
        skip_invalid: bool = False,
        start: bool = True,
        wait: bool = False,
    ) -> BatchStatus:
        """Store instances, files or folders as one batch, all or nothing, and `resume` it if `start`.

        Sending the same again under the same name carries on with the batch that is already stored.
        """
        name = intake.batch_name(name)
        initial, keep = (
            read_assignment(own) if isinstance(own, str | PathLike) else own for own in (initial, keep)
        )
        options = SolveOptions.among(locals())
        request = Request(options, options.initial, priority, memory_limit_mb, reuse)
        if self.has_broker:
            _ = self._broker  # a malformed URL is refused before anything is stored
        sources = [instances] if isinstance(instances, Instance | str | PathLike) else instances
        valid = intake.valid_instances(
            sources, reading or ReadOptions(), options.initial, _skip if skip_invalid else None
        )
        batch, is_new = intake.store(self._database, name, request, valid)
        if not is_new:
            warnings.warn(f"{name!r} is already stored, as batch {batch}", ServiceWarning, stacklevel=2)
        return self.resume(batch, wait=wait) if start else self.status(batch)

    def resume(
        self,
        batch: int | str,
        *,
        wait: bool = False,
        concurrency: int | None = None,
        on_progress: OnProgress | None = None,
    ) -> BatchStatus:
        """Get the unfinished runs solved.

        With a broker, this wakes the workers, and returns at once unless `wait`. Without one, it solves
        them here, on `concurrency` cores (by default all), and always waits.
        """
        status = self.status(batch)
        if not status.unfinished:
            return status
        if self.has_broker:
            self._wake_workers(status.batch)
            return self.wait(status.batch, on_progress=on_progress) if wait else status
        from tightspan.worker.local import solve_here

        return solve_here(self._settings, self._database, status, concurrency, on_progress)

    def wait(
        self, batch: int | str, *, timeout: float | None = None, on_progress: OnProgress | None = None
    ) -> BatchStatus:
        """Return once every run has ended. Raises TimeoutError after `timeout` seconds."""
        return wait_for_batch(self._database, self.status(batch), timeout, on_progress)

    def status(self, batch: int | str) -> BatchStatus:
        """The counts by state, and the live makespan and bound of each running solve."""
        with self._database.read() as connection:
            return batch_statuses(connection, find_batch(connection, batch).id)[0]

    def batches(self) -> list[BatchStatus]:
        """The status of every batch, oldest first."""
        with self._database.read() as connection:
            return batch_statuses(connection)

    def cancel(self, batch: int | str) -> int:
        """Cancel the unfinished runs, and return how many. Running solves stop soon, and keep their best."""
        from tightspan.worker.keeper import dead_neighbours

        with self._database.write() as connection:
            return lifecycle.cancel_runs(
                connection, find_batch(connection, batch).id, dead_neighbours(connection)
            )

    def retry(
        self,
        batch: int | str,
        *,
        unproven: bool | None = None,
        time_limit: float | None = None,
        gap: float | None = None,
        work_limit: float | None = None,
        memory_limit_mb: int | None = None,
        start: bool = True,
    ) -> int:
        """Queue the failed and cancelled runs again, `resume` if `start`, and return how many.

        Each starts from its stored schedule. `unproven` adds the runs that ended with a gap; it is the
        default when a time limit, gap or work limit is given. Without a new limit, theirs are doubled.
        """
        SolveOptions(time_limit or 0, gap or 0, work_limit=work_limit)
        check_memory_limit(memory_limit_mb)
        search = {"time_limit": time_limit, "gap_limit": gap, "work_limit": work_limit}
        limits = {column: float(value) for column, value in search.items() if value is not None}
        unproven = bool(limits) if unproven is None else unproven
        if memory_limit_mb is not None:
            limits["memory_limit_mb"] = memory_limit_mb
        with self._database.write() as connection:
            count = lifecycle.retry_runs(connection, find_batch(connection, batch).id, limits, unproven)
        if start:
            self.resume(batch)
        return count

    def delete(self, batch: int | str) -> int:
        """Remove the batch for good, and return how many runs it had. Its running solves stop."""
        with self._database.write() as connection:
            return lifecycle.delete_batch(connection, find_batch(connection, batch).id)

    def report(self, batch: int | str, path: str | Path) -> None:
        """Write a batch's HTML page."""
        report.write_batch_page(self, batch, path)

    def report_run(self, run: int, path: str | Path) -> None:
        """Write one run's HTML page."""
        report.write_run_page(self, run, path)

    def workers(self) -> list[WorkerStatus]:
        """The workers heard from within a lease, and what each is solving."""
        with self._database.read() as connection:
            return live_workers(connection)

    def doctor(self) -> "list[Finding]":
        """Check the database, the broker, the workers and the solver."""
        from tightspan.client.doctor import examine

        return examine(self._settings)

    def upgrade(self) -> str | None:
        """Create or upgrade the schema, as any first use does. Returns the revision it was at."""
        return self._database.upgrade()

    @cached_property
    def _broker(self) -> "Broker":
        from tightspan.worker.broker import Broker

        return Broker(self._settings.broker_url)

    def _wake_workers(self, batch_id: int) -> None:
        from tightspan.worker.broker import MAX_BACKLOG

        with self._database.read() as connection:
            head = waiting_runs(connection, MAX_BACKLOG, batch_id)
        try:
            self._broker.publish(head)
        except ServiceError as error:
            message = f"{error}. The runs are stored, and workers will find them"
            warnings.warn(message, ServiceWarning, stacklevel=3)


def _skip(fault: InputError) -> None:
    warnings.warn(f"left out: {fault}", InputWarning, stacklevel=2)
