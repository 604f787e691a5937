"""Runs with their instances and results, and the check of what is stored."""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, cast

from sqlalchemy import Connection, select

from tightspan.db.columns import has_id
from tightspan.db.options import OPTION_COLUMNS, load_options
from tightspan.db.payloads import FIGURES, load_instance, load_result, result_columns
from tightspan.db.queries.rows import Where, stream_rows, view
from tightspan.db.tables import attempts, instances, results, runs
from tightspan.errors import NotFoundError, VerificationError
from tightspan.instance import Instance
from tightspan.options import BATCH_LP_SOLVER
from tightspan.records import Attempt, Check, Item, Run, RunRow
from tightspan.result import Result

CHUNK = 16  # few, since one payload may be many megabytes
CLAIMS = ("status", *(column for name in FIGURES for column in (name, f"{name}_exact")), "gap")


@dataclass(frozen=True, slots=True)
class PackedRun:
    """A run whose payloads are still packed."""

    run: int
    name: str
    state: str
    instance: bytes
    result: bytes | None
    claims: Mapping[str, Any]

    def load(self, *, with_proofs: bool = True) -> tuple[Instance, Result | None]:
        """The instance and, if there is one, the result."""
        try:
            result = None if self.result is None else load_result(self.result, with_proofs=with_proofs)
            return load_instance(self.instance, self.name), result
        except (zlib.error, ValueError) as error:
            raise VerificationError(
                f"run {self.run} is damaged ({error}); restore it from a backup"
            ) from None

    def check(self) -> Check:
        """The verdict of the exact checker on what is stored."""
        if self.result is None and self.state != "done":
            return Check(run=self.run, name=self.name, verdict="no_result", fault=None)
        try:
            self._verify()
        except VerificationError as fault:
            return Check(run=self.run, name=self.name, verdict="fault", fault=str(fault))
        return Check(run=self.run, name=self.name, verdict="holds", fault=None)

    def _verify(self) -> None:
        """The plain columns are checked too, since they are what people query."""
        from tightspan.checker import verify

        instance, result = self.load()
        if result is None:
            raise VerificationError("the run is done, but has no result")
        verify(instance, result)
        expected = result_columns(result)
        for name, value in self.claims.items():
            if value != expected[name]:
                raise VerificationError(f"the column {name} is {value}, but the result has {expected[name]}")


def stream_stored(connection: Connection, where: Where) -> Iterator[PackedRun]:
    """The runs that meet the conditions, with their payloads, a few at a time."""
    claims = (runs.c[name] for name in CLAIMS)
    query = (
        select(runs.c.id, runs.c.name, runs.c.state, instances.c.payload, results.c.payload, *claims)
        .select_from(runs.join(instances).outerjoin(results).join(view, view.c.run == runs.c.id))
        .where(*where)
        .order_by(view.c.run)
    )
    with connection.execute(query.execution_options(yield_per=CHUNK)) as found:
        for run, name, state, instance, result, *values in found:
            yield PackedRun(run, name, state, instance, result, dict(zip(CLAIMS, values, strict=True)))


def find_packed(connection: Connection, run: int) -> PackedRun:
    """One run with its payloads. Raises NotFoundError if there is none with this id."""
    return _only(stream_stored(connection, _with_id(run)), run)


def find_row(connection: Connection, run: int) -> RunRow:
    """One run's row, with exact amounts. Raises NotFoundError if there is none with this id."""
    return _only(stream_rows(connection, _with_id(run)), run)


def find_run(connection: Connection, run: int) -> Run:
    """One run in full. Raises NotFoundError if there is none with this id."""
    return Run(find_row(connection, run), *find_packed(connection, run).load(), attempts_of(connection, run))


def attempts_of(connection: Connection, run: int) -> list[Attempt]:
    """Each start of the run, in order."""
    fields = (attempts.c[field] for field in Attempt.__annotations__)
    query = select(*fields).where(has_id(attempts.c.run_id, run)).order_by(attempts.c.number)
    return [cast(Attempt, dict(attempt)) for attempt in connection.execute(query).mappings()]


def options_of(connection: Connection, run: int) -> dict[str, Any]:
    """The keywords of `SolveOptions` that the run was given."""
    found = connection.execute(select(*runs.c[OPTION_COLUMNS]).where(has_id(runs.c.id, run))).mappings()
    options = load_options(dict(_only(iter(found), run)))
    return options | {"lp_solver": options["lp_solver"] or BATCH_LP_SOLVER}


def _with_id(run: int) -> Where:
    return [has_id(view.c.run, run)]


def _only(found: Iterator[Item], run: int) -> Item:
    if not (items := list(found)):
        raise NotFoundError(f"there is no run {run}; `tightspan results` lists the runs")
    return items[0]
