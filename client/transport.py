"""The few calls on which `Client` is built. They go straight to the database, or through a server."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple, Protocol

from tightspan.client.intake import Received
from tightspan.client.variants import Variant
from tightspan.db.queries.stored import PackedRun
from tightspan.db.roster import WorkerStatus
from tightspan.db.status import BatchStatus
from tightspan.db.submission import Request
from tightspan.records import Filters, Metrics, Run, RunRow, Summary

if TYPE_CHECKING:
    from tightspan.client.doctor import Diagnosis


class Retry(NamedTuple):
    """The arguments of `Client.retry` that say which runs start again, and under which limits."""

    unproven: bool | None = None
    time_limit: float | None = None
    gap: float | None = None
    work_limit: float | None = None
    memory_limit_mb: int | None = None


class Transport(Protocol):
    """`DatabaseTransport` does the work and holds every rule. `HttpTransport` asks a server to call it."""

    def store(self, name: str, request: Request, instances: Iterable[Received]) -> tuple[BatchStatus, bool]:
        """Store a batch, all or nothing. Returns its status, and whether it is new."""

    def check(self, name: str, request: Request, instances: Iterable[Received]) -> None:
        """Raise for the instances, the options and the limits as `store` would, and store nothing."""

    def store_variant(self, run: int, variant: Variant) -> BatchStatus:
        """Store a batch of one run that derives from this one."""

    def status(self, batch: int | str) -> BatchStatus:
        """Where one batch stands."""

    def batches(self) -> list[BatchStatus]:
        """Every batch, oldest first."""

    def resume(self, batch: int | str) -> BatchStatus:
        """End a pause, and tell the workers of the queued runs."""

    def pause(self, batch: int | str) -> BatchStatus:
        """Let no more of the batch's runs start."""

    def set_priority(self, batch: int | str, priority: int) -> BatchStatus:
        """Give the batch a new priority."""

    def cancel(self, batch: int | str) -> int:
        """Cancel the unfinished runs, and return how many."""

    def retry(self, batch: int | str, retry: Retry) -> int:
        """Queue runs again, and return how many."""

    def delete(self, batch: int | str) -> int:
        """Remove the batch, and return how many runs it had."""

    def delete_older_than(self, seconds: float, dry_run: bool) -> list[BatchStatus]:
        """Remove the batches that ended so long ago and that the caller may change, and return them."""

    def rows(
        self,
        batch: int | str | None,
        filters: Filters,
        sort: str,
        limit: int | None,
        offset: int,
        exact: bool,
    ) -> Iterator[RunRow]:
        """The rows of `Client.results`."""

    def columns(self, batch: int | str) -> list[str]:
        """The keys that the batch's rows have, with those of its instances' tags."""

    def count(self, batch: int | str | None, filters: Filters) -> int:
        """The number of rows."""

    def summary(self, batch: int | str | None, filters: Filters) -> Summary:
        """Counts and percentiles over the rows."""

    def run(self, run: int) -> Run:
        """One run in full."""

    def packed_runs(self, batch: int | str) -> Iterator[PackedRun]:
        """Each run's instance and result as they are stored, so that the caller checks them for itself."""

    def workers(self) -> list[WorkerStatus]:
        """The live workers."""

    def metrics(self) -> Metrics:
        """The state of the whole service."""

    def doctor(self) -> "list[Diagnosis]":
        """The state of each part of the set-up."""

    def upgrade(self) -> str | None:
        """Bring the schema up to date, and return the revision that it was at."""
