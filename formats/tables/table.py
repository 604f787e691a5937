"""A table of text, and how one is gathered from rows."""

import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from operator import itemgetter
from typing import Any, NamedTuple

from tightspan.building.vocabulary import best_for, may_head_pairs
from tightspan.formats.options import ReadOptions
from tightspan.formats.tables.header import HEADER_WITHIN, Row, split_off_header
from tightspan.formats.values.numerals import StoredNumber
from tightspan.limits import MAX_JOBS, MAX_ROWS, MAX_VALUES
from tightspan.parsing.problems import Place, Problems, show

_RULED = re.compile(r"[-=+:|]*(?:---|===)[-=+:|]*|:-+:?|-+:")
_MOST_SHARED, _SAMPLE_FOR_UNIQUE = 2**17, 2**13


class StoredValue(str):
    """The text of a workbook's boolean, date or time, which remembers that value."""

    value: object


class ZeroFormula(StoredNumber):
    """The saved value of a formula, where that is 0. Programs that compute no formulas save just that."""

    __slots__ = ()


class ErrorValue(str):
    """What a workbook shows in place of a value, such as #N/A."""

    __slots__ = ()


class Block(NamedTuple):
    """Many rows of equal width at once, none of them empty: their line numbers, and their cells by column."""

    lines: Sequence[int]
    columns: Sequence[Sequence[str]]


@dataclass(frozen=True, slots=True)
class Table:
    """Cells of text, a column at a time.

    Attributes:
        header: The columns' names. For a table that has none, they are made up, and `has_header` is false.
        columns: The cells under the header.
        lines: The line or row number of each row of cells.
        delimiter: What separates the cells in a text file.
        lacks_line_end: Whether the last line has no line end, which may be the mark of a cut.
        sheet: The sheet of a workbook on which it stands.
        has_other_sheets: Whether that workbook has more.
        asks_to_compute: Whether the workbook's writer left its formulas for the spreadsheet to compute.
        has_computed: Whether some formula on the sheet has a saved value other than 0.
    """

    header: list[str]
    columns: Sequence[Sequence[str]]
    lines: Sequence[int]
    delimiter: str
    lacks_line_end: bool = False
    has_header: bool = True
    sheet: str | None = None
    has_other_sheets: bool = False
    asks_to_compute: bool = False
    has_computed: bool = False

    def without_rows(self, gone: Iterable[int]) -> "Table":
        """A copy without these rows."""
        kept = sorted({*range(len(self.lines))}.difference(gone))
        return replace(
            self,
            columns=[[column[row] for row in kept] for column in self.columns],
            lines=[self.lines[row] for row in kept],
            lacks_line_end=self.lacks_line_end and kept[-1:] == [len(self.lines) - 1],
        )

    def require_computed(self, columns: Iterable[int], problems: Problems, marker: str = "") -> None:
        """Refuse errors in these columns, but for the `marker`, and formulas that were never computed."""
        for at in columns if self.sheet is not None else ():
            cells, heading = self.columns[at], self.header[at]
            if {ErrorValue, ZeroFormula}.isdisjoint(map(type, cells)):
                continue
            places = {
                row: Place(f"row {self.lines[row]}", row=self.lines[row], column=heading)
                for row, cell in enumerate(cells)
                if type(cell) is ZeroFormula or (type(cell) is ErrorValue and cell.casefold() != marker)
            }
            for row in (row for row in places if type(cells[row]) is ErrorValue):
                message = (
                    f"the cell under {show(heading)} holds the error {show(cells[row])}; correct its formula"
                )
                problems.refuse(message, places[row], "invalid_value")
            if places and (not self.has_computed or len(places) == len(cells) > 1):
                message = (
                    f"the formulas under {show(heading)} are all saved as 0, as if they were never computed; "
                    "open the workbook in a spreadsheet, recalculate it, and save it again"
                )
                tell = problems.refuse if self.asks_to_compute and not self.has_computed else problems.warn
                tell(message, places[min(places)], "uncomputed_formula")


def is_filler(cells: Sequence[str]) -> bool:
    """Whether the row is empty or a ruled line, such as the one under the header of a Markdown table."""
    return all(map(_RULED.fullmatch, filter(None, cells)))


def make_table(
    rows: Iterable[Row | Block], options: ReadOptions, problems: Problems, noun: str, delimiter: str = ""
) -> Table:
    """The table under the row that is most like a header. `noun` is what messages call a row."""
    problems.noun, rows = noun, iter(rows)
    if options.transpose:
        problems.noun, rows = "column", _transposed(list(_single(rows)), problems)
    head = list(_single(islice(rows, HEADER_WITHIN)))
    if not head:
        problems.refuse("it has no rows; check the step that wrote it")
    header, head, has_header = split_off_header(head, options, problems)
    most, what, limit = _most_rows(header, options)
    runs: list[Sequence[int]] = []
    count = 0
    # Equal cells of a workbook may still be of different types, so only those of a text are shared.
    room = min(_MOST_SHARED, 4 * _MOST_SHARED // len(header)) if delimiter else 0
    columns = [Cells(room) for _ in header]
    for block in _blocks(chain(head, rows), len(header), problems):
        runs.append(block.lines)
        if (count := count + len(block.lines)) > most:
            problems.refuse_excess(what, limit)
        for column, cells in zip(columns, block.columns, strict=True):
            column.add(cells)
    return Table(header, columns, _joined(runs, count), delimiter, has_header=has_header)


def _joined(runs: Sequence[Sequence[int]], count: int) -> Sequence[int]:
    """Ascending numbers, as a range if none is missing."""
    if count and runs[-1][-1] - runs[0][0] + 1 == count:
        return range(runs[0][0], runs[-1][-1] + 1)
    return array("q", chain.from_iterable(runs))


class Cells(list[str]):
    """A column. Equal cells share one string and one number, for as long as it has few different ones.

    Attributes:
        numbers: For each different cell, in order of first use, its number.
        codes: The number of each cell. It stops short of the column's end once there are too many.
    """

    def __init__(self, room: int) -> None:
        self.numbers, self.codes, self._room = _Numbers(), array("i"), room

    def add(self, cells: Sequence[str]) -> None:
        """Append these."""
        if len(self.numbers) < self._room and not self._seem_unique():
            codes = _items(self.numbers, cells)
            self.codes.fromlist(list(codes))
            self.extend(_items(self.numbers.cells, codes))
        elif self._room and len(cells) > 2 and cells[1] in (cells[0], cells[2]):  # as the ids of pairs do
            self.extend(map(dict[str, str]().setdefault, cells, cells))
        else:
            self.extend(cells)

    def _seem_unique(self) -> bool:
        """As ids are. To number those would only take time."""
        return len(self.codes) >= _SAMPLE_FOR_UNIQUE and len(self.numbers) > 0.99 * len(self.codes)


class _Numbers(dict[str, int]):
    def __init__(self) -> None:
        self.cells: list[str] = []

    def __missing__(self, cell: str) -> int:
        self.cells.append(cell)
        return self.setdefault(cell, len(self))


def _items(container: Any, keys: Sequence[Any]) -> Sequence[Any]:
    """One call for all the keys is quicker than one for each."""
    return itemgetter(*keys)(container) if len(keys) > 1 else [container[key] for key in keys]


def _most_rows(header: list[str], options: ReadOptions) -> tuple[int, str, int]:
    """How many rows to read at most, and the limit behind that. Only pairs have more rows than jobs."""
    may_pair = options.machines_column or any(map(may_head_pairs, header))
    by_rows = (MAX_ROWS, "rows", MAX_ROWS) if may_pair else (MAX_JOBS + 1, "jobs", MAX_JOBS)
    return min(by_rows, (MAX_VALUES // len(header), "cells", MAX_VALUES))


def _single(rows: Iterable[Row | Block]) -> Iterator[Row]:
    for row in rows:
        if isinstance(row, Block):
            yield from zip(row.lines, map(list, zip(*row.columns, strict=True)), strict=True)
        else:
            yield row


def _blocks(rows: Iterable[Row | Block], width: int, problems: Problems) -> Iterator[Block]:
    """The rows in blocks of just this width."""
    waiting: list[Row] = []

    def flushed() -> Iterator[Block]:
        if waiting:
            lines, cells = zip(*waiting, strict=True)
            waiting.clear()
            yield Block(lines, list(zip(*cells, strict=True)))

    for given in rows:
        if (
            isinstance(given, Block)
            and len(given.columns) >= width
            and not any(map(any, given.columns[width:]))
        ):
            yield from flushed()
            yield Block(given.lines, given.columns[:width])
            continue
        for line, cells in _single([given]) if isinstance(given, Block) else [given]:
            if len(cells) == width:
                waiting.append((line, cells))
            elif any(cells[width:]):
                problems.add("there are more cells than the header has names", problems.place(line))
                problems.advise("Name every column, and put quotes around a cell that holds the separator.")
            else:
                waiting.append((line, cells[:width] + [""] * (width - len(cells))))
        if len(waiting) * width > 2**14:
            yield from flushed()
    yield from flushed()


def _transposed(rows: list[Row], problems: Problems) -> Iterator[Row]:
    """A row for each column, numbered from 1. Titles, which fill one cell, are left out."""
    grid = [cells for _, cells in rows]
    start = next((at for at, cells in enumerate(grid) if any(cells[1:])), 0)
    while (
        start + 1 < len(grid)
        and start < HEADER_WITHIN
        and len(grid[start]) - grid[start].count("") < 2 < len(grid[start])
    ):
        start += 1
    grid, width = grid[start:], max(map(len, grid), default=0)
    if width * len(grid) > MAX_VALUES:
        problems.refuse_excess("cells", MAX_VALUES)
    has_corner = False
    for at in range(width):
        cells = [row[at] if at < len(row) else "" for row in grid]
        if any(cells):
            if not has_corner and best_for("machines", [re.split(r"[/\\]", cells[0])[0]]):
                cells[0] = "job"  # it headed the machines, and now stands over the jobs
            has_corner = True
            yield at + 1, cells
