"""The sheets and cells of an xlsx file (ECMA-376), in its usual and its Strict form.

The XML is parsed here, a piece at a time. python-calamine is about three times as quick, but it gives an
error such as #N/A, and a formula that was never computed, as an empty cell, which in a table means "any
machine" or "not allowed". openpyxl tells them apart only in two passes, each several times as slow.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache, cached_property, lru_cache, partial
from itertools import chain, repeat
from typing import Any, Literal, NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser
from xml.parsers import expat

from defusedxml.ElementTree import fromstring

from tightspan.formats.tables.header import Row
from tightspan.formats.tables.table import ErrorValue, StoredValue, ZeroFormula
from tightspan.formats.tables.xlsx_runs import MARK, Run, without_runs
from tightspan.formats.values.numerals import StoredNumber, UntidyText
from tightspan.limits import MAX_ROWS, MAX_VALUES
from tightspan.parsing.names import tidy
from tightspan.parsing.problems import Place, Problems

_PIECE = 2**14
_LARGEST_INDEX = 2**25
"""Of the parts that are parsed whole: the lists of sheets, of links and of styles."""
_LARGEST_ELEMENT = 2**24
"""In bytes, of a row or a shared text. Each is held as a tree until it ends."""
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
        self._number = lru_cache(maxsize=2**14)(self._read_number)

    def rows(self, sheet: Sheet) -> Iterator[Row]:
        """The rows that have a value, as tidied text."""
        cells_seen = 0
        for row in self._all_rows(sheet):
            if row[0] > MAX_ROWS:
                self._problems.refuse_excess("rows", MAX_ROWS)
            if (cells_seen := cells_seen + len(row[1])) > MAX_VALUES:
                self._problems.refuse_excess("cells", MAX_VALUES)
            if any(row[1]):
                yield row

    def _all_rows(self, sheet: Sheet) -> Iterator[Row]:
        sheet.merges, sheet.valueless = [], []
        runs, number = dict[str, Run](), 0
        for element in self._elements(without_runs(self._pieces(sheet.path), runs), depth=2):
            if element.tag.endswith(MARK):
                run = runs.pop(element.attrib["key"])
                yield from zip(map(int, run.numbers), self._cells_of_run(run), strict=True)
                number = int(run.numbers[-1])
            elif element.tag.endswith("}row") or element.tag == "row":
                number = int(float(element.get("r") or number + 1))
                yield number, self._cells(element, number, sheet)
            elif (
                element.tag.endswith("mergeCell")
                and len(ends := _REFERENCE.findall(element.attrib["ref"])) == 2
            ):
                (left, top), (right, bottom) = ends
                sheet.merges.append((_column(left), int(top), _column(right), int(bottom)))

    def _cells_of_run(self, run: Run) -> Iterator[list[str]]:
        columns: dict[int, Iterable[str]] = {}
        for letters, kind, style, values in run.columns:
            if kind == "s":
                columns[_column(letters)] = map(self._strings.__getitem__, map(int, values))
            elif kind == "n":
                columns[_column(letters)] = map(self._number, values, repeat(style))
            else:
                columns[_column(letters)] = map(_tidied, values)
        width, blank = max(columns, default=1), [""] * len(run.numbers)
        return map(list, zip(*(columns.get(at, blank) for at in range(1, width + 1)), strict=True))

    def _cells(self, row: Element, number: int, sheet: Sheet) -> list[str]:
        cells: list[str] = []
        tags = _tags(row.tag)
        for element in row.findall(tags.cell):
            kind, value = element.get("t", "n"), element.findtext(tags.value) or ""
            if kind == "s":
                cell = value and self._strings[int(value)]
            elif kind == "n":
                cell = value and self._number(value, element.get("s", "0"))
            elif kind == "b":
                cell = value and _stored(str(truth := value in ("1", "true")), truth)
            elif kind == "e":
                cell = value and ErrorValue(value)
            elif kind == "d":
                cell = value and _iso_time(value)
            else:
                inline = element.find(tags.inline_text)
                cell = _tidied(value if inline is None else _text_of(inline, tags))
            reference = element.get("r")
            column = _column(reference.rstrip(_DIGITS)) if reference else len(cells) + 1
            if (len(element) > 1 or not cell) and element.find(tags.formula) is not None:
                if not value and not cell and kind != "str":
                    sheet.valueless.append(Place(f"cell {reference or column}", row=number, column=column))
                elif cell == "0":
                    cell = ZeroFormula(cell)
                elif cell:
                    sheet.has_computed = True
            if column == len(cells) + 1:
                cells.append(cell)
            elif cell:
                cells += [""] * (column - len(cells))
                cells[column - 1] = cell
        return cells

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

    def _pieces(self, path: str) -> Iterator[bytes]:
        with self._archive.open(path) as file:
            yield from iter(partial(file.read, _PIECE), b"")

    def _elements(self, pieces: Iterable[bytes], depth: Literal[1, 2]) -> Iterator[Element]:
        """Each element that lies so deep under the part's root, once it is whole. It then leaves the tree."""
        builder, pending = TreeBuilder(), 0
        holder, parser = builder.start("holder", {}), XMLParser(target=builder)
        prolog = expat.ParserCreate()
        prolog.StartDoctypeDeclHandler = _refuse_doctype
        for piece in chain(pieces, [b""]):
            if not len(holder):
                prolog.Parse(piece)
            if piece:
                parser.feed(piece)
            else:
                parser.close()
            if (pending := pending + len(piece)) > _LARGEST_ELEMENT:
                self._problems.refuse_excess("bytes in one row", _LARGEST_ELEMENT)
            parents = list(holder if depth == 1 else chain.from_iterable(holder))
            for parent in parents:
                is_open = bool(piece) and parent is parents[-1]
                if whole := parent[: -1 if is_open else None]:
                    del parent[: len(whole)]
                    pending = 0
                    yield from whole

    @cached_property
    def _strings(self) -> list[str]:
        strings: list[str] = []
        path = self._part("sharedStrings")
        for element in self._elements(self._pieces(path), depth=1) if path else ():
            strings.append(_tidied(_text_of(element, _tags(element.tag))))
            if len(strings) > MAX_VALUES:
                self._problems.refuse_excess("cells", MAX_VALUES)
        return strings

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

    def _read_number(self, text: str, style: str) -> str:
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


class _Tags(NamedTuple):
    cell: str
    value: str
    formula: str
    inline_text: str
    run: str
    text: str


@lru_cache(maxsize=16)
def _tags(neighbour: str) -> _Tags:
    """The tags in the namespace of this one, which is another in a Strict workbook."""
    namespace = neighbour[: neighbour.rfind("}") + 1]
    return _Tags(*(namespace + name for name in ("c", "v", "f", "is", "r", "t")))


def _text_of(element: Element, tags: _Tags) -> str:
    """A text may be in several runs. Its reading aid, which is no run, is left out."""
    text = element.findtext(tags.text) or ""
    if text and len(element) == 1:
        return text
    return text + "".join(run.findtext(tags.text) or "" for run in element.findall(tags.run))


def _tidied(text: str) -> str:
    if text.isascii() and "_x" not in text and "\r" not in text and text.strip() == text:
        return text
    if "_x" in text:
        text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    tidied = tidy(text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text)
    if tidied == text:
        return text
    cell = UntidyText(tidied)
    cell.written = text
    return cell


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
    days = to_excel(value)  # type: ignore[no-untyped-call]
    is_date = hasattr(value, "year") and days >= _LONGEST_DURATION
    return _stored(str(value) if is_date else _clock(days), value)


def _clock(days: float) -> str:
    minutes, milliseconds = divmod(round(abs(days) * 86_400_000), 60_000)
    sign = "-" if days < 0 else ""
    return f"{sign}{minutes // 60}:{minutes % 60:02}:{milliseconds / 1000:06.3f}".removesuffix(".000")
