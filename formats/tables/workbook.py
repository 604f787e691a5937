"""The sheet of an xlsx workbook that holds the jobs."""

import datetime
import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from tightspan.errors import InputError
from tightspan.formats.options import ReadOptions
from tightspan.formats.tables.table import (
    HEADER_WITHIN,
    Row,
    Stored,
    StoredValue,
    Table,
    header_score,
    make_table,
    same_name,
)
from tightspan.limits import MAX_BYTES, MAX_ROWS, MAX_VALUES
from tightspan.parsing.names import tidy
from tightspan.parsing.problems import Problems, show, show_some

# Programs other than spreadsheets write a formula without its value, which would read as an empty cell.
_UNCOMPUTED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>')
_MERGE = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_DAY_ZERO = datetime.datetime(1899, 12, 31)


def read_workbook(data: bytes, options: ReadOptions, problems: Problems) -> Table:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not bear on values
            return _read(data, options, problems)
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl meets damage with errors of any type
        problems.refuse(
            "it is not an xlsx workbook, or is damaged or cut short; save it again as xlsx or CSV"
        )


def _read(data: bytes, options: ReadOptions, problems: Problems) -> Table:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        problems.refuse_excess("bytes once unpacked", MAX_BYTES)
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    with closing(book):
        sheet = _chosen(book.worksheets, options, problems)
        markup = archive.read(sheet._worksheet_path)  # the fast reader tells of neither formulas nor merges
        for formula in _UNCOMPUTED.finditer(markup):
            problems.add("the formula has no saved value", f"cell {formula[1].decode()}")
            problems.advise("Open the workbook in a spreadsheet and save it again.")
        problems.check()
        return _unmerged(make_table(_rows(sheet, problems), options, problems, "row"), markup, problems)


def _unmerged(table: Table, markup: bytes, problems: Problems) -> Table:
    """A merged cell shows its value across the whole range, but stores it only in the first."""
    columns, filled = [list(column) for column in table.columns], 0
    for merge in _MERGE.finditer(markup):
        bounds: Any = range_boundaries(merge[1].decode())
        left, top, right, bottom = bounds
        first, end = bisect_left(table.lines, top), bisect_right(table.lines, bottom)
        if first < end and table.lines[first] == top:
            for column in columns[left - 1 : right]:
                column[first:end] = [columns[left - 1][first]] * (end - first)
                filled += end - first
        if filled > MAX_VALUES:
            problems.refuse_excess("cells", MAX_VALUES)
    return replace(table, columns=list(columns))


def _chosen(sheets: list[Any], options: ReadOptions, problems: Problems) -> Any:
    if options.sheet is not None:
        for sheet in sheets:
            if same_name(sheet.title, options.sheet):
                return sheet
        titles = show_some([sheet.title for sheet in sheets])
        problems.refuse(f"it has no sheet {show(options.sheet)}; give --sheet one of {titles}")
    heads = {sheet: list(islice(_rows(sheet, problems), HEADER_WITHIN)) for sheet in sheets}
    filled = [sheet for sheet in sheets if heads[sheet] and sheet.sheet_state == "visible"]
    tables = [sheet for sheet in filled if any(_heads_jobs(cells, options) for _, cells in heads[sheet])]
    if len(candidates := tables or filled) > 1:
        titles = show_some([sheet.title for sheet in candidates])
        problems.refuse(f"several sheets could hold the jobs: {titles}; choose one with --sheet")
    return (candidates or sheets)[0]


def _heads_jobs(cells: list[str], options: ReadOptions) -> bool:
    roles, width = header_score(cells, options)
    return roles > 1 or (roles == 1 and width > 2)


def _rows(sheet: Any, problems: Problems) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state them wrongly
    seen = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        seen += len(values)
        if number > MAX_ROWS:
            problems.refuse_excess("rows", MAX_ROWS)
        if seen > MAX_VALUES:
            problems.refuse_excess("cells", MAX_VALUES)
        cells = ["" if value is None else _cell(value) for value in values]
        if any(cells):
            yield number, cells


def _cell(value: object) -> str:
    if isinstance(value, str):
        return tidy(value)
    if type(value) in (int, float):
        return Stored(str(value).removesuffix(".0"))
    cell = StoredValue(_text(value))
    cell.value = value
    return cell


def _text(value: object) -> str:
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(_DAY_ZERO, value)
    if isinstance(value, datetime.datetime) and value < datetime.datetime(1900, 3, 1):
        value -= _DAY_ZERO  # a duration of a day or more, in a format for the time of day
    return _clock(value) if isinstance(value, datetime.timedelta) else str(value)


def _clock(duration: datetime.timedelta) -> str:
    minutes, milliseconds = divmod(round(abs(duration).total_seconds() * 1000), 60_000)
    sign = "-" if duration.days < 0 else ""
    return f"{sign}{minutes // 60}:{minutes % 60:02}:{milliseconds / 1000:06.3f}".removesuffix(".000")
