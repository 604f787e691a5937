"""Writes rows as CSV, JSON Lines or xlsx, one at a time, so that memory stays flat."""

import csv
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from fractions import Fraction
from itertools import chain, count, islice
from pathlib import Path
from typing import Any, Literal, TextIO

from tightspan.errors import InputError
from tightspan.exact import dumps, number_text, to_decimal
from tightspan.files import replacing
from tightspan.parsing.names import guarded
from tightspan.text import printable

TableFormat = Literal["csv", "jsonl", "xlsx"]
Row = Mapping[str, object]

ENDINGS: dict[str, TableFormat] = {".csv": "csv", ".jsonl": "jsonl", ".ndjson": "jsonl", ".xlsx": "xlsx"}
SHEET_ROWS = 1_048_575  # Excel's limit, less the heading
SHEET_DIGITS = 15


def write_table(
    output: str | Path, columns: Sequence[str], rows: Iterable[Row], table_format: TableFormat | None = None
) -> int:
    """Returns the number of rows. "-" is standard output; without a format, the name's ending decides."""
    path, to_stdout = Path(output), str(output) == "-"
    table_format = table_format or ("csv" if to_stdout else ENDINGS.get(path.suffix.lower()))
    if table_format not in ENDINGS.values():
        raise InputError(f"cannot tell how to write {path}; end its name in .csv, .jsonl or .xlsx")
    written = count()
    rows = (row for row, _ in zip(rows, written, strict=False))
    write = _write_csv if table_format == "csv" else _write_jsonl
    if to_stdout and table_format == "xlsx":
        raise InputError("a workbook cannot go to standard output; give --output FILE.xlsx")
    if to_stdout:
        write(sys.stdout, columns, rows)
    elif table_format == "xlsx":
        with replacing(path) as draft:
            _write_xlsx(draft, columns, rows)
    else:
        with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
            write(file, columns, rows)
    return next(written)


def jsonable(row: Row) -> dict[str, object]:
    """The row with its times in ISO 8601."""
    return {key: value.isoformat() if isinstance(value, datetime) else value for key, value in row.items()}


def _write_jsonl(file: TextIO, _: Sequence[str], rows: Iterator[Row]) -> None:
    file.writelines(f"{dumps(jsonable(row))}\n" for row in rows)


def _write_csv(file: TextIO, columns: Sequence[str], rows: Iterator[Row]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_csv_cell(row[column]) for column in columns] for row in rows)


def _csv_cell(value: object) -> object:
    if isinstance(value, str):
        return guarded(printable(value))
    if isinstance(value, datetime):
        return value.isoformat()
    return number_text(value) if type(value) is Fraction else value


def _write_xlsx(path: Path, columns: Sequence[str], rows: Iterator[Row]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    def text_cell(text: str) -> Any:
        cell = WriteOnlyCell(sheet, printable(text))
        cell.data_type = "s"  # or "=1+1" would be a formula, and "#N/A" an error
        return cell

    book, ahead = Workbook(write_only=True), list(islice(rows, 1))
    while ahead or not book.worksheets:
        sheet = book.create_sheet(f"Sheet{len(book.worksheets) + 1}")
        sheet.freeze_panes = "A2"
        for number, column in enumerate(columns, 1):
            wide = column.endswith(("name", "_at"))
            sheet.column_dimensions[get_column_letter(number)].width = (
                22 if wide else max(len(column) + 2, 10)
            )
        sheet.append(columns)
        for row in islice(chain(ahead, rows), SHEET_ROWS):
            values = (_sheet_value(row[column]) for column in columns)
            sheet.append([text_cell(value) if isinstance(value, str) else value for value in values])
        ahead = list(islice(rows, 1))
    book.save(path)


def _sheet_value(value: object) -> object:
    """A spreadsheet knows no time zones, and would round a long number, which therefore goes in as text."""
    if isinstance(value, datetime):
        return value.replace(tzinfo=None)
    if type(value) is int or type(value) is Fraction:
        decimal = to_decimal(value)
        return decimal if len(decimal.as_tuple().digits) <= SHEET_DIGITS else number_text(value)
    return value
