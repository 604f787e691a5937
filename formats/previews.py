"""How a file is read, for people to check before they solve it."""

from dataclasses import dataclass, field
from itertools import islice

from tightspan.building.vocabulary import best_for
from tightspan.errors import InputError, collected_warnings
from tightspan.formats.assembly.side_files import read_side_files
from tightspan.formats.detection import ZIP
from tightspan.formats.headings import heading_for
from tightspan.formats.loading import load
from tightspan.formats.options import ROLE_OPTIONS, ReadOptions
from tightspan.formats.readers import Reader
from tightspan.formats.sources import Source, byte_limit, problems_of, read_bytes, unpacked_name
from tightspan.formats.tables.header import same_name
from tightspan.formats.tables.layout import find_layout
from tightspan.formats.tables.table import Table
from tightspan.formats.tables.workbook import sheet_names
from tightspan.instance import Instance
from tightspan.parsing.bulk import collector_paused
from tightspan.parsing.problems import InputWarning, Problems

__all__ = ["ROLE_OPTIONS", "Preview", "PreviewColumn", "preview"]


@dataclass(frozen=True, slots=True)
class PreviewColumn:
    """One column of a table.

    Attributes:
        name: Its heading.
        role: A key of `ROLE_OPTIONS`; or "machine" if the column stands for one machine; or "unused".
        option: The reading option that gives this role to another column, if there is one.
    """

    name: str
    role: str
    option: str | None


@dataclass(slots=True)
class Preview:
    """What reading a file found, as far as it got.

    Attributes:
        format: Its format, once that is known.
        sheets: The names of a workbook's sheets.
        sheet: The one that was read.
        has_header: Whether the names of the columns are the table's own.
        columns: Empty for input that is no table.
        rows: The first rows under the header, as text.
        row_numbers: The line or row of each, as messages count them.
        row_count: How many there are in all.
        instance: The file's first instance, unless reading failed.
        instance_count: How many it holds.
        warnings: The assumptions that were made.
        error: Why reading failed.
    """

    format: str | None = None
    sheets: list[str] = field(default_factory=list)
    sheet: str | None = None
    has_header: bool = True
    columns: list[PreviewColumn] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    row_numbers: list[int] = field(default_factory=list)
    row_count: int = 0
    instance: Instance | None = None
    instance_count: int = 0
    warnings: list[InputWarning] = field(default_factory=list)
    error: InputError | None = None


def preview(source: Source, options: ReadOptions | None = None, rows: int = 10) -> Preview:
    """Read the file, and tell how. It raises no InputError and issues no warning, but holds them."""
    found = Preview()
    with collected_warnings() as caught, collector_paused():
        try:
            _fill(found, source, options or ReadOptions(), rows)
        except InputError as error:
            found.error, found.instance = error.with_traceback(None), None
    told = (warning for warning in caught if isinstance(warning, InputWarning))
    found.warnings = list({str(warning): warning for warning in told}.values())
    return found


def _fill(found: Preview, source: Source, options: ReadOptions, rows: int) -> None:
    problems = problems_of(source)
    if (data := read_bytes(source, problems)).startswith(ZIP):
        found.format, found.sheets = "xlsx", sheet_names(data, byte_limit(source), problems)
    found.format, content = load(source, options, problems, data=data)
    if isinstance(content, Table):
        found.sheet, found.has_header, found.row_count = content.sheet, content.has_header, len(content.lines)
        found.rows = [list(map(str, row)) for row in islice(zip(*content.columns, strict=True), rows)]
        found.row_numbers = list(content.lines[:rows])
        roles = _roles(content, options, problems_of(source))
        found.columns = [
            PreviewColumn(name, role, ROLE_OPTIONS.get(role))
            for name, role in zip(content.header, roles, strict=True)
        ]
    name = unpacked_name(source).stem or "instance"
    reader = Reader(found.format, name, options, read_side_files(options), problems)
    reader.require_options_served(is_alone=True)
    for entry in reader.entries(content):
        if isinstance(entry, InputError):
            raise entry
        found.instance, found.instance_count = found.instance or entry, found.instance_count + 1


def _roles(table: Table, options: ReadOptions, problems: Problems) -> list[str]:
    roles = ["unused"] * len(table.header)
    try:
        layout = find_layout(table, options, problems)
        known = {layout.job: "job", layout.size: "size"}
        known |= dict.fromkeys(layout.machines, "machines" if layout.shape == "lists" else "machine")
    except InputError:
        known = {at: role for role in ("job", "size", "machines") for at in best_for(role, table.header)[:1]}
    named = [*options.role_columns.items(), *options.rule_columns]
    for at, heading in enumerate(table.header):
        given: list[str] = [role for role, name in named if heading_for(name, table.header) == heading]
        given += ["ignored" for name in options.ignore_columns if same_name(heading, name)]
        roles[at] = given[0] if given else known.get(at, "unused")
    return roles
