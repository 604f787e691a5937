"""A row of totals under a table, which would otherwise pass for its largest job."""

from collections.abc import Sequence
from fractions import Fraction

from tightspan.building.vocabulary import is_total
from tightspan.formats.tables.columns import Columns
from tightspan.formats.tables.sizes import SizeReader
from tightspan.formats.tables.table import Table, is_numeral
from tightspan.parsing.problems import Problems, show

_ROUNDING = Fraction(1, 200)
"""A sheet shows its total rounded."""


def without_totals(table: Table, columns: Columns, sizes: SizeReader, problems: Problems) -> Table:
    if len(table.lines) > 1 and _ends_in_totals(table, columns, sizes):
        problems.warn(f"{table.place(-1)} holds totals, so it is not read as a job")
        table = table.without_last_row()
    if columns.job is not None and columns.shape == "lists":
        for row, job_id in enumerate(table.columns[columns.job]):
            if is_total(job_id) and not any(table.columns[at][row] for at in columns.machines):
                doubt = f"{show(job_id)} looks like a row of totals, but is not the sum of all the others"
                if columns.machines:
                    problems.add(f"{doubt}; remove the row, or name its machines", table.place(row))
                else:
                    problems.warn(f"{table.place(row)}: {doubt}, so it is read as a job")
    return table


def _ends_in_totals(table: Table, columns: Columns, sizes: SizeReader) -> bool:
    last = [column[-1] for column in table.columns]
    label = "" if columns.job is None else last[columns.job]
    is_labelled = is_total(label) or (not label and (columns.job is not None or any(map(is_total, last))))
    names_machines = any(
        last[at] and not (is_total(last[at]) or _is_count(last[at], columns)) for at in columns.machines
    )
    if not is_labelled or (names_machines and columns.size is not None):
        return False
    summed = [at for at in columns.machines if last[at]] if columns.size is None else [columns.size]
    return bool(summed) and all(_last_is_sum(table.columns[at], sizes) for at in summed)


def _is_count(cell: str, columns: Columns) -> bool:
    return columns.shape == "ticks" and is_numeral(cell)


def _last_is_sum(cells: Sequence[str], sizes: SizeReader) -> bool:
    try:
        *parts, total = (Fraction(*sizes.size(cell)) for cell in cells if any(map(str.isdigit, cell)))
    except ValueError:  # a bad size is reported with its row
        return False
    return abs(sum(parts) - total) <= _ROUNDING * total
