"""Rows that are sums or parts of other rows, whose work would otherwise count twice.

These are totals and subtotals, folders listed beside their contents, and the steps of a Slurm job.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from tightspan.building.vocabulary import is_total
from tightspan.formats.tables.layout import Layout
from tightspan.formats.tables.table import Table
from tightspan.formats.values.numerals import is_numeral
from tightspan.formats.values.sizes import SizeReader
from tightspan.parsing.problems import BadValueError, Problems, show, show_some
from tightspan.text import counted

_LEAST_ERROR, _MOST_ERROR = Fraction(1, 200), Fraction(1, 10)
"""A sum may be this far off in any case, and up to this far where its parts are rounded that coarsely."""
_WORDS_FOR_SUMS = ("total", "sum", "gesamt")
_SUBTOTAL = re.compile(
    r"(?:sub ?-?)?total\b.*|.*\b(?:sub ?-?)?totals?:?|sum(?:me)?(?: .*)?|gesamt.*", re.IGNORECASE
)
_STEP = re.compile(r"(\d+(?:[_+]\d+)?)\.(?:batch|extern|interactive|\d+(?:\+\d+)?|\w*\+)")
_NAMED_STEP = re.compile(r"\d\.(?:ba|ex|interactive)[a-z]*\+?$", re.MULTILINE)
_LAST_DIGIT = re.compile(r"\d+(?:[.,](\d+))?")


def without_sums(table: Table, layout: Layout, sizes: SizeReader, problems: Problems) -> Table:
    """The table without the rows that repeat the work of others. A warning names them, and any in doubt."""
    sums = _Sums(table, layout, sizes, problems)
    gone = set() if layout.job is None else sums.steps() or sums.parents()
    if layout.job is not None:
        gone |= sums.subtotals(gone)
    if len(table.lines) > 1 and sums.ends_in_totals(gone):
        place = problems.place(table.lines[-1])
        problems.warn(f"{place} holds totals, so it is not read as a job", place, "sum_left_out")
        gone.add(len(table.lines) - 1)
    if layout.job is not None and layout.shape == "lists":
        sums.doubt_other_totals(gone)
    return table.without_rows(gone) if gone else table


class _Sums:
    def __init__(self, table: Table, layout: Layout, sizes: SizeReader, problems: Problems) -> None:
        self.table, self.layout, self.sizes, self.problems = table, layout, sizes, problems
        self.ids = () if layout.job is None else table.columns[layout.job]
        self.text = "\n".join(self.ids)
        """All ids at once, in which a search rules out most tables quickly."""
        lowered = self.text.casefold()
        may_sum = any(word in lowered for word in _WORDS_FOR_SUMS)
        self.labelled = [
            row
            for row, label in enumerate(self.ids if may_sum else ())
            if (len(label) < 100 and _SUBTOTAL.fullmatch(label)) or is_total(label)
        ]
        self.roots: list[int] | None = None
        """The rows that lie in no other, if some rows are folders."""

    def steps(self) -> set[int]:
        """The steps of jobs, as sacct lists them. The row of the job spans them all."""
        is_sacct = self.table.header[self.layout.job or 0] in ("JobID", "JobIDRaw")
        if "." not in self.text or not (is_sacct or _NAMED_STEP.search(self.text)):
            return set()
        ids = set(self.ids)
        rows = [
            row for row, job_id in enumerate(self.ids) if (step := _STEP.fullmatch(job_id)) and step[1] in ids
        ]
        if rows:
            self._tell(rows, "are steps of a job that has a row of its own")
        return set(rows)

    def parents(self) -> set[int]:
        """The folders whose contents have rows too, as du lists them, and an item above its 1.1 and 1.2."""
        children = self._children() if self.layout.size is not None else {}
        if not children or self.layout.size is None:
            return set()
        cells, is_bare = self.table.columns[self.layout.size], not self.table.has_header
        summed, larger = [], []
        for row, inside in sorted(children.items()):
            excess = self._excess(cells, row, inside, slack=_MOST_ERROR if is_bare else _LEAST_ERROR)
            if excess == 0 and (is_bare or len(inside) > 1):
                summed.append(row)
            elif excess is not None and excess >= 0:
                larger.append(row)
        if larger and is_bare and "/" in self.text:
            self.problems.refuse(
                f"{show(self.ids[larger[0]])} may be a folder that holds the rows under it, such as "
                f"{show(self.ids[children[larger[0]][0]])}, and more besides; remove such rows, or list each "
                "folder without its subfolders (du -S) under the header size,job",
                self.problems.place(self.table.lines[larger[0]]),
                "sum_of_rows",
            )
        if larger:
            self.problems.warn(
                f"{show_some([self.ids[row] for row in larger])} may include the rows under it, such as "
                f"{show(self.ids[children[larger[0]][0]])}, but is read as a job too; if so, remove it",
                self.problems.place(self.table.lines[larger[0]]),
                "sum_of_rows",
            )
        if summed:
            inner = {row for inside in children.values() for row in inside}
            self.roots = [row for row in range(len(cells) - 1) if row not in inner]
            self._tell(summed, "sum the rows under them")
        return set(summed)

    def subtotals(self, gone: set[int]) -> set[int]:
        """Rows such as "East total" that sum those since the last such row, but for the total of all."""
        rows, start = [], 0
        for row in self.labelled:
            parts = [part for part in range(start, row) if part not in gone]
            is_last_total = row == len(self.ids) - 1 and not rows and is_total(self.ids[row])
            is_enough = len(parts) > 1 or (
                len(parts) == 1 and (rows or "total" in self.ids[row].casefold().split())
            )
            if is_enough and not is_last_total and self._has_no_machine(row) and self._sums(row, parts):
                rows.append(row)
            start = row + 1
        if rows:
            self._tell(rows, "sum the rows above them")
        return set(rows)

    def ends_in_totals(self, gone: set[int]) -> bool:
        """Whether the last row is labelled as a total, or not at all, and sums the others."""
        layout, row = self.layout, len(self.table.lines) - 1
        last = [column[-1] for column in self.table.columns]
        label = "" if layout.job is None else last[layout.job]
        is_labelled = is_total(label) or (not label and (layout.job is not None or any(map(is_total, last))))
        if row in gone or not is_labelled or not self._has_no_machine(row):
            return False
        if not any(last[at] for at in layout.sized):
            return is_total(label)
        parts = [part for part in range(row) if part not in gone]
        return self._sums(row, parts) or (self.roots is not None and self._sums(row, self.roots))

    def doubt_other_totals(self, gone: set[int]) -> None:
        """Tell of the rows that are labelled as totals, but sum nothing."""
        for row in self.labelled:
            names_machines = any(self.table.columns[at][row] for at in self.layout.machines)
            if row not in gone and is_total(self.ids[row]) and not names_machines:
                doubt = (
                    f"{show(self.ids[row])} looks like a row of totals, but is not the sum of all the others"
                )
                place = self.problems.place(self.table.lines[row])
                if self.layout.machines:
                    self.problems.add(f"{doubt}; remove the row, or name its machines", place, "sum_of_rows")
                else:
                    self.problems.warn(f"{place}: {doubt}, so it is read as a job", place, "sum_of_rows")

    def _tell(self, rows: Sequence[int], reason: str) -> None:
        self.problems.warn(
            f"rows that {reason} are not read as jobs: {show_some([self.ids[row] for row in rows])} "
            f"({counted(len(rows), 'row')})",
            self.problems.place(self.table.lines[rows[0]]),
            "sum_left_out",
        )

    def _children(self) -> dict[int, list[int]]:
        """For each row whose id is the start of others' paths, the rows next below it."""
        is_outline = "." in self.text and not self.text.strip("0123456789.\n")
        mark = "." if is_outline else next((mark for mark in "/\\" if mark in self.text), None)
        if mark is None:
            return {}
        paths = [job_id.removesuffix(mark) for job_id in self.ids]
        folders = {path.rpartition(mark)[0] for path in paths if mark in path and len(path) < 1000}
        above = {folder: list(_upwards(folder, mark)) for folder in folders}
        wanted = set().union(*above.values())
        row_of = {path: row for row, path in enumerate(paths) if path in wanted and self.ids[row]}
        if not row_of or len(set(paths)) < len(paths):
            return {}
        children: dict[int, list[int]] = {}
        for row, path in enumerate(paths):
            listed = filter(
                row_of.__contains__, above.get(path.rpartition(mark)[0], ()) if mark in path else ()
            )
            if (parent := next(listed, None)) is not None:
                children.setdefault(row_of[parent], []).append(row)
        return children

    def _has_no_machine(self, row: int) -> bool:
        """A row of totals may count the ticks, or sum each machine's sizes."""
        shape, cells = self.layout.shape, (self.table.columns[at][row] for at in self.layout.machines)
        return shape == "matrix" or all(
            not cell or is_total(cell) or (shape == "ticks" and is_numeral(cell)) for cell in cells
        )

    def _sums(self, row: int, parts: Sequence[int]) -> bool:
        """Whether each size of the row is the sum of those of the parts, with or without their counts."""
        columns = [self.table.columns[at] for at in self.layout.sized]
        columns = [cells for cells in columns if cells[row] or self.layout.shape != "matrix"]
        counts = next((self.table.columns[at] for role, _, at in self.layout.rules if role == "count"), None)
        return bool(columns) and all(
            self._excess(cells, row, parts) == 0 or (counts and self._excess(cells, row, parts, counts) == 0)
            for cells in columns
        )

    def _excess(
        self,
        cells: Sequence[str],
        row: int,
        parts: Iterable[int],
        counts: Sequence[str] | None = None,
        slack: Fraction = _LEAST_ERROR,
    ) -> Fraction | None:
        """How much the row has above the sum of the parts: 0 if rounding explains it, None for a bad size."""
        parts = [part for part in parts if any(map(str.isdigit, cells[part]))]
        try:
            total = self._value(cells[row])
            excess = total - sum(self._value(cells[at]) * int((counts and counts[at]) or 1) for at in parts)
        except (BadValueError, ValueError):  # it is reported with its row
            return None
        if -_LEAST_ERROR * total <= excess <= slack * total:
            return Fraction(0)
        is_near = abs(excess) <= _MOST_ERROR * total
        return (
            Fraction(0)
            if is_near and abs(excess) <= sum(self._step(cells[at]) for at in (row, *parts))
            else excess
        )

    def _value(self, cell: str) -> Fraction:
        return Fraction(*self.sizes.size(cell))

    def _step(self, cell: str) -> Fraction:
        """The worth of the last digit of a size that looks rounded, as one with a unit or decimals does."""
        found = _LAST_DIGIT.match(cell)
        if not found or ":" in cell or (cell.isdecimal() and self.table.has_header):
            return Fraction(0)
        return self._value(cell) / (int(re.sub("[.,]", "", found[0])) or 1)


def _upwards(folder: str, mark: str) -> Iterator[str]:
    """The folder, and each that holds it."""
    yield folder
    while mark in folder:
        yield (folder := folder.rpartition(mark)[0])
