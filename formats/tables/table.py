"""A table of text, and how its header is found among title rows."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

from tightspan.building.vocabulary import may_head_pairs, meaning_of
from tightspan.formats.options import ReadOptions
from tightspan.limits import MAX_JOBS, MAX_ROWS, MAX_VALUES
from tightspan.parsing.problems import Problems

Row = tuple[int, list[str]]
"""A line number and tidied cells, of which at least one is not empty."""

HEADER_WITHIN = 50
_NUMERAL = re.compile(r"[+-]?[\d.,:]*\d(?:e[+-]?\d+)?", re.IGNORECASE)


class Stored(str):
    """A number that a workbook stored as a number, so that its decimal mark is not in doubt."""

    __slots__ = ()


class StoredValue(str):
    """The text of a workbook's boolean, date or time, which remembers that value."""

    value: object


@dataclass(frozen=True, slots=True)
class Table:
    header: list[str]
    columns: list[Sequence[str]]
    lines: Sequence[int]
    noun: str
    """What messages call a position: "line" or "row"."""
    delimiter: str
    lacks_line_end: bool = False

    def place(self, row: int) -> str:
        return f"{self.noun} {self.lines[row]}"

    def without_last_row(self) -> "Table":
        columns = [column[:-1] for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[:-1], lacks_line_end=False)


def is_numeral(cell: str) -> bool:
    return len(cell) < 500 and _NUMERAL.fullmatch(cell) is not None


def same_name(first: str, second: str) -> bool:
    return first.casefold() == second.strip().casefold()


def header_score(cells: Sequence[str], options: ReadOptions) -> tuple[int, int]:
    """How many roles a row names, and then its width. A lone cell is a title, unless it names sizes."""
    given = {"job": options.job_column, "size": options.size_column, "machines": options.machines_column}
    roles: set[str] = {meaning.role for meaning in map(meaning_of, cells) if meaning}
    roles |= {role for role, name in given.items() if name and any(same_name(cell, name) for cell in cells)}
    width = len(cells) - cells.count("")
    is_setting = width == 2 and any(map(is_numeral, cells))  # such as "Machines,3"
    return (0, width) if is_setting or (width == 1 and roles != {"size"}) else (len(roles), width)


def make_table(
    rows: Iterable[Row], options: ReadOptions, problems: Problems, noun: str, delimiter: str = ""
) -> Table:
    rows = iter(rows)
    head = list(islice(rows, HEADER_WITHIN))
    if not head:
        problems.refuse("it has no rows; check the step that wrote it")
    start = _header_position(head, options)
    header = head[start][1]
    while not header[-1]:
        header.pop()
    for line, cells in head[:start]:
        if len(cells) == len(header) > 2 and all(cells) and any(map(is_numeral, cells)):
            problems.warn(f"{noun} {line} looks like a job, but stands above the header and is not read")
    most, what, limit = _most_rows(header, options)
    lines, body = [], []
    for line, cells in _fitted(chain(head[start + 1 :], rows), len(header), problems, noun):
        lines.append(line)
        body.append(cells)
        if len(body) > most:
            problems.refuse_excess(what, limit)
    columns: list[Sequence[str]] = list(zip(*body, strict=True)) or [()] * len(header)
    return Table(header, columns, lines, noun, delimiter)


def _most_rows(header: list[str], options: ReadOptions) -> tuple[int, str, int]:
    """How many rows to read at most, and the limit behind that. Only pairs have more rows than jobs."""
    may_pair = options.machines_column or any(map(may_head_pairs, header))
    by_rows = (MAX_ROWS, "rows", MAX_ROWS) if may_pair else (MAX_JOBS + 1, "jobs", MAX_JOBS)
    return min(by_rows, (MAX_VALUES // len(header), "cells", MAX_VALUES))


def _header_position(head: list[Row], options: ReadOptions) -> int:
    scores = [header_score(cells, options) for _, cells in head]
    if max(scores)[0]:
        return scores.index(max(scores))
    # With no known name, it is the first row as wide as the data. A matrix may leave its corner empty.
    widths = [max(at for at, cell in enumerate(cells) if cell) for _, cells in head]
    return widths.index(max(widths))


def _fitted(rows: Iterable[Row], width: int, problems: Problems, noun: str) -> Iterator[Row]:
    for line, cells in rows:
        if len(cells) == width:
            yield line, cells
        elif any(cells[width:]):
            problems.add("there are more cells than the header has names", f"{noun} {line}")
            problems.advise("Name every column, and put quotes around a cell that holds the separator.")
        else:
            yield line, cells[:width] + [""] * (width - len(cells))
