"""Rows that are sums or parts of other rows, whose work would otherwise count twice.

These are totals and subtotals, folders and tasks listed beside their parts, and the steps of a Slurm job.
"""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction

from tightspan.building.vocabulary import is_total, word_set, words_of
from tightspan.formats.tables.layout import Layout
from tightspan.formats.tables.table import Table
from tightspan.formats.values.numerals import is_numeral
from tightspan.formats.values.sizes import SizeReader
from tightspan.parsing.problems import BadValueError, Problems, show, show_some
from tightspan.text import counted

_LEAST_ERROR, _MOST_ERROR = Fraction(1, 200), Fraction(1, 10)
"""A sum may be this far off in any case, and up to this far where its parts are rounded that coarsely."""
_FOR_ALL = word_set(
    "all overall altogether combined alle insgesamt gesamtergebnis totaal totale totalt somme suma razem "
    "celkem итого всего 合計 合计 总计 합계 σ"  # noqa: RUF001
)
"""Further labels of a total, as du and wc print them in other languages. They count only beside the sum."""
_STATISTICS = word_set("average avg mean median max maximum min minimum count durchschnitt mittelwert")
_WORDS_FOR_SUMS = ("total", "sum", "gesamt", "ergebnis")
_SUBTOTAL = re.compile(
    r"(?:sub ?-?)?total\b.*|.*\b(?:sub ?-?)?totals?:?|sum(?:me)?(?: .*)?"
    r"|gesamt.*|zwischensumme.*|.* ergebnis",
    re.IGNORECASE,
)
_PATH_MARKS, _NAME_MARKS = ("/", "\\"), ("::", " > ", ".")
_PARENT = re.compile(r"parent(?: ?(?:id|key|task|job|issue))*|part of")
_OUTLINE = re.compile(r"wbs(?: code)?|outline(?: number)?")
_STEP = re.compile(r"(\d+(?:[_+]\d+)?)\.(?:batch|extern|interactive|\d+(?:\+\d+)?|\w*\+)")
_NAMED_STEP = re.compile(r"\d\.(?:ba|ex|interactive)[a-z]*\+?$", re.MULTILINE)
_LAST_DIGIT = re.compile(r"\d+(?:[.,](\d+))?")


def without_sums(table: Table, layout: Layout, sizes: SizeReader, problems: Problems) -> Table:
    """The table without the rows that repeat the work of others. A warning names them, and any in doubt."""
    sums = _Sums(table, layout, sizes, problems)
    gone = sums.steps() or sums.parents()
    gone |= sums.subtotals(gone)
    if len(table.lines) > 1 and (row := sums.total(gone)) is not None:
        place = problems.place(table.lines[row])
        problems.warn(f"{place} holds totals, so it is not read as a job", place, "sum_left_out")
        gone.add(row)
    if layout.job is not None and layout.shape == "lists":
        sums.doubt_other_totals(gone)
    if gone:
        sums.doubt_statistics(gone)
    return table.without_rows(gone) if gone else table


class _Sums:
    def __init__(self, table: Table, layout: Layout, sizes: SizeReader, problems: Problems) -> None:
        self.table, self.layout, self.sizes, self.problems = table, layout, sizes, problems
        self.ids: Sequence[str] = () if layout.job is None else table.columns[layout.job]
        if not all(self.ids):  # a pivot table labels a subtotal in the column of the groups
            self.ids = [job_id or self._label_beside(row) for row, job_id in enumerate(self.ids)]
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
        named = [at for at, name in enumerate(self.table.header) if name in ("JobID", "JobIDRaw")]
        if not named and not ("." in self.text and _NAMED_STEP.search(self.text)):
            return set()
        cells = self.table.columns[named[0]] if named else self.ids
        ids = set(cells)
        rows = [row for row, cell in enumerate(cells) if (step := _STEP.fullmatch(cell)) and step[1] in ids]
        if rows:
            self._tell(rows, "are steps of a job that has a row of its own")
        return set(rows)

    def parents(self) -> set[int]:
        """The folders whose contents have rows too, as du lists them, and a task above its subtasks."""
        if self.layout.size is None or not self.ids:
            return set()
        children, is_certain = self._children()
        cells, is_bare = self.table.columns[self.layout.size], is_certain and not self.table.has_header
        summed, larger = [], []
        for row, inside in sorted(children.items()):
            excess = self._excess(cells, row, inside, slack=_MOST_ERROR if is_bare else _LEAST_ERROR)
            if excess == 0 and (is_bare or len(inside) > 1):
                summed.append(row)
            elif is_certain and excess is not None and excess >= 0:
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
        rows: list[int] = []
        start = 0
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

    def total(self, gone: set[int]) -> int | None:
        """The last row or the first, if it is labelled as a total and sums the others."""
        layout, end = self.layout, len(self.table.lines) - 1
        for row in end, 0:
            cells = [column[row] for column in self.table.columns]
            label = self.ids[row] if self.ids else ""
            is_blank = row == end and not label and (layout.job is not None or any(map(is_total, cells)))
            is_labelled = is_total(label) or (end > 1 and label.casefold().rstrip(":") in _FOR_ALL)
            if row in gone or not (is_labelled or is_blank) or not self._has_no_machine(row):
                continue
            if not any(cells[at] for at in layout.sized):
                if row == end and is_total(label):
                    return row
                continue
            parts = [part for part in range(end + 1) if part != row and part not in gone]
            if self._sums(row, parts) or (row == end and self.roots and self._sums(row, self.roots)):
                return row
        return None

    def doubt_statistics(self, gone: set[int]) -> None:
        """Tell of a row such as "Average" beside those of the totals."""
        for row in range(len(self.ids))[-len(_STATISTICS) :]:
            if row not in gone and self.ids[row].casefold().rstrip(":") in _STATISTICS:
                place = self.problems.place(self.table.lines[row])
                message = (
                    f"{place}: {show(self.ids[row])} is read as a job; if it describes the others, remove it"
                )
                self.problems.warn(message, place, "sum_of_rows")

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
        names = self.ids or self.table.columns[0]
        self.problems.warn(
            f"rows that {reason} are not read as jobs: {show_some([names[row] for row in rows])} "
            f"({counted(len(rows), 'row')})",
            self.problems.place(self.table.lines[rows[0]]),
            "sum_left_out",
        )

    def _label_beside(self, row: int) -> str:
        cells = (column[row] for column in self.table.columns)
        return next((cell for cell in cells if len(cell) < 100 and _SUBTOTAL.fullmatch(cell)), "")

    def _children(self) -> tuple[dict[int, list[int]], bool]:
        """For each row that has parts, their rows; and whether more than a likeness of names says so."""
        for heading, cells in zip(self.table.header, self.table.columns, strict=True):
            words = " ".join(words_of(heading[:100]))
            if _PARENT.fullmatch(words) and (found := _by_parent(self.ids, cells)):
                return found, True
            if _OUTLINE.fullmatch(words) and (found := _by_path(cells, ".")):
                return found, True
        for mark in (*_PATH_MARKS, *_NAME_MARKS):
            if mark in self.text and (found := _by_path(self.ids, mark)):
                return found, mark in _PATH_MARKS or not self.text.strip("0123456789.\n")
        return {}, False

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
            excess = total - sum(
                self._value(cells[at]) * int(counts[at] or 1 if counts else 1) for at in parts
            )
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


def _by_parent(ids: Sequence[str], parents: Sequence[str]) -> dict[int, list[int]]:
    row_of, children = {job_id: row for row, job_id in enumerate(ids) if job_id}, dict[int, list[int]]()
    for row, parent in enumerate(parents):
        if row_of.get(parent, row) != row:
            children.setdefault(row_of[parent], []).append(row)
    return children if len(row_of) == len(ids) else {}


def _by_path(ids: Sequence[str], mark: str) -> dict[int, list[int]]:
    """For each row whose id is the start of others' paths, the rows next below it."""
    paths = [job_id.removesuffix(mark) for job_id in ids]
    folders, level = (
        set[str](),
        {path.rpartition(mark)[0] for path in paths if mark in path and len(path) < 1000},
    )
    while level:
        folders |= level
        level = {folder.rpartition(mark)[0] for folder in level if mark in folder} - folders
    if folders.isdisjoint(paths) or len(set(paths)) < len(paths):
        return {}
    row_of = {path: row for row, path in enumerate(paths) if path in folders and ids[row]}
    children: dict[int, list[int]] = {}
    for row, path in enumerate(paths):
        while mark in path and len(path) < 1000:
            if (path := path.rpartition(mark)[0]) in row_of:
                children.setdefault(row_of[path], []).append(row)
                break
    return children
