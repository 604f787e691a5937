"""From a table to a draft, in each of its shapes."""

from collections.abc import Collection, Sequence
from itertools import chain

from tightspan.building.rules import RulesBuilder
from tightspan.formats.details import Column, read_details
from tightspan.formats.draft import Draft, Jobs
from tightspan.formats.headings import may_be_pairs, speak_of_replicas
from tightspan.formats.options import ReadOptions
from tightspan.formats.tables.doubts import warn_of_odd_lists
from tightspan.formats.tables.layout import Layout
from tightspan.formats.tables.sums import without_sums
from tightspan.formats.tables.table import Table
from tightspan.formats.tables.ticks import NO_TICKS, TICKS
from tightspan.formats.values.machine_lists import Expect, split_lists
from tightspan.formats.values.numerals import BLANKS, StoredNumber
from tightspan.formats.values.sizes import SizeReader, size_reader, unit_in, unit_in_brackets
from tightspan.parsing.names import unguarded
from tightspan.parsing.problems import Place, Problems, show


def start_draft(
    table: Table, layout: Layout, options: ReadOptions, problems: Problems, name: str
) -> tuple[Draft, Table]:
    """A job for each row that is no sum of others, with just its id and size; and the table of those rows."""
    used = [layout.job, *layout.sized, *layout.machines, *(at for *_, at in layout.rules)]
    table.require_computed((at for at in used if at is not None), problems, options.marker)
    by_field = {"id": layout.job, "size": layout.size, "machines": layout.list_column}
    problems.columns |= {field: table.header[at] for field, at in by_field.items() if at is not None}
    sizes = _size_reader(table, layout, options, problems)
    table = without_sums(table, layout, sizes, problems)
    rows = len(table.lines)
    size_cells = [None] * rows if layout.size is None else list(table.columns[layout.size])
    jobs = Jobs(table.lines, job_ids(table, layout), size_cells, [None] * rows)
    draft = Draft(name, jobs, sizes, RulesBuilder(problems))
    if layout.list_column is not None:
        draft.machines_heading = unguarded(str(table.header[layout.list_column]))
        others = (
            cells for at, cells in enumerate(table.columns) if at not in (layout.job, layout.list_column)
        )
        draft.has_replica_words = speak_of_replicas([*table.header, *(cells[0] for cells in others if cells)])
    return draft, table


def complete_draft(
    draft: Draft, table: Table, layout: Layout, known_machines: Collection[str], options: ReadOptions
) -> None:
    """Read the other columns. `known_machines` are those of `--machines-file`, which help to split lists."""
    jobs, problems = draft.jobs, draft.problems
    headings = [unguarded(str(table.header[at])) for at in layout.machines]
    cells = [table.columns[at] for at in layout.machines]
    if layout.shape == "matrix":
        draft.machines, draft.origin = headings, "headings"
        jobs.sizes = _matrix_sizes(headings, cells)
    elif layout.shape == "ticks":
        draft.machines, draft.origin = headings, "ticks"
        _read_ticks(draft, headings, cells)
    elif cells:
        _read_lists(draft, table, cells[0], known_machines, options)
    elif table.header == ["size"] and not table.has_header and str(len(jobs) - 2) in jobs.sizes[:2]:
        problems.warn(
            "every number is read as a size; if the first two count the machines and the jobs, give "
            "--input-format pcmax"
        )
    columns = [Column(role, given, table.header[at], table.columns[at]) for role, given, at in layout.rules]
    read_details(draft, columns, {*known_machines, *(draft.machines or ())}, options, table.delimiter)


def job_ids(table: Table, layout: Layout) -> list[str]:
    """The id of each row: its cell, the parts of its label joined by slashes, or its line."""
    if layout.job is None:
        return list(map(str, table.lines))
    if layout.id_parts:
        return joined_ids([table.columns[at] for at in layout.id_parts])
    cells = table.columns[layout.job]
    is_plain = (table.sheet is None or {*map(type, cells)} == {str}) and "'" not in "".join(cells)
    return list(cells) if is_plain else [unguarded(str(cell)) for cell in cells]


def joined_ids(columns: Sequence[Sequence[str]]) -> list[str]:
    """The ids of rows that only several columns tell apart, such as web/0 for an index and a shard."""
    return ["/".join(map(unguarded, parts)) for parts in zip(*columns, strict=True)]


def _size_reader(table: Table, layout: Layout, options: ReadOptions, problems: Problems) -> SizeReader:
    headings = [table.header[at] for at in layout.sized]
    unit = unit_in(map(unit_in_brackets, headings) if layout.shape == "matrix" else headings, problems)
    cells = chain(*(table.columns[at] for at in layout.sized))
    return size_reader(
        set(cells) if table.sheet is None else cells, " ".join(headings), options, unit, table.delimiter
    )


def _matrix_sizes(machines: Sequence[str], columns: Sequence[Sequence[str]]) -> list[dict[str, str]]:
    blanks = {cell for column in columns for cell in set(column) if cell.casefold() in BLANKS}
    return [
        {machine: cell for machine, cell in zip(machines, cells, strict=True) if cell not in blanks}
        for cells in zip(*columns, strict=True)
    ]


def _read_ticks(draft: Draft, machines: Sequence[str], columns: Sequence[Sequence[str]]) -> None:
    marks = {mark: mark.casefold() for column in columns for mark in set(column)}
    unticked = {mark for mark in marks if marks[mark] in NO_TICKS or draft.sizes.is_marker(mark)}
    for row, cells in enumerate(zip(*columns, strict=True)):
        draft.jobs.machines[row] = names = []
        for machine, mark in zip(machines, cells, strict=True):
            if mark in unticked:
                continue
            if marks[mark] not in TICKS:
                draft.problems.columns["machines"] = machine
                message = f"has {show(mark)} under {show(machine)}; write x, or leave the cell empty"
                draft.fault(row, message, "machines", "invalid_value")
            names.append(machine)


def _read_lists(
    draft: Draft, table: Table, cells: Sequence[str], known_machines: Collection[str], options: ReadOptions
) -> None:
    def place(cell: str) -> Place:
        return draft.problems.place(table.lines[cells.index(cell)], "machines")

    distinct = list(dict.fromkeys(cells))
    for cell in distinct if table.sheet is not None else ():
        if type(cell) is StoredNumber and "." in cell:
            fix = "format the column as text, since a list such as 1,2 may have become a number"
            draft.problems.refuse(f"the machine is the number {cell}; {fix}", place(cell))
    expect: Expect = "several"
    if may_be_pairs(draft.machines_heading):
        expect = "one" if draft.jobs.has_repeated_ids else "likely one"
    lists, names = split_lists(
        distinct, place, options.list_separator, draft.problems, expect, known_machines
    )
    if len(distinct) < len(cells):
        lists = list(map(dict(zip(distinct, lists, strict=True)).__getitem__, cells))
    draft.jobs.machines = list(lists)
    draft.named = names if expect == "several" else None  # pairs are put in the order of their jobs first
    warn_of_odd_lists(cells, lists, names, draft.problems, may_be_cut=table.lacks_line_end)
