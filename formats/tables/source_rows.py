"""The rows of a table, with its cells as the values that a spreadsheet would hold."""

import re
from decimal import Decimal

from tightspan.formats.draft import Draft
from tightspan.formats.rows import SourceRows
from tightspan.formats.tables.layout import Layout
from tightspan.formats.tables.shapes import job_ids
from tightspan.formats.tables.table import StoredValue, Table
from tightspan.formats.values.numerals import StoredNumber
from tightspan.parsing.names import unguarded

# A leading zero or a plus marks a code, such as a postcode or a telephone number.
_NUMBER = {mark: re.compile(rf"-?(?:0|[1-9][0-9]*)(?:[{mark}][0-9]+)?") for mark in ".,"}
_SPREADSHEET_DIGITS = 15


def source_rows(table: Table, layout: Layout, draft: Draft) -> SourceRows:
    """The table's rows, with the jobs of the assembled draft. Text becomes a number where nothing is lost."""
    names = {
        layout.job,
        *(at for role, _, at in layout.rules if role in ("pin", "current")),
        *(layout.machines if layout.shape == "lists" else ()),
    }
    columns = [
        [_value(cell, None if at in names else draft.sizes.decimal_mark) for cell in column]
        for at, column in enumerate(table.columns)
    ]
    jobs_at: dict[int, list[str]] = {}
    for position, job_id in zip(draft.jobs.positions, draft.jobs.ids, strict=True):
        jobs_at.setdefault(position, []).append(job_id)
    first_lines: dict[str, int] = {}
    lines = (
        map(first_lines.setdefault, job_ids(table, layout), table.lines) if draft.has_pairs else table.lines
    )
    jobs_of_row = [jobs_at.get(line, []) for line in lines]
    return SourceRows(table.header, list(zip(*columns, strict=True)), jobs_of_row, layout.job)


def _value(cell: str, decimal_mark: str | None) -> object:
    if isinstance(cell, StoredValue):
        return cell.value
    if isinstance(cell, StoredNumber):
        return int(cell) if cell.lstrip("-").isdecimal() else float(cell)
    if decimal_mark and len(cell) <= 2 * _SPREADSHEET_DIGITS and _NUMBER[decimal_mark].fullmatch(cell):
        numeral = cell.replace(",", ".")
        if "." not in numeral:
            return int(numeral) if len(numeral) <= _SPREADSHEET_DIGITS else cell
        if Decimal(repr(float(numeral))) == Decimal(numeral):
            return float(numeral)
    return unguarded(str(cell)) or None
