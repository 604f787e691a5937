"""Plain tables that fit the terminal, or 80 columns in a pipe.

Rich's tables are not used because they are about a hundred times slower, which `results --limit 0` and
`--full` would feel: 2,000 rows of nine columns took Rich 5.6 s of CPU time, and this module 0.05 s.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from tightspan.cli.output import cell_width, paint, width
from tightspan.text import printable, shorten

GUTTER = "  "
READABLE_TEXT = 22
STATE_COLOURS = {
    "optimal": "green",
    "done": "green",
    "running": "cyan",
    "infeasible": "magenta",
    "unknown": "yellow",
    "cancelled": "yellow",
    "failed": "red",
}


class Column(NamedTuple):
    """A column's title, and how its cells are laid out."""

    title: str
    numeric: bool = False
    """Right-aligned, and never cut."""
    optional: bool = False
    """Left out when the table is too wide, last one first."""
    state: bool = False
    """Holds states or statuses, which are coloured and never cut."""
    least_width: int = 0


TIME = Column("time", numeric=True, least_width=len("999 ms"))
"""Its width is steady, so that the speed of a solve does not decide which optional columns fit."""


def print_table(columns: Sequence[Column | str], rows: Iterable[Sequence[object]]) -> None:
    """Print the rows under their titles. A cell that is None prints as a dash."""
    heads = [Column(column) if isinstance(column, str) else column for column in columns]
    cells = [["-" if cell is None else printable(str(cell)) for cell in row] for row in rows]
    titles = [head.title for head in heads]
    widths = _fit(heads, [max(map(cell_width, column)) for column in zip(titles, *cells, strict=True)])
    print(paint(_line(heads, widths, titles), bold=True))
    for row in cells:
        print(_line(heads, widths, row))


def fitted(text: str, max_width: int) -> str:
    """The text, cut or padded to exactly this many columns."""
    length = max_width
    while cell_width(cut := shorten(text, length)) > max_width:
        length -= 1
    return cut + " " * (max_width - cell_width(cut))


def _fit(columns: Sequence[Column], wanted: Sequence[int]) -> dict[int, int]:
    """The width of each column that stays."""
    widths = {index: max(size, columns[index].least_width) for index, size in enumerate(wanted)}
    available = width() + len(GUTTER)
    text = [index for index, column in enumerate(columns) if not (column.numeric or column.state)]

    def excess(text_cap: int) -> int:
        capped = (min(size, text_cap) if index in text else size for index, size in widths.items())
        return sum(capped) + len(GUTTER) * len(widths) - available

    for index in reversed(range(len(columns))):
        if columns[index].optional and excess(READABLE_TEXT) > 0:
            del widths[index]
    cap = next((cap for cap in range(available, 4, -1) if excess(cap) <= 0), 4)
    return {index: min(size, cap) if index in text else size for index, size in widths.items()}


def _line(columns: Sequence[Column], widths: dict[int, int], row: Sequence[str]) -> str:
    return GUTTER.join(
        _cell(columns[index], row[index], max_width) for index, max_width in widths.items()
    ).rstrip()


def _cell(column: Column, text: str, max_width: int) -> str:
    if column.numeric:
        return text.rjust(max_width)
    if column.state:
        return paint(text, STATE_COLOURS.get(text)) + " " * (max_width - len(text))
    return fitted(text, max_width)
