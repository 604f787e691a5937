"""From a table to a draft, in each of its shapes."""

from collections.abc import Collection, Sequence
from itertools import chain

from tightspan.building.draft_job import DraftJob
from tightspan.building.rules import RulesBuilder
from tightspan.formats.draft import Draft
from tightspan.formats.fields.headings import may_be_pairs, speak_of_replicas
from tightspan.formats.fields.row_rules import read_row_rules
from tightspan.formats.options import ReadOptions
from tightspan.formats.tables.layout import Layout
from tightspan.formats.tables.list_warnings import warn_of_odd_lists
from tightspan.formats.tables.table import Table
from tightspan.formats.tables.ticks import NO_TICKS, TICKS
from tightspan.formats.tables.totals import without_totals
from tightspan.formats.values.machine_lists import Expect, split_lists
from tightspan.formats.values.numerals import BLANKS, StoredNumber
from tightspan.formats.values.sizes import SizeReader, unit_in, unit_in_brackets
from tightspan.parsing.names import unguarded
from tightspan.parsing.problems import Problems, show


def table_draft(
    table: Table,
    layout: Layout,
    known_machines: Collection[str],
    options: ReadOptions,
    problems: Problems,
    name: str,
) -> Draft:
    """A job for each row. `known_machines` are those of `--machines-file`, which help to split the lists."""
    sizes = _size_reader(table, layout, options, problems)
    table = without_totals(table, layout, sizes, problems)
    ids = table.lines if layout.job is None else table.columns[layout.job]
    size_cells = [None] * len(ids) if layout.size is None else table.columns[layout.size]
    jobs = list(map(DraftJob, table.lines, map(unguarded, map(str, ids)), size_cells))
    draft = Draft(name, jobs, sizes, RulesBuilder(problems))
    headings = [unguarded(table.header[at]) for at in layout.machines]
    cells = [table.columns[at] for at in layout.machines]
    if layout.shape == "matrix":
        draft.machines, draft.origin = headings, "headings"
        _read_matrix(jobs, headings, cells)
    elif layout.shape == "ticks":
        draft.machines, draft.origin = headings, "ticks"
        _read_ticks(draft, headings, cells)
    elif cells:
        draft.machines_heading = headings[0]
        others = [
            column[0]
            for at, column in enumerate(table.columns)
            if column and at not in (layout.job, *layout.machines)
        ]
        draft.has_replica_words = speak_of_replicas([*table.header, *others])
        _read_lists(draft, table, cells[0], known_machines, options)
    elif table.header == ["size"] and not table.has_header and str(len(jobs) - 2) in size_cells[:2]:
        problems.warn(
            "every number is read as a size; if the first two count the machines and the jobs, give "
            "--input-format pcmax"
        )
    rule_cells = {role: table.columns[at] for role, at in layout.rules.items()}
    draft.row_rules = read_row_rules(
        rule_cells, table.lines, {*known_machines, *(draft.machines or ())}, options, problems
    )
    return draft


def _size_reader(table: Table, layout: Layout, options: ReadOptions, problems: Problems) -> SizeReader:
    headings = [table.header[at] for at in layout.sized]
    unit = unit_in(map(unit_in_brackets, headings) if layout.shape == "matrix" else headings, problems)
    return SizeReader(chain(*(table.columns[at] for at in layout.sized)), options, unit, table.delimiter)


def _read_matrix(jobs: Sequence[DraftJob], machines: Sequence[str], columns: Sequence[Sequence[str]]) -> None:
    for job, *cells in zip(jobs, *columns, strict=True):
        pairs = zip(machines, cells, strict=True)
        job.sizes = {machine: cell for machine, cell in pairs if cell and cell.casefold() not in BLANKS}


def _read_ticks(draft: Draft, machines: Sequence[str], columns: Sequence[Sequence[str]]) -> None:
    for job, *marks in zip(draft.jobs, *columns, strict=True):
        job.machines = names = []
        for machine, mark in zip(machines, marks, strict=True):
            if not mark or mark.casefold() in NO_TICKS or draft.sizes.is_marker(mark):
                continue
            if mark.casefold() not in TICKS:
                job.fault(
                    draft.problems,
                    f"has {show(mark)} under {show(machine)}; write x, or leave the cell empty",
                )
            names.append(machine)


def _read_lists(
    draft: Draft, table: Table, cells: Sequence[str], known_machines: Collection[str], options: ReadOptions
) -> None:
    def place(cell: str) -> str:
        return table.place(cells.index(cell))

    distinct = dict.fromkeys(cells)
    for cell in distinct:
        if type(cell) is StoredNumber and "." in cell:
            fix = "format the column as text, since a list such as 1,2 may have become a number"
            draft.problems.refuse(f"the machine is the number {cell}; {fix}", place(cell))
    expect: Expect = "several"
    if may_be_pairs(draft.machines_heading):
        expect = "one" if len({job.id for job in draft.jobs}) < len(cells) else "likely one"
    lists = split_lists(distinct, place, options.list_separator, draft.problems, expect, known_machines)
    warn_of_odd_lists(cells, lists, draft.problems, may_be_cut=table.lacks_line_end)
    for job, cell in zip(draft.jobs, cells, strict=True):
        job.machines = lists[cell]
