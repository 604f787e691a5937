"""The sheet of an xlsx workbook that holds the jobs."""

import datetime
import io
import posixpath
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import Any, Literal

import openpyxl
from defusedxml.ElementTree import fromstring
from openpyxl.utils import range_boundaries

from tightspan.building.vocabulary import best_for
from tightspan.errors import InputError
from tightspan.formats.fields.headings import machine_fact
from tightspan.formats.options import ReadOptions
from tightspan.formats.tables.header import HEADER_WITHIN, Row, header_score, same_name
from tightspan.formats.tables.table import StoredValue, Table, make_table
from tightspan.formats.values.numerals import StoredNumber
from tightspan.limits import MAX_ROWS, MAX_VALUES
from tightspan.parsing.names import tidy
from tightspan.parsing.problems import InputWarning, Problems, show, show_some

# Programs other than spreadsheets write a formula without its value, which would read as an empty cell.
_UNCOMPUTED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>')
_MERGE = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_SHEETS_OF_A_PLAN = frozenset({"Plan", "Loads", "Changes"})
_DAY_ZERO = datetime.datetime(1899, 12, 31)


def read_workbook(
    data: bytes, limit: int, options: ReadOptions, problems: Problems, holding: Literal["jobs", "machines"]
) -> Table:
    """The table on the sheet that `--sheet` names, or else on the one that holds the jobs or the machines."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles, which do not bear on values
            return _read(data, limit, options, problems, holding)
    except (InputError, InputWarning, MemoryError):
        raise
    except Exception:  # openpyxl meets damage with errors of any type
        problems.refuse(
            "it is not an xlsx workbook, or is damaged or cut short; save it again as xlsx or CSV"
        )


def sheet_names(data: bytes, limit: int, problems: Problems) -> list[str]:
    """The names of the sheets; none if the workbook is damaged."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > limit:
            return []
        return [
            own.get("name") for own in fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        ]
    except Exception:
        return []


def _read(data: bytes, limit: int, options: ReadOptions, problems: Problems, holding: str) -> Table:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > limit:
        problems.refuse_excess("bytes once unpacked", limit)
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    with closing(book):
        sheet = _chosen(book.worksheets, options, problems, holding)
        markup = archive.read(
            _sheet_path(archive, sheet.title)
        )  # the fast reader tells of neither formulas nor merges
        for formula in _UNCOMPUTED.finditer(markup):
            problems.add("the formula has no saved value", f"cell {formula[1].decode()}")
            problems.advise("Open the workbook in a spreadsheet and save it again.")
        problems.check()
        table = make_table(_rows(sheet, problems), options, problems, "row")
        return replace(_unmerged(table, markup, problems), sheet=sheet.title)


def _sheet_path(archive: zipfile.ZipFile, title: str) -> str:
    """Where the archive keeps a sheet, by the relationships of ECMA-376, part 2."""
    book = next(
        path for kind, path in _relationships(archive, "").values() if kind.endswith("/officeDocument")
    )
    sheet = next(
        own for own in fromstring(archive.read(book)).iterfind(".//{*}sheet") if own.get("name") == title
    )
    return _relationships(archive, book)[next(value for key, value in sheet.items() if key.endswith("}id"))][
        1
    ]


def _relationships(archive: zipfile.ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """By id, the type and the path of each part that this one refers to."""
    folder, name = posixpath.split(part)
    links = [
        link.attrib for link in fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    ]
    return {
        link["Id"]: (link["Type"], posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/"))
        for link in links
    }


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


def _chosen(sheets: list[Any], options: ReadOptions, problems: Problems, holding: str) -> Any:
    if options.sheet is not None:
        for sheet in sheets:
            if same_name(sheet.title, options.sheet):
                return sheet
        titles = show_some([sheet.title for sheet in sheets])
        problems.refuse(f"it has no sheet {show(options.sheet)}; give --sheet one of {titles}")
    heads = {sheet: list(islice(_rows(sheet, problems), HEADER_WITHIN)) for sheet in sheets}
    filled = [sheet for sheet in sheets if heads[sheet] and sheet.sheet_state == "visible"]
    of_machines = [sheet for sheet in filled if any(_heads_machines(cells) for _, cells in heads[sheet])]
    if holding == "machines":
        candidates = of_machines or [sheet for sheet in filled if best_for("machines", [sheet.title])]
    elif (
        filled and filled[0].title == "Plan" and _SHEETS_OF_A_PLAN.issuperset(sheet.title for sheet in filled)
    ):
        candidates = filled[:1]
    else:
        others = [sheet for sheet in filled if sheet not in of_machines]
        candidates = [
            sheet for sheet in others if any(_heads_jobs(cells, options) for _, cells in heads[sheet])
        ]
        if candidates and of_machines and options.machines_file is None:
            problems.warn(
                f"the sheet {show(of_machines[0].title)} describes machines, but is not used; to use it, "
                "give the workbook as --machines-file too"
            )
    if len(candidates := candidates or filled) > 1:
        titles = show_some([sheet.title for sheet in candidates])
        fix = "choose one with --sheet" if holding == "jobs" else "save that one as a file of its own"
        problems.refuse(f"several sheets could hold the {holding}: {titles}; {fix}")
    return (candidates or sheets)[0]


def _heads_machines(cells: list[str]) -> bool:
    names = [cell for cell in cells if cell]
    return (
        bool(best_for("machines", names[:1])) and any(map(machine_fact, names)) and not best_for("job", names)
    )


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
        return StoredNumber(str(value).removesuffix(".0"))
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
