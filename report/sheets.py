"""Tables as the sheets of a workbook. Text stays text, and numbers stay numbers.

openpyxl makes the workbook, with its styles, headings and charts. Its cells are too slow for long tables, as
are XlsxWriter's, so the rows are written here as XML, and put into their sheets when the workbook is saved.
"""

import math
import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cache
from io import BytesIO
from itertools import chain, islice
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any, NamedTuple
from xml.sax.saxutils import escape
from zipfile import ZIP64_LIMIT, ZIP_DEFLATED, BadZipFile, ZipFile

from openpyxl import Workbook, load_workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import to_excel
from openpyxl.worksheet.worksheet import Worksheet

from tightspan.errors import TightspanWarning, warn
from tightspan.exact import decimal_places, number_text, to_decimal
from tightspan.text import printable, shorten

# Excel's limits. The rows are those under the headings.
MOST_ROWS, MOST_COLUMNS, MOST_CHARACTERS, MOST_DIGITS, LONGEST_TITLE = 1_048_575, 16_384, 32_767, 15, 31
MEASURED_ROWS = 500
WIDEST, MARGIN = 80, 5  # characters; the margin has room for a filter's button
MARK = b"Written by Tightspan"
"""The ZIP comment of a workbook with no sheet of the user's. A spreadsheet program drops it on saving."""

_BYTES_IN_MEMORY = 2**22
_TIME_FORMATS = {datetime: "yyyy-mm-dd h:mm:ss", date: "yyyy-mm-dd", time: "h:mm:ss", timedelta: "[h]:mm:ss"}
_READ_AS_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
_NOT_IN_TITLES = re.compile(r"[][\\/*?:]|^'|'$")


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


class Book:
    """A workbook that tables are added to. They come before the sheets that it has already."""

    def __init__(self, book: Workbook, cleanup: ExitStack, is_copy: bool) -> None:
        self._book, self._cleanup, self.is_copy = book, cleanup, is_copy
        self._tables: list[tuple[Worksheet, IO[bytes], str]] = []

    def add_table(
        self, title: str, headings: Sequence[str], rows: Iterable[Sequence[object]], *, filtered: bool = True
    ) -> Worksheet:
        """Add a sheet whose headings stay in view, and which prints one page wide. A cell may be `Styled`.

        The first rows decide each column's width and alignment.
        """
        sheet: Any = self._book.create_sheet(self._free_title(title), len(self._tables))
        sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.fitToHeight, sheet.page_setup.orientation = 0, "landscape"
        sheet.oddHeader.center.text = "&A"  # the sheet's name
        first, columns = list(islice(rows := iter(rows), MEASURED_ROWS)), []
        for number, (heading, *cells) in enumerate(zip(headings, *first, strict=True), 1):
            values = [_storable(cell.value if isinstance(cell, Styled) else cell) for cell in cells]
            width, style = _layout(heading, [value for value in values if value is not None])
            sheet.column_dimensions[get_column_letter(number)].width = width
            columns.append(_Column(sheet, number, style))
        xml = self._cleanup.enter_context(SpooledTemporaryFile(_BYTES_IN_MEMORY))  # noqa: SIM115
        for at, row in enumerate(chain([[Styled(heading, HEADING) for heading in headings]], first, rows), 1):
            cells = [column.cell(at, content) for column, content in zip(columns, row, strict=True)]
            xml.write(f'<row r="{at}">{"".join(cells)}</row>'.encode())
        extent = f"A1:{get_column_letter(len(headings))}{at}"
        if filtered:
            sheet.auto_filter.ref = extent
        self._tables.append((sheet, xml, extent))
        return sheet  # type: ignore[no-any-return]

    def set_aside(self, title: str, headings: Sequence[str]) -> None:
        """Rename the sheet of this title if it begins with these headings, so that a new one can have it."""
        if title in self._book.sheetnames:
            sheet: Any = self._book[title]
            if all(sheet.cell(1, at).value == heading for at, heading in enumerate(headings, 1)):
                sheet.title = self._free_title(f"Earlier {title.lower()}")

    def save(self, file: IO[bytes]) -> None:
        """Write the workbook, which opens on its first table."""
        self._book.active = 0
        for at, sheet in enumerate(self._book.worksheets):
            sheet.sheet_view.tabSelected = at == 0
        self._book.save(frame := BytesIO())
        tables = {sheet.path.lstrip("/"): (xml, extent) for sheet, xml, extent in self._tables}
        with ZipFile(frame) as parts, ZipFile(file, "w", ZIP_DEFLATED, compresslevel=3) as archive:
            archive.comment = b"" if self.is_copy else MARK
            for name in parts.namelist():
                if name not in tables:
                    archive.writestr(name, parts.read(name))
                    continue
                xml, extent = tables[name]
                empty = re.sub(rb'(?<=<dimension ref=")[^"]*', extent.encode(), parts.read(name))
                before, after = re.split(rb"<sheetData ?/>|<sheetData></sheetData>", empty)
                with archive.open(name, "w", force_zip64=xml.tell() > ZIP64_LIMIT // 2) as part:
                    part.write(before + b"<sheetData>")
                    xml.seek(0)
                    shutil.copyfileobj(xml, part)
                    part.write(b"</sheetData>" + after)

    def _free_title(self, wanted: str) -> str:
        """A title that Excel allows, and that no other sheet has."""
        title = base = _NOT_IN_TITLES.sub("_", shorten(printable(wanted), LONGEST_TITLE)) or "_"
        taken, number = {"history", *map(str.casefold, self._book.sheetnames)}, 1  # Excel reserves History
        while title.casefold() in taken:
            number += 1
            title = f"{base[: LONGEST_TITLE - len(str(number)) - 3]} ({number})"
        return title


@contextmanager
def writing(file: IO[bytes], base: bytes | None = None) -> Iterator[Book]:
    """An empty workbook, or a copy of `base` if one can be made. It is written once the block ends well."""
    copy = _copy_of(base) if base else None
    book = copy or Workbook()
    if not copy:
        book.remove(book.worksheets[0])
    with ExitStack() as cleanup:
        yield (tables := Book(book, cleanup, is_copy=bool(copy)))
        tables.save(file)


def _copy_of(content: bytes) -> Workbook | None:
    """The readers open more kinds of workbook than openpyxl, which fails on those in many ways."""
    try:
        book = load_workbook(BytesIO(content), rich_text=True)
    except Exception:
        return None
    return book if book.worksheets else None


def is_unedited(path: Path) -> bool:
    """Whether the file is a workbook that was written here, and that nobody has saved since."""
    try:
        with ZipFile(path) as archive:
            return archive.comment == MARK
    except (OSError, BadZipFile):
        return False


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


class _Column:
    """Makes the XML of one column's cells."""

    def __init__(self, sheet: Any, number: int, column_style: Style) -> None:
        @cache
        def style_id(style: Style, time_format: str | None = None) -> int:
            cell = Cell(sheet, 1, number)
            for part in (column_style, style, Style(number_format=time_format)):
                for attribute, look in vars(part).items():
                    if look is not None:
                        setattr(cell, attribute, look)
            return cell.style_id

        self._letter, self._style_id, self._epoch = get_column_letter(number), style_id, sheet.parent.epoch

    def cell(self, row: int, content: object) -> str:
        value, style = content if type(content) is Styled else (content, PLAIN)
        if (value := _storable(value)) is None and style is not HEADING:
            return ""
        kind = type(value)
        start = f'<c r="{self._letter}{row}" s="{self._style_id(style, _TIME_FORMATS.get(kind))}"'
        if kind is str:
            text = escape(_READ_AS_ESCAPE.sub("_x005F_", value) if "_x" in value else value)
            return f'{start} t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
        if kind is bool:
            return f'{start} t="b"><v>{value:d}</v></c>'
        if value is None:
            return f"{start}/>"
        number = to_excel(value, self._epoch) if kind in _TIME_FORMATS else value  # type: ignore[no-untyped-call]
        return f"{start}><v>{number}</v></c>"


def _storable(value: object) -> Any:
    """A spreadsheet knows no time zones, and would round a long number, which therefore goes in as text."""
    if isinstance(value, str):
        is_usual = len(value) <= MOST_CHARACTERS and value.isprintable()
        return (str(value) if is_usual else _storable_text(value)) or None
    if type(value) is int:
        return value if abs(value) < 10**MOST_DIGITS else str(value)
    if type(value) is float:
        return value if math.isfinite(value) else str(value)
    if type(value) is Fraction:
        if decimal_places(value) is None:  # such as 10/3, which text could not hold either
            return float(value)
        decimal = to_decimal(value)
        return decimal if len(decimal.as_tuple().digits) <= MOST_DIGITS else number_text(value)
    if type(value) is datetime:
        return value.replace(tzinfo=None)
    return value if value is None or type(value) in (bool, *_TIME_FORMATS) else _storable(str(value))


def _storable_text(text: str) -> str:
    text = "\n".join(map(printable, text.replace("\r\n", "\n").split("\n")))
    if len(text) > MOST_CHARACTERS:
        message = (
            f"a cell holds at most {MOST_CHARACTERS:,} characters, so longer texts were cut in the middle"
        )
        warn(TightspanWarning(message, code="text_cut"))
    return shorten(text, MOST_CHARACTERS)
