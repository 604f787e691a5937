"""The reading half of `tightspan.Client`."""

from collections.abc import Callable, Iterator
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Unpack

from sqlalchemy import Connection

from tightspan.db.batches import find_batch
from tightspan.db.database import Database
from tightspan.db.queries.comparison import compare_rows
from tightspan.db.queries.rows import FIELDS, Where, count_rows, matching, stream_rows
from tightspan.db.queries.stored import find_run, stream_stored
from tightspan.db.queries.summary import summarise
from tightspan.records import Check, Comparison, Filters, Run, RunRow, Summary
from tightspan.report.explain.reasons import Explanation, explain
from tightspan.report.export import Row, TableFormat, write_table
from tightspan.result import Result

ASSIGNMENT_FIELDS = ("run", "name", "job", "machine", "size")


class Archive:
    """Reads stored runs. A batch is given by id or name, and None means every batch."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def results(
        self,
        batch: int | str | None = None,
        *,
        sort: str = "run",
        limit: int | None = None,
        offset: int = 0,
        exact: bool = False,
        **filters: Unpack[Filters],
    ) -> list[RunRow]:
        """A row for each run, ready for `pandas.DataFrame`.

        `sort` lists fields, such as "-gap,name", where - means descending. Amounts that are not whole are
        floats, or Fractions if `exact`.
        """
        return list(self.iter_results(batch, sort=sort, limit=limit, offset=offset, exact=exact, **filters))

    def iter_results(
        self,
        batch: int | str | None = None,
        *,
        sort: str = "run",
        limit: int | None = None,
        offset: int = 0,
        exact: bool = False,
        **filters: Unpack[Filters],
    ) -> Iterator[RunRow]:
        """The rows of `results`, one at a time."""
        with self._database.read() as connection:
            where = _where(connection, batch, filters)
            yield from stream_rows(connection, where, sort=sort, limit=limit, offset=offset, exact=exact)

    def count(self, batch: int | str | None = None, **filters: Unpack[Filters]) -> int:
        """How many runs pass the filters."""
        with self._database.read() as connection:
            return count_rows(connection, _where(connection, batch, filters))

    def summary(self, batch: int | str | None = None, **filters: Unpack[Filters]) -> Summary:
        """Counts by state and status, and percentiles of the gaps, times and iteration counts."""
        with self._database.read() as connection:
            found = None if batch is None else find_batch(connection, batch)
            return summarise(connection, found, matching(found.id if found else None, filters))

    def run(self, run: int) -> Run:
        """A run's row, instance, attempts and, if it has one, result."""
        with self._database.read() as connection:
            return find_run(connection, int(run))

    def result(self, run: int) -> Result:
        """What `solve` returned for this run."""
        return self.run(run).require_result()

    def explain(self, run: int) -> Explanation:
        """Why no schedule is shorter than the run's lower bound."""
        found = self.run(run)
        return explain(found.instance, found.require_result().certificate)

    def verify(self, batch: int | str) -> list[Check]:
        """Recheck every stored schedule and certificate. A fault is reported in its row, not raised."""
        return list(self.iter_verify(batch))

    def iter_verify(self, batch: int | str) -> Iterator[Check]:
        """The rows of `verify`, one at a time."""
        with self._database.read() as connection:
            for stored in stream_stored(connection, _where(connection, batch, {})):
                yield stored.check()

    def assignments(self, batch: int | str, *, exact: bool = False) -> Iterator[Row]:
        """A row for each job of each schedule: run, name, job, machine and size."""
        with self._database.read() as connection:
            for stored in stream_stored(connection, _where(connection, batch, {})):
                instance, result = stored.load()
                if result is None or result.assignment is None:
                    continue
                for job, job_id in enumerate(instance.job_ids):
                    size = instance.size(job)
                    amount = size if exact or isinstance(size, int) else float(size)
                    values = stored.run, stored.name, job_id, result.assignment[job_id], amount
                    yield dict(zip(ASSIGNMENT_FIELDS, values, strict=True))

    def export(
        self,
        batch: int | str,
        output: str | Path,
        *,
        assignments: bool = False,
        table_format: TableFormat | None = None,
        on_progress: Callable[[int, int], None] | None = None,
    ) -> int:
        """Write the runs, or their assignments, as CSV, JSON Lines or xlsx. Returns the number of rows.

        `on_progress` is told how many runs were reached, and how many there are.
        """
        total = self.count(batch)
        rows = self.assignments(batch, exact=True) if assignments else self.iter_results(batch, exact=True)

        def watched() -> Iterator[Row]:
            for reached, (_, own) in enumerate(groupby(rows, itemgetter("run")), 1):
                if on_progress:
                    on_progress(reached, total)
                yield from own

        return write_table(output, ASSIGNMENT_FIELDS if assignments else FIELDS, watched(), table_format)

    def compare(self, a: int | str, b: int | str, *, exact: bool = False) -> list[Comparison]:
        """Two batches side by side. Runs pair by their instance's content, and failing that by name."""
        return compare_rows(self.iter_results(a, exact=True), self.iter_results(b, exact=True), exact=exact)


def _where(connection: Connection, batch: int | str | None, filters: Filters) -> Where:
    return matching(None if batch is None else find_batch(connection, batch).id, filters)
