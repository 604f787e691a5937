"""Tables as the sheets of a workbook, written a row at a time. Text stays text, and numbers stay numbers."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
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
Style = dict[str, object]
"""Attributes of an openpyxl cell, such as its font."""

HEADING: Style = {
    "font": Font(name="Calibri", size=11, bold=True, color="FFFFFF"),
    "fill": PatternFill("solid", fgColor="3569AD"),
}
RIGHT = Alignment(horizontal="right", indent=2)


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
    first, styles = list(islice(rows := iter(rows), MEASURED_ROWS)), []
    for number, (heading, *cells) in enumerate(zip(headings, *first, strict=True), 1):
        values = [_storable(cell.value if isinstance(cell, Styled) else cell) for cell in cells]
        width, style = _layout(heading, [value for value in values if value is not None])
        sheet.column_dimensions[get_column_letter(number)].width = width
        styles.append(style)
    last_row = 0
    for row in chain([[Styled(heading, HEADING) for heading in headings]], first, rows):
        sheet.append([_cell(sheet, *pair) for pair in zip(row, styles, strict=True)])
        last_row += 1
    if filtered:
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(headings))}{last_row}"
    return sheet


def _layout(heading: object, values: list[Any]) -> tuple[int, Style]:
    """A column's width and look. Long fractions, such as thirds, are shown to about five digits."""
    texts = list(map(str, values))
    style: Style = {}
    if values and all(type(value) in (int, float, Decimal) for value in values):
        style["alignment"] = RIGHT
        if any(type(value) is float and float(f"{value:.10g}") != value for value in values):
            places = max(2, 4 - Decimal(max(map(abs, values))).adjusted())
            texts = [f"{value:.{places}f}" for value in values]
            style["number_format"] = f"0.{'0' * places}"
    return min(max(map(len, [str(heading), *texts])), WIDEST) + MARGIN, style


def _cell(sheet: Sheet, content: object, column_style: Style) -> Cell | None:
    value, style = content if isinstance(content, Styled) else (content, {})
    if (value := _storable(value)) is None and style is not HEADING:
        return None
    cell = WriteOnlyCell(sheet, value)
    if isinstance(value, str):
        cell.data_type = "s"  # or "=1+1" would be a formula, and "#N/A" an error
    for attribute, look in (column_style | style).items():
        setattr(cell, attribute, look)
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
