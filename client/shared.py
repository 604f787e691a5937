"""The `Client` as a server uses it: for one caller, and with the calls that only routes and pages need."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from typing import Self

from sqlalchemy import Connection

from tightspan import formats
from tightspan.client import intake
from tightspan.client.access import Caller
from tightspan.client.client import Client
from tightspan.client.database_transport import DatabaseTransport
from tightspan.client.options import Limits
from tightspan.client.submissions import Receipt, Submission
from tightspan.client.tables import Table
from tightspan.client.variants import Variant
from tightspan.db import metrics, status, tokens, uploads
from tightspan.db.queries import comparison, rows, stored
from tightspan.db.queries.summary import summarise
from tightspan.db.status import BatchStatus
from tightspan.errors import InputError, TooLargeError, collected_warnings
from tightspan.formats import ReadOptions
from tightspan.formats.detection import ZIP
from tightspan.records import (
    Attempt,
    Comparison,
    FailedAttempt,
    Filters,
    LivePoint,
    OwnerQueue,
    Page,
    Role,
    RunRow,
    Source,
    State,
    Summary,
    Token,
)
from tightspan.report.export import Row
from tightspan.report.subject import Subject

_PACKED_PAGE_BYTES = 2**20


class SharedClient(Client):
    """It never solves in the calling thread: workers do, or the server's own solvers."""

    def __init__(self, transport: DatabaseTransport) -> None:
        self.transport = self._transport = transport

    @property
    def caller(self) -> Caller:
        """On whose behalf it acts."""
        return self.transport.caller

    @property
    def limits(self) -> Limits:
        """The most that the server takes."""
        return self.transport.limits or Limits()

    def acting_as(self, caller: Caller) -> Self:
        """A client for another caller, on the same connections."""
        return type(self)(replace(self.transport, caller=caller))

    def accept(self, submission: Submission, *, dry_run: bool = False) -> Receipt:
        """Read and check a submission, and unless this is a dry run, store it and tell the workers."""
        self.caller.require_may_submit()
        submission = replace(submission, max_bytes=self.limits.request_bytes)
        self.limits.check_batch(submission.apparent_instances)
        name, batch = intake.batch_name(submission.name), submission.batch_options
        request = batch.request(submission.solve_options)
        request = replace(request, key=submission.key, reading=submission.given(ReadOptions))
        receipt = Receipt(len(request.variants))
        skip = receipt.skipped.append if batch.skip_invalid else None
        instances = receipt.noting(intake.valid_instances(submission.entries(), request.variants, skip))
        if dry_run:
            self.transport.check(name, request, instances)
        else:
            receipt.status, receipt.is_new = self.transport.store(name, request, instances, submission.files)
            self.transport.services.update_queue()
        return receipt

    def accept_variant(self, run: int, variant: Variant) -> BatchStatus:
        """Store a variant of the run, and tell the workers."""
        stored_batch = self.transport.store_variant(run, variant)
        self.transport.services.update_queue()
        return stored_batch

    def subject(self, run: int) -> Subject:
        """The run as its plan is saved: with the rows and the sheets of the table that it was read from."""
        subject, source = Subject.of_run(self.run(run)), self.source(run)
        if source is None or source.file is None:
            return subject
        submission = Submission(options=source.reading, files=self.upload(source.upload))
        # Its warnings were told when it was submitted, and a file of several instances has no rows to keep.
        with collected_warnings(), suppress(InputError):
            reading, content = submission.read_options, submission.files[source.file]
            subject = subject.with_cost_words(reading)
            _, table = formats.read_with_rows(submission.file(source.file), reading)
            return replace(subject, source=table, workbook=content if content.startswith(ZIP) else None)
        return subject

    def page_batches(
        self,
        limit: int,
        cursor: str | None = None,
        owner: str | None = None,
        newest_first: bool = False,
        *,
        name_part: str | None = None,
        state: State | None = None,
    ) -> Page[BatchStatus]:
        """A page of all batches, or of those with this owner, this in their name, and a run in this state."""
        with self._read() as connection:
            return status.page_batches(
                connection,
                limit=limit,
                cursor=cursor,
                owner=owner,
                name_part=name_part,
                state=state,
                newest_first=newest_first,
            )

    def statuses(self, batch_ids: Collection[int]) -> list[BatchStatus]:
        """Those of these batches that still exist."""
        with self._read() as connection:
            return status.batch_statuses(connection, batch_ids)

    def page_results(
        self,
        batch: int | str | None,
        filters: Filters,
        *,
        limit: int,
        sort: str = "run",
        cursor: str | None = None,
        offset: int = 0,
    ) -> Page[RunRow]:
        """A page of the rows of `results`, with exact amounts."""
        with self.transport.reading(batch, filters) as (connection, where):
            return rows.page_rows(connection, where, sort=sort, limit=limit, cursor=cursor, offset=offset)

    def sample_results(self, batch: int | str, size: int) -> list[RunRow]:
        """At most so many rows from all over the batch, for a plot."""
        with self.transport.reading(batch, {}) as (connection, where):
            return rows.sample_rows(connection, where, size)

    def summary_of(self, batch: int, measures: Sequence[str]) -> Summary:
        """The batch's summary with the spreads of just these fields, which is much quicker."""
        with self.transport.reading(batch, {}) as (connection, where):
            return summarise(connection, None, where, measures)

    def pair_runs(self, a: int, b: int) -> list[comparison.Pair]:
        """The runs of two batches, paired as `compare` pairs them."""
        with self._read() as connection:
            return comparison.pair_runs(connection, rows.matching(a, {}), rows.matching(b, {}))

    def compare_pairs(self, pairs: Sequence[comparison.Pair]) -> list[Comparison]:
        """What `compare` says of these pairs, with exact amounts."""
        with self._read() as connection:
            return comparison.compare_pairs(connection, pairs)

    def page_packed_runs(self, batch: int | str, limit: int, cursor: str | None) -> Page[stored.PackedRun]:
        """A page of runs with their payloads. It is shorter than `limit` where those are large."""
        with self.transport.reading(batch, {}) as (connection, where):
            ids = rows.page_rows(connection, where, limit=limit, cursor=cursor)
            of_page = rows.view.c.run.in_([row["run"] for row in ids.items])
            runs = list(_until_full(stored.stream_stored(connection, [of_page])))
            if 0 < len(runs) < len(ids.items):
                ids = rows.page_rows(connection, where, limit=len(runs), cursor=cursor)
            return Page(runs, ids.next)

    def table(self, batch: int | str, table: Table) -> tuple[list[str], Iterator[Row]]:
        """The columns and the rows that `export` writes."""
        return self._table(batch, table)

    def row(self, run: int) -> RunRow:
        """One run's row, with exact amounts."""
        with self._read() as connection:
            return stored.find_row(connection, run)

    def attempts(self, run: int) -> list[Attempt]:
        """Each start of the run."""
        with self._read() as connection:
            return stored.attempts_of(connection, run)

    def packed_run(self, run: int) -> stored.PackedRun:
        """One run with its payloads. Its `check` verifies it."""
        with self._read() as connection:
            return stored.find_packed(connection, run)

    def live_history(self, run: int) -> list[LivePoint]:
        """The progress of a solve that is under way."""
        with self._read() as connection:
            return status.live_history(connection, run)

    def cancel_run(self, run: int) -> int:
        """Cancel one run, which keeps its best. Returns 1, or 0 if it had ended."""
        return self.transport.cancel(self.row(run)["batch"], run)

    def queue_by_owner(self) -> list[OwnerQueue]:
        """Each owner's unfinished runs."""
        with self._read() as connection:
            return metrics.queue_by_owner(connection)

    def recent_failures(self, limit: int) -> list[FailedAttempt]:
        """The latest attempts that ended with an error."""
        with self._read() as connection:
            return metrics.recent_failures(connection, limit)

    def store_upload(self, files: Mapping[str, bytes]) -> str:
        """Keep these files for a day, and then for as long as a batch uses them. Returns their id."""
        self.caller.require_may_submit()
        if sum(map(len, files.values())) > self.limits.request_bytes:  # a page adds files to earlier ones
            raise TooLargeError(
                f"this server keeps at most {self.limits.max_request_mb:,} MB of files together; start again "
                "with fewer"
            )
        with self._write() as connection:
            return uploads.store_upload(connection, files)

    def upload(self, upload: str) -> dict[str, bytes]:
        """The files that were stored under this id."""
        with self._read() as connection:
            return uploads.load_upload(connection, upload)

    def source(self, run: int) -> Source | None:
        """The upload that the run's instance came from, if any."""
        with self._read() as connection:
            return uploads.source_of(connection, run)

    def create_token(self, name: str, role: Role, seconds: float | None = None) -> str:
        """Returns the secret of a new token that lasts so long, or for ever."""
        self.caller.require_admin()
        with self._write() as connection:
            return tokens.create_token(connection, name, role, seconds)

    def tokens(self) -> list[Token]:
        """Every token that was ever made, without its secret."""
        self.caller.require_admin()
        with self._read() as connection:
            return tokens.list_tokens(connection)

    def revoke_token(self, name: str) -> None:
        """The token is refused from the next request on."""
        self.caller.require_admin()
        with self._write() as connection:
            tokens.revoke_token(connection, name)

    def authenticate(self, secret: str) -> Token | None:
        """The token with this secret, if it is valid now."""
        with self._read() as connection:
            return tokens.authenticate(connection, secret)

    def any_token_made(self) -> bool:
        """Whether callers need a token. Once true, it stays so."""
        with self._read() as connection:
            return tokens.any_token_made(connection)

    def _read(self) -> AbstractContextManager[Connection]:
        return self.transport.services.database.read()

    def _write(self) -> AbstractContextManager[Connection]:
        return self.transport.services.database.write()


def _until_full(runs: Iterable[stored.PackedRun]) -> Iterator[stored.PackedRun]:
    size = 0
    for run in runs:
        yield run
        if (size := size + len(run.instance) + len(run.result or b"")) > _PACKED_PAGE_BYTES:
            return
