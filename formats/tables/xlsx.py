"""The sheets and cells of an xlsx file (ECMA-376), in its usual and its Strict form.

The XML is parsed here, a piece at a time, since the libraries that give values alone cannot tell a formula
that was never computed, or an error such as #N/A, from an empty cell or a 0.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache, cached_property
from typing import Any
from xml.parsers import expat

from defusedxml.ElementTree import fromstring

from tightspan.formats.tables.header import Row
from tightspan.formats.tables.table import StoredValue, ZeroFormula
from tightspan.formats.values.numerals import StoredNumber, UntidyText
from tightspan.limits import MAX_ROWS, MAX_VALUES
from tightspan.parsing.names import tidy
from tightspan.parsing.problems import Place, Problems

_PIECE = 2**15
_LARGEST_INDEX = 2**25
"""Of the parts that are parsed whole: the lists of sheets, of links and of styles."""
_ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f]|005[Ff])_")
"""How a control character is written, and the underscore of a text that looks like such an escape."""
_REFERENCE = re.compile(r"([A-Z]{1,3})([0-9]{1,9})")
_DIGITS = "0123456789"
_LONGEST_DURATION = 61
"""In days. A date before March 1900 is a duration in a format for the time of day."""


@dataclass(slots=True)
class Sheet:
    """One sheet. The attributes after `is_visible` are complete once all of its rows were read.

    Attributes:
        name: Its title.
        path: Where the archive keeps it.
        is_visible: Whether it is not hidden.
        merges: The left column, top row, right column and bottom row of each merged range, from 1.
        valueless: The cells with a formula but no saved value.
        has_computed: Whether some formula has a saved value other than 0.
    """

    name: str
    path: str
    is_visible: bool
    merges: list[tuple[int, int, int, int]] = field(default_factory=list)
    valueless: list[Place] = field(default_factory=list)
    has_computed: bool = False


class Workbook:
    """An open workbook. Damage shows as an exception of any type."""

    def __init__(self, data: bytes, limit: int, problems: Problems) -> None:
        self._archive, self._problems = zipfile.ZipFile(io.BytesIO(data)), problems
        # The archive unpacks no member past the size that it states.
        if sum(member.file_size for member in self._archive.infolist()) > limit:
            problems.refuse_excess("bytes once unpacked", limit)
        path = next(target for kind, target in self._links("").values() if kind == "officeDocument")
        index, self._parts = self._tree(path), self._links(path)
        self.sheets = []
        for sheet in index.iterfind("{*}sheets/{*}sheet"):
            kind, target = self._parts.get(
                next((link for key, link in sheet.items() if key.endswith("}id")), ""), ("", "")
            )
            if kind == "worksheet":
                self.sheets.append(
                    Sheet(sheet.get("name"), target, sheet.get("state", "visible") == "visible")
                )
        settings = {key: value in ("1", "true") for part in index for key, value in part.items()}
        self.asks_to_compute = settings.get("fullCalcOnLoad", False)
        """Whether its writer left the formulas for the spreadsheet to compute."""
        self._epoch = datetime(1904, 1, 1) if settings.get("date1904") else datetime(1899, 12, 30)

    def rows(self, sheet: Sheet) -> Iterator[Row]:
        """The rows that have a value, as tidied text."""
        sheet.merges, sheet.valueless = [], []
        reader = _SheetReader(sheet, self._strings, self._number, self._problems)
        for _ in self._parse(sheet.path, reader):
            yield from reader.rows
            reader.rows.clear()

    def _tree(self, path: str) -> Any:
        if self._archive.getinfo(path).file_size > _LARGEST_INDEX:
            self._problems.refuse_excess("bytes in its lists of sheets or styles", _LARGEST_INDEX)
        return fromstring(self._archive.read(path))

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """By id, the kind and the path of each part that this one refers to."""
        folder, name = posixpath.split(part)
        return {
            link.get("Id"): (
                posixpath.basename(link.get("Type")),
                posixpath.normpath(posixpath.join(folder, link.get("Target"))).lstrip("/"),
            )
            for link in self._tree(posixpath.join(folder, "_rels", f"{name}.rels"))
        }

    def _part(self, wanted: str) -> str | None:
        paths = self._archive.namelist()
        return next((path for kind, path in self._parts.values() if kind == wanted and path in paths), None)

    def _parse(self, path: str, reader: "_TextReader") -> Iterator[None]:
        """Hand the part to the reader, and pause after each piece."""
        parser = expat.ParserCreate()
        parser.buffer_text, parser.StartDoctypeDeclHandler = True, _refuse_doctype
        parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
        parser.CharacterDataHandler = reader.characters.append
        with self._archive.open(path) as file:
            while piece := file.read(_PIECE):
                parser.Parse(piece)
                yield
        parser.Parse(b"", True)
        yield

    @cached_property
    def _strings(self) -> list[str]:
        reader = _StringsReader()
        for _ in self._parse(path, reader) if (path := self._part("sharedStrings")) else ():
            if len(reader.strings) > MAX_VALUES:
                self._problems.refuse_excess("cells", MAX_VALUES)
        return reader.strings

    @cached_property
    def _time_styles(self) -> dict[str, bool]:
        """The styles that show a number as a date or a time, and whether each counts elapsed time."""
        if (path := self._part("styles")) is None:
            return {}
        styles = self._tree(path)
        formats = [int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/{*}xf")]
        if not any(formats):
            return {}
        from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format  # slow

        custom = styles.iterfind("{*}numFmts/{*}numFmt")
        codes = BUILTIN_FORMATS | {int(code.get("numFmtId")): code.get("formatCode") for code in custom}
        times = {
            number: bool(is_timedelta_format(code)) for number, code in codes.items() if is_date_format(code)
        }
        return {str(style): times[number] for style, number in enumerate(formats) if number in times}

    def _number(self, text: str, style: str) -> str:
        if (is_elapsed := self._time_styles.get(style)) is None:
            is_whole = text.isdecimal() and text[0] != "0"
            return StoredNumber(text if is_whole else str(float(text)).removesuffix(".0"))
        from openpyxl.utils.datetime import from_excel

        days = float(text)
        try:
            if is_elapsed or days < _LONGEST_DURATION:  # a duration is the same in either epoch
                return _stored(_clock(days), from_excel(days, timedelta=is_elapsed))
            return _stored(str(moment := from_excel(days, self._epoch)), moment)
        except (OverflowError, ValueError):
            return "#VALUE!"


class _LocalNames(dict[str, str]):
    """Each tag without its prefix."""

    def __missing__(self, tag: str) -> str:
        name = self[tag] = tag.rpartition(":")[2]
        return name


class _TextReader:
    """Handles the events of one part. A text may be in several runs, and its reading aid is left out."""

    def __init__(self) -> None:
        self.characters: list[str] = []
        self._names, self._runs, self._runs_before_aid = _LocalNames(), list[str](), 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.characters.clear()
        if self._names[tag] == "rPh":
            self._runs_before_aid = len(self._runs)

    def end(self, tag: str) -> None:
        if (name := self._names[tag]) == "t":
            self._runs.append("".join(self.characters))
        elif name == "rPh":
            del self._runs[self._runs_before_aid :]

    def _text(self) -> str:
        text = "".join(self._runs)
        self._runs.clear()
        if "_x" in text:
            text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
        tidied = tidy(text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text)
        if tidied == text:
            return text
        cell = UntidyText(tidied)
        cell.written = text
        return cell


class _StringsReader(_TextReader):
    def __init__(self) -> None:
        super().__init__()
        self.strings: list[str] = []

    def end(self, tag: str) -> None:
        if self._names[tag] == "si":
            self.strings.append(self._text())
        else:
            _TextReader.end(self, tag)


class _SheetReader(_TextReader):
    def __init__(
        self, sheet: Sheet, strings: list[str], number: Callable[[str, str], str], problems: Problems
    ) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self._sheet, self._strings, self._number, self._problems = sheet, strings, number, problems
        self._row, self._cells, self._cells_seen = 0, list[str](), 0
        self._attributes: dict[str, str] = {}
        self._value, self._has_formula = "", False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.characters.clear()
        if (name := self._names[tag]) == "c":
            self._attributes, self._value, self._has_formula = attributes, "", False
        elif name == "row":
            self._row, self._cells = int(float(attributes.get("r") or self._row + 1)), []
        elif name == "rPh":
            _TextReader.start(self, tag, attributes)
        elif name == "mergeCell" and len(corners := _REFERENCE.findall(attributes["ref"])) == 2:
            (left, top), (right, bottom) = corners
            self._sheet.merges.append((_column(left), int(top), _column(right), int(bottom)))

    def end(self, tag: str) -> None:
        if (name := self._names[tag]) == "v":
            self._value = "".join(self.characters)
        elif name == "c":
            self._end_cell()
        elif name == "t":
            self._runs.append("".join(self.characters))
        elif name == "row":
            self._end_row()
        elif name == "f":
            self._has_formula = True
        elif name == "rPh":
            _TextReader.end(self, tag)

    def _end_cell(self) -> None:
        attributes, value, cells = self._attributes, self._value, self._cells
        kind, reference = attributes.get("t", "n"), attributes.get("r")
        if kind == "n":
            cell = value and self._number(value, attributes.get("s", "0"))
        elif kind == "s":
            cell = value and self._strings[int(value)]
        elif kind == "b":
            cell = value and _stored(str(truth := value in ("1", "true")), truth)
        elif kind == "d":
            cell = value and _iso_time(value)
        else:
            self._runs.append(value)
            cell = self._text()
        column = _column(reference.rstrip(_DIGITS)) if reference else len(cells) + 1
        if self._has_formula:
            if not value and not cell and kind != "str":
                self._sheet.valueless.append(
                    Place(f"cell {reference or column}", row=self._row, column=column)
                )
            elif cell == "0":
                cell = ZeroFormula(cell)
            elif cell:
                self._sheet.has_computed = True
        if column == len(cells) + 1:
            cells.append(cell)
        elif cell or not reference:
            cells += [""] * (column - len(cells))
            cells[column - 1] = cell

    def _end_row(self) -> None:
        self._cells_seen += len(self._cells)
        if self._row > MAX_ROWS:
            self._problems.refuse_excess("rows", MAX_ROWS)
        if self._cells_seen > MAX_VALUES:
            self._problems.refuse_excess("cells", MAX_VALUES)
        if any(self._cells):
            self.rows.append((self._row, self._cells))


def _refuse_doctype(*_: object) -> None:
    raise ValueError("no workbook declares entities")


@cache
def _column(letters: str) -> int:
    """The number of a column such as "AB", from 1."""
    if not _REFERENCE.fullmatch(f"{letters}1"):
        raise ValueError("not the name of a column")
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))


def _stored(text: str, value: object) -> StoredValue:
    cell = StoredValue(text)
    cell.value = value
    return cell


def _iso_time(text: str) -> StoredValue:
    """A date, a time or a duration, as Strict workbooks write them."""
    from openpyxl.utils.datetime import from_ISO8601, to_excel

    value = from_ISO8601(text)
    days = to_excel(value)
    is_date = hasattr(value, "year") and days >= _LONGEST_DURATION
    return _stored(str(value) if is_date else _clock(days), value)


def _clock(days: float) -> str:
    minutes, milliseconds = divmod(round(abs(days) * 86_400_000), 60_000)
    sign = "-" if days < 0 else ""
    return f"{sign}{minutes // 60}:{minutes % 60:02}:{milliseconds / 1000:06.3f}".removesuffix(".000")
