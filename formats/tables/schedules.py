"""A table that says on which machine each job is."""

from collections.abc import Iterator, Sequence

from tightspan.building.vocabulary import Role, best_for
from tightspan.formats.headings import heading_for, may_identify, names_jobs
from tightspan.formats.options import ReadOptions
from tightspan.formats.tables.shapes import joined_ids
from tightspan.formats.tables.table import Table
from tightspan.formats.tables.workbook import PLAN_SHEET
from tightspan.formats.values.numerals import UntidyText
from tightspan.parsing.names import unguarded
from tightspan.parsing.problems import Place, Problems, show, show_some

Placement = tuple[str, str, Place]
"""A job's id, its machine, and where the file says so."""


def read_placements(
    table: Table, options: ReadOptions, problems: Problems
) -> tuple[Iterator[Placement], list[str]]:
    """The rows that place a job, and the parts of the file that are not read.

    The `options` are those of the instance, since its own table may serve as the plan.
    """
    machines = _columns_for("machines", "machine", [options.current_column, options.machines_column], table)
    jobs = _id_columns(table, options, machines)
    if not jobs or len(machines) != 1:
        problems.refuse(
            f"its columns are {show_some(table.header)}; a schedule needs the header job,machine",
            code="unclear_columns",
        )
    table.require_computed([*jobs, *machines], problems)
    others = (title for at, title in enumerate(table.header) if title and at not in (*jobs, *machines))
    unread = [f"column {show(title)}" for title in others] + ["the other sheets"] * table.has_other_sheets
    ids = joined_ids([table.columns[at] for at in jobs]) if len(jobs) > 1 else _names(table, jobs[0])
    return _placements(table.lines, ids, _names(table, machines[0]), problems), unread


def _placements(
    lines: Sequence[int], ids: Sequence[str], machines: Sequence[str], problems: Problems
) -> Iterator[Placement]:
    """A row without a machine is passed over, unless no row of its job has one."""
    placed = {job_id for job_id, machine in zip(ids, machines, strict=True) if machine}
    for line, job_id, machine in zip(lines, ids, machines, strict=True):
        if job_id and machine:
            yield job_id, machine, problems.place(line)
        elif machine:
            problems.add("the row has a machine but no job; give both, or neither", problems.place(line))
        elif job_id and job_id not in placed:
            placed.add(job_id)
            problems.add(
                f"job {show(job_id)} has no machine; give one, or remove the row", problems.place(line)
            )


def _names(table: Table, column: int) -> list[str]:
    """In a plan that Tightspan saved, spaces and accents count as they were written."""
    is_exact = table.sheet == PLAN_SHEET and table.header[:2] == ["job", "machine"]
    return [
        unguarded(cell.written if is_exact and cell and isinstance(cell, UntidyText) else str(cell))
        for cell in table.columns[column]
    ]


def _id_columns(table: Table, options: ReadOptions, taken: Sequence[int]) -> list[int]:
    """The column of ids, or else the columns of the label that names the replicas. Empty if in doubt."""
    if found := _columns_for("job", "job", [options.job_column], table):
        return found if len(found) == 1 else []
    labels = [heading_for(name, table.header) for role, name in options.rule_columns if role == "apart"]
    if labels and None not in labels:
        return [table.header.index(label or "") for label in labels]
    first = table.header[0]
    return [0] if 0 not in taken and (may_identify(first) or names_jobs(first)) else []


def _columns_for(role: Role, heading: str, given: Sequence[str | None], table: Table) -> list[int]:
    """The very heading wins over one that an option names, and both over a heading that means the same."""
    for name in filter(None, [heading, *given]):
        if (found := heading_for(name, table.header)) is not None:
            return [at for at, title in enumerate(table.header) if title == found]
    return best_for(role, table.header)
