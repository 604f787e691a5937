"""The transport that does the work: each call is a transaction, made for one caller and within the limits."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from sqlalchemy import Connection
from typing_extensions import override

from tightspan.client import intake
from tightspan.client.access import Caller
from tightspan.client.intake import Received
from tightspan.client.options import Limits
from tightspan.client.transport import Retry, Transport
from tightspan.client.variants import Variant
from tightspan.client.waiting import ServiceWarning
from tightspan.db import lifecycle
from tightspan.db.batches import Batch, find_batch
from tightspan.db.database import Database
from tightspan.db.metrics import measure
from tightspan.db.queries import rows, stored
from tightspan.db.queries.rows import Where
from tightspan.db.queries.summary import summarise
from tightspan.db.roster import WorkerStatus, live_workers
from tightspan.db.status import BatchStatus, batch_statuses
from tightspan.db.submission import (
    Request,
    check_memory_limit,
    is_repeat,
    login_name,
    require_room,
)
from tightspan.db.turns import queued_runs
from tightspan.errors import ServiceError, warn
from tightspan.options import SolveOptions
from tightspan.records import Filters, Metrics, Run, RunRow, Summary
from tightspan.solver.lp_solvers import require_installed
from tightspan.worker.settings import Settings

if TYPE_CHECKING:
    from tightspan.client.doctor import Diagnosis
    from tightspan.worker.broker import Broker


class Services:
    """The database and the broker, which all the callers of one process share."""

    def __init__(self, settings: Settings, connections: int = 5) -> None:
        self.settings = settings
        self.database = Database(settings.database_url, connections=connections)
        self.on_queue_change: Callable[[], None] = lambda: None
        """A server that solves by itself is woken through this."""

    def __reduce__(self) -> tuple[object, ...]:
        """Another process opens connections of its own."""
        return Services, (self.settings,)

    @cached_property
    def broker(self) -> "Broker | None":
        """The broker, if there is one. Raises ServiceError for a malformed URL."""
        if not self.settings.broker_url:
            return None
        from tightspan.worker.broker import Broker

        return Broker(self.settings.broker_url)

    def update_queue(self) -> None:
        """The database has what counts, so a broker out of reach is worth only a warning."""
        self.on_queue_change()
        try:
            if self.broker:
                with self.broker.queue() as queue:
                    queue.mirror(self.database)
        except ServiceError as error:
            message = f"{error}. The runs are stored, and workers will find them in the database"
            warn(ServiceWarning(message), stacklevel=4)


@dataclass(frozen=True)
class DatabaseTransport(Transport):
    """Without a server, the caller is an admin and there are no limits."""

    services: Services
    caller: Caller = field(default_factory=lambda: Caller(login_name(), "admin"))
    limits: Limits | None = None

    @override
    def store(
        self,
        name: str,
        request: Request,
        instances: Iterable[Received],
        files: Mapping[str, bytes] | None = None,
    ) -> tuple[BatchStatus, bool]:
        request = self._admitted(request)
        packed = intake.packed(self._within_limits(name, request, instances))
        batch, is_new = intake.store(self.services.database, name, request, packed, files)
        return self.status(batch), is_new

    @override
    def check(self, name: str, request: Request, instances: Iterable[Received]) -> None:
        deque(self._within_limits(name, self._admitted(request), instances), maxlen=0)

    @override
    def store_variant(self, run: int, variant: Variant) -> BatchStatus:
        self.caller.require_may_submit()
        with self.services.database.read() as connection:
            parent, options = stored.find_run(connection, run), stored.options_of(connection, run)
        plan = parent.result.assignment if parent.result else None
        instance, solving = variant.derive(parent.instance, options, plan)
        request = Request([solving], 0, parent.row["memory_limit_mb"], key=variant.key, parent=run)
        valid = intake.valid_instances([Received(instance)], request.variants, None)
        return self.store(intake.batch_name(variant.name), request, valid)[0]

    @override
    def status(self, batch: int | str) -> BatchStatus:
        with self.services.database.read() as connection:
            return batch_statuses(connection, find_batch(connection, batch).id)[0]

    @override
    def batches(self) -> list[BatchStatus]:
        with self.services.database.read() as connection:
            return batch_statuses(connection)

    @override
    def resume(self, batch: int | str) -> BatchStatus:
        status = self.status(batch)
        self.caller.require_may_change(status.batch, status.owner)
        if status.paused:
            with self.changing(status.batch) as (connection, found):
                lifecycle.set_paused(connection, found.id, False)
            return self.status(status.batch)
        if status.unfinished:
            self.services.update_queue()
        return status

    @override
    def pause(self, batch: int | str) -> BatchStatus:
        with self.changing(batch) as (connection, found):
            lifecycle.set_paused(connection, found.id, True)
        return self.status(found.id)

    @override
    def set_priority(self, batch: int | str, priority: int) -> BatchStatus:
        with self.changing(batch) as (connection, found):
            lifecycle.set_priority(connection, found.id, priority, self.caller.is_admin)
        return self.status(found.id)

    @override
    def cancel(self, batch: int | str, run: int | None = None) -> int:
        from tightspan.worker.processes import dead_neighbours

        with self.changing(batch) as (connection, found):
            return lifecycle.cancel_runs(connection, found.id, dead_neighbours(connection), run)

    @override
    def retry(self, batch: int | str, retry: Retry) -> int:
        SolveOptions(retry.time_limit or 0, retry.gap or 0, work_limit=retry.work_limit)
        check_memory_limit(retry.memory_limit_mb)
        search = {"time_limit": retry.time_limit, "gap_limit": retry.gap, "work_limit": retry.work_limit}
        columns = {column: float(value) for column, value in search.items() if value is not None}
        unproven = bool(columns) if retry.unproven is None else retry.unproven
        if retry.memory_limit_mb is not None:
            columns["memory_limit_mb"] = retry.memory_limit_mb
        with self.changing(batch) as (connection, found):
            count = lifecycle.retry_runs(connection, found.id, columns, unproven)
            if self.limits and count:  # only now is it known which runs had their time limit doubled
                queued = rows.matching(found.id, {"state": "queued"})
                for row in list(rows.stream_rows(connection, queued, sort="-time_limit", limit=1)):
                    self.limits.check_time_limit(row["time_limit"])
                require_room(connection, found.owner or "", self.limits.max_queued)
        return count

    @override
    def delete(self, batch: int | str) -> int:
        with self.changing(batch) as (connection, found):
            return lifecycle.delete_batch(connection, found.id)

    @override
    def delete_older_than(self, seconds: float, dry_run: bool) -> list[BatchStatus]:
        self.caller.require_may_submit()
        owner = None if self.caller.is_admin else self.caller.name
        if dry_run:
            with self.services.database.read() as connection:
                return lifecycle.ended_before(connection, seconds, owner)
        with self.services.database.write() as connection:
            return lifecycle.delete_ended_before(connection, seconds, owner)

    @override
    def rows(
        self,
        batch: int | str | None,
        filters: Filters,
        sort: str,
        limit: int | None,
        offset: int,
        exact: bool,
    ) -> Iterator[RunRow]:
        with self.reading(batch, filters) as (connection, where):
            yield from rows.stream_rows(connection, where, sort=sort, limit=limit, offset=offset, exact=exact)

    @override
    def columns(self, batch: int | str) -> list[str]:
        with self.reading(batch, {}) as (connection, where):
            return rows.columns(connection, where)

    @override
    def count(self, batch: int | str | None, filters: Filters) -> int:
        with self.reading(batch, filters) as (connection, where):
            return rows.count_rows(connection, where)

    @override
    def summary(self, batch: int | str | None, filters: Filters) -> Summary:
        with self.services.database.read() as connection:
            found = None if batch is None else find_batch(connection, batch)
            return summarise(connection, found, rows.matching(found.id if found else None, filters))

    @override
    def run(self, run: int) -> Run:
        with self.services.database.read() as connection:
            return stored.find_run(connection, run)

    @override
    def packed_runs(self, batch: int | str) -> Iterator[stored.PackedRun]:
        with self.reading(batch, {}) as (connection, where):
            yield from stored.stream_stored(connection, where)

    @override
    def workers(self) -> list[WorkerStatus]:
        with self.services.database.read() as connection:
            return live_workers(connection)

    @override
    def metrics(self) -> Metrics:
        with self.services.database.read() as connection:
            return measure(connection)

    @override
    def doctor(self) -> "list[Diagnosis]":
        from tightspan.client.doctor import examine

        return examine(self.services.settings)

    @override
    def upgrade(self) -> str | None:
        return self.services.database.upgrade()

    @contextmanager
    def reading(self, batch: int | str | None, filters: Filters) -> Iterator[tuple[Connection, Where]]:
        """A transaction, and the conditions for the runs of the batch, or of all, that pass the filters."""
        with self.services.database.read() as connection:
            batch_id = None if batch is None else find_batch(connection, batch).id
            yield connection, rows.matching(batch_id, filters)

    @contextmanager
    def changing(self, batch: int | str) -> Iterator[tuple[Connection, Batch]]:
        """A transaction on a batch that the caller may change. The workers hear of it afterwards."""
        self.caller.require_may_submit()
        with self.services.database.write() as connection:
            found = find_batch(connection, batch)
            self.caller.require_may_change(found.id, found.owner)
            yield connection, found
        self.services.update_queue()

    def _admitted(self, request: Request) -> Request:
        """The request in the caller's name, once it has passed the checks that need no instance."""
        self.caller.require_may_submit()
        options = request.variants[0]
        if self.limits:
            self.limits.check_time_limit(options.time_limit)
        require_installed(options.lp_solver)
        _ = self.services.broker  # a malformed URL is refused before anything is stored
        max_queued = self.limits.max_queued if self.limits else None
        return replace(request, owner=self.caller.name, is_admin=self.caller.is_admin, max_queued=max_queued)

    def _within_limits(
        self, name: str, request: Request, instances: Iterable[Received]
    ) -> Iterator[Received]:
        """Reading stops at the first instance that passes a limit. Storing counts the queued runs again."""
        if self.limits is None:
            yield from instances
            return
        with self.services.database.read() as connection:
            queued = 0 if is_repeat(connection, name, request) else queued_runs(connection, request.owner)
        for count, received in enumerate(instances, 1):
            self.limits.check_batch(count, queued + count * len(request.variants))
            yield received
