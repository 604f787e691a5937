"""A table of text."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

from tightspan.building.vocabulary import may_head_pairs
from tightspan.formats.options import ReadOptions
from tightspan.formats.tables.header import HEADER_WITHIN, Row, split_off_header
from tightspan.limits import MAX_JOBS, MAX_ROWS, MAX_VALUES
from tightspan.parsing.problems import Problems

_RULED = re.compile(r"[-=+:|]*(?:---|===)[-=+:|]*|:-+:?|-+:")


class StoredValue(str):
    """The text of a workbook's boolean, date or time, which remembers that value."""

    value: object


@dataclass(frozen=True, slots=True)
class Table:
    """Cells of text, a column at a time.

    Attributes:
        header: The columns' names. For a table that has none, they are made up, and `has_header` is false.
        columns: The cells under the header.
        lines: The line or row number of each row of cells.
        noun: What messages call a position: "line" or "row".
        delimiter: What separates the cells in a text file.
        lacks_line_end: Whether the last line has no line end, which may be the mark of a cut.
        sheet: The sheet of a workbook on which it stands.
    """

    header: list[str]
    columns: list[Sequence[str]]
    lines: Sequence[int]
    noun: str
    delimiter: str
    lacks_line_end: bool = False
    has_header: bool = True
    sheet: str | None = None

    def place(self, row: int) -> str:
        """Where a row stands in the file, such as "line 7"."""
        return f"{self.noun} {self.lines[row]}"

    def without_last_row(self) -> "Table":
        """A copy that ends one row earlier."""
        columns = [column[:-1] for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[:-1], lacks_line_end=False)


def is_filler(cells: Sequence[str]) -> bool:
    """Whether the row is empty or a ruled line, such as the one under the header of a Markdown table."""
    return all(map(_RULED.fullmatch, filter(None, cells)))


def make_table(
    rows: Iterable[Row], options: ReadOptions, problems: Problems, noun: str, delimiter: str = ""
) -> Table:
    """The table under the row that is most like a header."""
    problems.noun, rows = noun, iter(rows)
    head = list(islice(rows, HEADER_WITHIN))
    if not head:
        problems.refuse("it has no rows; check the step that wrote it")
    header, head, has_header = split_off_header(head, options, problems)
    most, what, limit = _most_rows(header, options)
    lines, body = [], []
    for line, cells in _fitted(chain(head, rows), len(header), problems):
        lines.append(line)
        body.append(cells)
        if len(body) > most:
            problems.refuse_excess(what, limit)
    columns: list[Sequence[str]] = list(zip(*body, strict=True)) or [()] * len(header)
    return Table(header, columns, lines, noun, delimiter, has_header=has_header)


def _most_rows(header: list[str], options: ReadOptions) -> tuple[int, str, int]:
    """How many rows to read at most, and the limit behind that. Only pairs have more rows than jobs."""
    may_pair = options.machines_column or any(map(may_head_pairs, header))
    by_rows = (MAX_ROWS, "rows", MAX_ROWS) if may_pair else (MAX_JOBS + 1, "jobs", MAX_JOBS)
    return min(by_rows, (MAX_VALUES // len(header), "cells", MAX_VALUES))


def _fitted(rows: Iterable[Row], width: int, problems: Problems) -> Iterator[Row]:
    for line, cells in rows:
        if len(cells) == width:
            yield line, cells
        elif any(cells[width:]):
            problems.add("there are more cells than the header has names", problems.place(line))
            problems.advise("Name every column, and put quotes around a cell that holds the separator.")
        else:
            yield line, cells[:width] + [""] * (width - len(cells))
