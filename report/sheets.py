"""Tables as the sheets of a workbook, written a row at a time. Text stays text, and numbers stay numbers."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from tightspan.exact import decimal_places, number_text, to_decimal
from tightspan.files import replacing
from tightspan.text import printable, shorten

# Excel's limits. The rows are those under the headings.
MOST_ROWS, MOST_COLUMNS, MOST_CHARACTERS, MOST_DIGITS = 1_048_575, 16_384, 32_767, 15
MEASURED_ROWS = 500
WIDEST, MARGIN = 80, 5  # characters; the margin has room for a filter's button

Sheet: TypeAlias = Any
"""A sheet in openpyxl's write-only mode, whose class is not public."""


@dataclass(frozen=True, eq=False)
class Style:
    """The look of a cell, in openpyxl's terms. A part that is None is left to the cell's column."""

    font: Font | None = None
    fill: PatternFill | None = None
    alignment: Alignment | None = None
    number_format: str | None = None


PLAIN = Style()
HEADING = Style(Font(name="Calibri", size=11, bold=True, color="FFFFFF"), PatternFill("solid", "3569AD"))
NUMBERS = Style(alignment=Alignment(horizontal="right", indent=2))


class Styled(NamedTuple):
    """A cell's value, with its look."""

    value: object
    style: Style


@contextmanager
def new_workbook(path: Path) -> Iterator[Workbook]:
    """An empty workbook, which is saved once the block ends well."""
    with replacing(path) as draft:
        book = Workbook(write_only=True)
        try:
            yield book
            book.save(draft)
        finally:
            for sheet in book.worksheets:
                if not sheet.closed:  # after a fault; it would print a traceback when it is collected
                    sheet.close()


def add_table(
    book: Workbook,
    title: str,
    headings: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    filtered: bool = True,
) -> Sheet:
    """Add a sheet whose headings stay in view, and which prints one page wide. A cell may be `Styled`.

    The first rows decide each column's width and alignment.
    """
    sheet: Sheet = book.create_sheet(title)
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight, sheet.page_setup.orientation = 0, "landscape"
    first, columns = list(islice(rows := iter(rows), MEASURED_ROWS)), []
    for number, (heading, *cells) in enumerate(zip(headings, *first, strict=True), 1):
        values = [_storable(cell.value if isinstance(cell, Styled) else cell) for cell in cells]
        width, style = _layout(heading, [value for value in values if value is not None])
        sheet.column_dimensions[get_column_letter(number)].width = width
        columns.append(_ColumnCells(sheet, style))
    last_row = 0
    for row in chain([[Styled(heading, HEADING) for heading in headings]], first, rows):
        sheet.append([column.cell(content) for column, content in zip(columns, row, strict=True)])
        last_row += 1
    if filtered:
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(headings))}{last_row}"
    return sheet


def _layout(heading: str, values: list[Any]) -> tuple[int, Style]:
    """A column's width and look. Long fractions, such as thirds, are shown to about five digits."""
    texts, style = list(map(str, values)), PLAIN
    if values and all(type(value) in (int, float, Decimal) for value in values):
        style = NUMBERS
        if any(type(value) is float and float(f"{value:.10g}") != value for value in values):
            places = max(2, 4 - Decimal(max(map(abs, values))).adjusted())
            texts = [f"{value:.{places}f}" for value in values]
            style = replace(NUMBERS, number_format=f"0.{'0' * places}")
    return min(max(map(len, [heading, *texts])), WIDEST) + MARGIN, style


class _ColumnCells:
    """Makes the cells of one column.

    Styling a cell is slower than writing it. A write-only sheet is done with a row once it is appended,
    so one cell serves for all values of a style and a type.
    """

    def __init__(self, sheet: Sheet, style: Style) -> None:
        self._sheet, self._style = sheet, style
        self._cells: dict[tuple[Style, type], Cell] = {}

    def cell(self, content: object) -> Cell | None:
        value, style = content if isinstance(content, Styled) else (content, PLAIN)
        if (value := _storable(value)) is None and style is not HEADING:
            return None
        if (cell := self._cells.get((style, type(value)))) is None:
            cell = self._cells[style, type(value)] = WriteOnlyCell(self._sheet)
            for attribute, look in chain(vars(self._style).items(), vars(style).items()):
                if look is not None:
                    setattr(cell, attribute, look)
        cell.value = value
        if isinstance(value, str):
            cell.data_type = "s"  # or "=1+1" would be a formula, and "#N/A" an error
        return cell


def _storable(value: object) -> Any:
    """A spreadsheet knows no time zones, and would round a long number, which therefore goes in as text."""
    if isinstance(value, str):
        return _storable_text(value) or None
    if isinstance(value, datetime):
        return value.replace(tzinfo=None)
    if type(value) is not int and type(value) is not Fraction:
        return value
    if decimal_places(value) is None:  # such as 10/3, which text could not hold either
        return float(value)
    decimal = to_decimal(value)
    return decimal if len(decimal.as_tuple().digits) <= MOST_DIGITS else number_text(value)


def _storable_text(text: str) -> str:
    text = "\n".join(map(printable, text.replace("\r\n", "\n").split("\n")))
    if len(text) > MOST_CHARACTERS:
        warnings.warn(
            f"a cell holds at most {MOST_CHARACTERS:,} characters, so longer texts were cut in the middle",
            stacklevel=1,
        )
    return shorten(text, MOST_CHARACTERS)
