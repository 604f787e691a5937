"""`tightspan.Client`, which submits batches, follows and steers them, and checks the set-up."""

import warnings
from collections.abc import Iterable
from dataclasses import fields, replace
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

from tightspan import formats
from tightspan.client import intake
from tightspan.client.queries import Queries
from tightspan.client.variants import expand
from tightspan.client.waiting import OnProgress, ServiceWarning, wait_for_batch
from tightspan.db import lifecycle
from tightspan.db.batches import find_batch
from tightspan.db.database import Database
from tightspan.db.metrics import measure
from tightspan.db.roster import WorkerStatus, live_workers
from tightspan.db.status import BatchStatus, batch_statuses
from tightspan.db.submission import Request, check_memory_limit
from tightspan.errors import InputError, ServiceError
from tightspan.exact import Number
from tightspan.formats import InputWarning, ReadOptions
from tightspan.instance import Instance
from tightspan.objectives import Objective
from tightspan.options import BATCH_LP_SOLVER, DEFAULT_GAP, DEFAULT_TIME_LIMIT, Method, Plan, SolveOptions
from tightspan.records import Metrics
from tightspan.result import Result
from tightspan.worker.settings import load_settings

if TYPE_CHECKING:
    from tightspan.client.doctor import Diagnosis
    from tightspan.worker.broker import Broker

__all__ = ["BatchStatus", "Client", "ServiceWarning", "WorkerStatus"]


class Client(Queries):
    """Does what the batch commands do. Wherever a method takes a `batch`, that is its id or its name.

    Args:
        database_url: The database. By default TIGHTSPAN_DATABASE_URL, or else a SQLite file in your data
            folder.
        broker_url: The Redis server that the workers listen to. By default TIGHTSPAN_BROKER_URL. Without
            one, or with "", batches are solved by this process.

    Raises:
        InputError: Any method raises it for a bad argument, or for a batch or run that does not exist.
        ServiceError: Any method raises it if the database cannot be used.
    """

    def __init__(self, database_url: str | None = None, broker_url: str | None = None) -> None:
        self._settings = load_settings(database_url, broker_url)
        self._database = Database(self._settings.database_url)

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
        objective: Objective = "makespan",
        seeds: Iterable[int] | str | None = None,
        methods: Iterable[Method] | str | None = None,
        priority: int = 0,
        memory_limit_mb: int | None = None,
        reuse: bool = True,
        reading: ReadOptions | None = None,
        skip_invalid: bool = False,
        start: bool = True,
        wait: bool = False,
        **reading_options: Any,
    ) -> BatchStatus:
        """Store instances as one batch, all or nothing, and have them solved.

        Args:
            instances: An `Instance`, a file or a folder, or any number of these.
            name: The batch's name; by default a new one. Sending the same instances and options again under
                the same name carries on with the stored batch.
            time_limit: The seconds for each run.
            gap: A run stops once (makespan - lower_bound) / makespan is at most this.
            seed: The seed of the random choices.
            method: "auto", "paper", "local-search" or "rounding", as for `solve`.
            target: Decide just this makespan, as `solve` does.
            work_limit: A run stops after this much work, so that it repeats exactly.
            lp_solver: The solver of the root LP: one that CVXPY has installed, "builtin" or "auto".
            threads: The cores for each run. It takes as many of a worker's slots.
            initial: A schedule to start from: a dict of job to machine, a result, or a file of either.
            keep: An earlier plan, in the same forms, from which to move few jobs.
            slack: With `keep`, the share above the shortest makespan found that may be spent on fewer moves.
            max_moves: With `keep`, find the shortest schedule within this many moves.
            objective: "makespan", "cost" or "max-min", as for `solve`.
            seeds: In place of `seed`, make a run for each of these: numbers, or text such as "0,3,5-7".
            methods: In place of `method`, make a run for each of these: names, or text such as "auto,paper".
            priority: Workers take higher numbers first.
            memory_limit_mb: A solver process is killed when it is seen to use more than this.
            reuse: Copy a stored optimal result of the same instance and options, after checking it again.
            reading: How to read the files.
            skip_invalid: Leave out each invalid input with a warning, and store the others.
            start: Whether to `resume` the batch once it is stored.
            wait: With a broker, return only when every run has ended.
            **reading_options: Keywords of `tightspan.read`, such as `machines=4`. They override `reading`.

        Returns:
            Where the batch stands. Without a broker it has ended by then, unless `start` is false.
        """
        if unknown := reading_options.keys() - {field.name for field in fields(ReadOptions)}:
            raise TypeError(f"Client.submit() got an unexpected keyword argument {min(unknown)!r}")
        reading = replace(reading or ReadOptions(), **reading_options)
        name = intake.batch_name(name)
        initial, keep = (
            formats.read_assignment(own) if isinstance(own, str | PathLike) else own
            for own in (initial, keep)
        )
        request = Request(
            expand(SolveOptions.among(locals()), seeds, methods), priority, memory_limit_mb, reuse
        )
        if self.has_broker:
            _ = self._broker  # a malformed URL is refused before anything is stored
        sources = [instances] if isinstance(instances, Instance | str | PathLike) else instances
        valid = intake.valid_instances(sources, reading, request.variants, _skip if skip_invalid else None)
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
        """Get the unfinished runs solved, and return where the batch stands.

        With a broker, this queues the runs for the workers. Without one, it solves them here, and waits.

        Args:
            batch: A batch's id or name.
            wait: With a broker, return only when every run has ended.
            concurrency: Without a broker, the number of cores to use. By default all.
            on_progress: Called with the batch's status, again and again while this waits.
        """
        status = self.status(batch)
        if not status.unfinished:
            return status
        if self.has_broker:
            self._update_queue()
            return self.wait(status.batch, on_progress=on_progress) if wait else status
        from tightspan.worker.local import solving_here

        def follow(now: BatchStatus) -> None:
            if now.unfinished and solving.fault:
                raise solving.fault
            if on_progress:
                on_progress(now)

        with solving_here(self._settings, status.batch, status.unfinished, concurrency) as solving:
            return wait_for_batch(self._database, status, None, follow)

    def wait(
        self, batch: int | str, *, timeout: float | None = None, on_progress: OnProgress | None = None
    ) -> BatchStatus:
        """Return the batch's status once every run has ended. It rides out a minute without the database.

        Args:
            batch: A batch's id or name.
            timeout: The most seconds to wait. None means no limit.
            on_progress: Called with the batch's status, again and again while this waits.

        Raises:
            TimeoutError: Some runs are unfinished after `timeout` seconds.
        """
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
        from tightspan.worker.processes import dead_neighbours

        with self._database.write() as connection:
            count = lifecycle.cancel_runs(
                connection, find_batch(connection, batch).id, dead_neighbours(connection)
            )
        self._update_queue()
        return count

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
        """Queue the failed and cancelled runs again, and return how many.

        Each starts from its stored schedule, and ends no worse than it was.

        Args:
            batch: A batch's id or name.
            unproven: Also retry the runs that ended with a gap, or with the status "unknown". It is the
                default when a time limit, gap or work limit is given. Without a new time or work limit,
                theirs are doubled.
            time_limit: A new time limit, in seconds.
            gap: A new gap at which to stop.
            work_limit: A new work limit.
            memory_limit_mb: A new memory limit.
            start: Whether to `resume` the batch then.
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
            count = lifecycle.delete_batch(connection, find_batch(connection, batch).id)
        self._update_queue()
        return count

    def workers(self) -> list[WorkerStatus]:
        """The workers heard from within a lease, and what each is solving."""
        with self._database.read() as connection:
            return live_workers(connection)

    def metrics(self) -> Metrics:
        """The runs by state, the oldest wait, and the live and busy slots, over all batches."""
        with self._database.read() as connection:
            return measure(connection)

    def doctor(self) -> "list[Diagnosis]":
        """Check the database, the broker, the workers and the solver. A fault is reported, not raised."""
        from tightspan.client.doctor import examine

        return examine(self._settings)

    def upgrade(self) -> str | None:
        """Create or upgrade the schema, as any first use does. Returns the revision it was at."""
        return self._database.upgrade()

    @cached_property
    def _broker(self) -> "Broker":
        from tightspan.worker.broker import Broker

        return Broker(self._settings.broker_url)

    def _update_queue(self) -> None:
        """The database has what counts, so a broker out of reach is worth only a warning."""
        try:
            if self.has_broker:
                with self._broker.queue() as queue:
                    queue.mirror(self._database)
        except ServiceError as error:
            message = f"{error}. The runs are stored, and workers will find them in the database"
            warnings.warn(message, ServiceWarning, stacklevel=3)


def _skip(fault: InputError) -> None:
    warnings.warn(f"left out: {fault}", InputWarning, stacklevel=2)
