"""A row of totals under a table, which would otherwise pass for its largest job."""

from collections.abc import Sequence
from fractions import Fraction

from tightspan.building.vocabulary import is_total
from tightspan.formats.tables.layout import Layout
from tightspan.formats.tables.table import Table
from tightspan.formats.values.numerals import is_numeral
from tightspan.formats.values.sizes import SizeReader
from tightspan.parsing.problems import Problems, show

_ROUNDING = Fraction(1, 200)
"""A sheet shows its total rounded."""


def without_totals(table: Table, layout: Layout, sizes: SizeReader, problems: Problems) -> Table:
    """The table without a last row that sums the others. Warns of other rows that look like totals."""
    if len(table.lines) > 1 and _ends_in_totals(table, layout, sizes):
        problems.warn(f"{table.place(-1)} holds totals, so it is not read as a job")
        table = table.without_last_row()
    if layout.job is not None and layout.shape == "lists":
        for row, job_id in enumerate(table.columns[layout.job]):
            if is_total(job_id) and not any(table.columns[at][row] for at in layout.machines):
                doubt = f"{show(job_id)} looks like a row of totals, but is not the sum of all the others"
                if layout.machines:
                    problems.add(f"{doubt}; remove the row, or name its machines", table.place(row))
                else:
                    problems.warn(f"{table.place(row)}: {doubt}, so it is read as a job")
    return table


def _ends_in_totals(table: Table, layout: Layout, sizes: SizeReader) -> bool:
    last = [column[-1] for column in table.columns]
    label = "" if layout.job is None else last[layout.job]
    is_labelled = is_total(label) or (not label and (layout.job is not None or any(map(is_total, last))))
    names_machines = any(
        last[at] and not (is_total(last[at]) or _is_count(last[at], layout)) for at in layout.machines
    )
    if not is_labelled or (names_machines and layout.shape != "matrix"):
        return False
    if not any(last[at] for at in layout.sized):
        return is_total(label)
    summed = [at for at in layout.sized if last[at] or layout.shape != "matrix"]
    counts = table.columns[layout.rules["count"]] if "count" in layout.rules else None
    return bool(summed) and all(_last_is_sum(table.columns[at], counts, sizes) for at in summed)


def _is_count(cell: str, layout: Layout) -> bool:
    return layout.shape == "ticks" and is_numeral(cell)


def _last_is_sum(cells: Sequence[str], counts: Sequence[str] | None, sizes: SizeReader) -> bool:
    """Of the other cells, with or without their counts."""
    try:
        rows = [row for row, cell in enumerate(cells) if any(map(str.isdigit, cell))]
        *parts, total = (Fraction(*sizes.size(cells[row])) for row in rows)
        sums = [sum(parts)]
        if counts:
            sums.append(sum(part * int(counts[row] or 1) for row, part in zip(rows, parts, strict=False)))
    except ValueError:  # a bad size is reported with its row
        return False
    return any(abs(own - total) <= _ROUNDING * total for own in sums)
