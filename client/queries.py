"""The methods of `tightspan.Client` that read stored runs."""

from collections.abc import Callable, Iterator
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Unpack

from tightspan import report
from tightspan.client.tables import Table, assignment_rows, failure_rows
from tightspan.client.transport import Transport
from tightspan.db.queries.comparison import compare_rows
from tightspan.errors import InputError
from tightspan.instance import Instance
from tightspan.records import AssignmentRow, Check, Comparison, FailureRow, Filters, Run, RunRow, Summary
from tightspan.report.explain.reasons import Explanation, explain_result
from tightspan.report.export import Row, TableFormat, write_table
from tightspan.result import Result


class Queries:
    """The base class of `Client`, with every method that only reads stored runs."""

    _transport: Transport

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

        Args:
            batch: A batch's id or name. None means every batch.
            sort: Fields of the row, such as "-gap,name", where - means descending. Missing values come last.
            limit: The most rows to return. None means all.
            offset: The number of rows to skip.
            exact: Give amounts that are not whole as Fractions, and not as floats.
            **filters: Any of state, status, name, method, seed, owner, objective, family, run, parent,
                min_gap, max_gap, min_jobs, max_jobs, min_machines and max_machines. A run must pass all that
                are given. `name` is a part of the name, or a pattern with * and ? for all of it.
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
        """The rows of `results`, one at a time. It takes the same arguments."""
        yield from self._transport.rows(batch, filters, sort, limit, offset, exact)

    def count(self, batch: int | str | None = None, **filters: Unpack[Filters]) -> int:
        """How many rows `results` would give for this batch and these filters."""
        return self._transport.count(batch, filters)

    def summary(self, batch: int | str | None = None, **filters: Unpack[Filters]) -> Summary:
        """Counts by state, status and LP solver, and percentiles of the gaps, times and iteration counts.

        The batch and the filters are those of `results`.
        """
        return self._transport.summary(batch, filters)

    def run(self, run: int) -> Run:
        """The run with this id: its row, its instance, its attempts and, if it has one, its result."""
        return self._transport.run(int(run))

    def result(self, run: int) -> Result:
        """What `solve` returned for the run with this id. Raises InputError if it has no result yet."""
        return self.run(run).require_result()

    def explain(self, run: int) -> Explanation:
        """Why no schedule beats the bound of the run with this id, or why there is none."""
        found = self.run(run)
        return explain_result(found.instance, found.require_result())

    def verify(self, batch: int | str) -> list[Check]:
        """Recheck every stored schedule and certificate. A fault is reported in its row, not raised."""
        return list(self.iter_verify(batch))

    def iter_verify(self, batch: int | str) -> Iterator[Check]:
        """The rows of `verify`, one at a time."""
        for stored in self._transport.packed_runs(batch):
            yield stored.check()

    def assignments(self, batch: int | str, *, exact: bool = False) -> Iterator[AssignmentRow]:
        """A row for each job of each schedule, with its machine and its size on that machine.

        Args:
            batch: A batch's id or name.
            exact: Give sizes that are not whole as Fractions, and not as floats.
        """
        for solved in self._solved(batch):
            yield from assignment_rows(*solved, exact)

    def failures(self, batch: int | str, *, exact: bool = False) -> Iterator[FailureRow]:
        """A row for each dual of each failure certificate, and for each machine of its branches.

        Args:
            batch: A batch's id or name.
            exact: Give targets that are not whole as Fractions, and not as floats.
        """
        for solved in self._solved(batch):
            yield from failure_rows(*solved, exact)

    def export(
        self,
        batch: int | str,
        output: str | Path,
        *,
        assignments: bool = False,
        failures: bool = False,
        table_format: TableFormat | None = None,
        on_progress: Callable[[int, int], None] | None = None,
    ) -> int:
        """Write a batch's runs as a table, and return the number of rows.

        Args:
            batch: A batch's id or name.
            output: A .csv, .jsonl or .xlsx file, or "-" for standard output.
            assignments: Write the rows of `assignments` instead.
            failures: Write the rows of `failures` instead.
            table_format: "csv", "jsonl" or "xlsx", where the name of `output` does not say.
            on_progress: Called with the number of runs reached, and the number that there are.
        """
        if assignments and failures:
            raise InputError("--assignments and --failures are different tables; export one at a time")
        total = self.count(batch)
        columns, rows = self._table(
            batch, "assignments" if assignments else "failures" if failures else "runs"
        )

        def watched() -> Iterator[Row]:
            for reached, (_, of_run) in enumerate(groupby(rows, itemgetter("run")), 1):
                if on_progress:
                    on_progress(reached, total)
                yield from of_run

        return write_table(output, columns, watched(), table_format)

    def compare(self, a: int | str, b: int | str, *, exact: bool = False) -> list[Comparison]:
        """Two batches side by side.

        Runs pair by their instance's content, and failing that by its name. Among the runs of one instance,
        those with the same seed and method pair first.

        Args:
            a: A batch's id or name.
            b: The batch to set beside it.
            exact: Give amounts that are not whole as Fractions, and not as floats.
        """
        return compare_rows(self.iter_results(a, exact=True), self.iter_results(b, exact=True), exact=exact)

    def report(self, batch: int | str, path: str | Path) -> None:
        """Write a batch's HTML page to this path."""
        report.write_batch_page(self, batch, path)

    def report_run(self, run: int, path: str | Path) -> None:
        """Write the HTML page of the run with this id to this path."""
        report.write_run_page(self, run, path)

    def _table(self, batch: int | str, table: Table) -> tuple[list[str], Iterator[Row]]:
        """The columns and the exact rows of an export."""
        if table == "assignments":
            return list(AssignmentRow.__annotations__), self.assignments(batch, exact=True)
        if table == "failures":
            return list(FailureRow.__annotations__), self.failures(batch, exact=True)
        columns = self._transport.columns(batch)
        blank = dict.fromkeys(columns)  # an instance may lack a tag that another has
        return columns, ({**blank, **row} for row in self.iter_results(batch, exact=True))

    def _solved(self, batch: int | str) -> Iterator[tuple[int, Instance, Result]]:
        for stored in self._transport.packed_runs(batch):
            instance, result = stored.load()
            if result:
                yield stored.run, instance, result
