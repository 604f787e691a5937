"""Writes rows as CSV, JSON, JSON Lines or xlsx, one at a time, so that memory stays flat."""

import csv
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from fractions import Fraction
from itertools import chain, count, islice
from pathlib import Path
from typing import Literal, TextIO

from tightspan.errors import InputError
from tightspan.exact import dumps, number_text
from tightspan.files import replacing, require_ending, write_json_list
from tightspan.parsing.names import guarded
from tightspan.text import printable

TableFormat = Literal["csv", "json", "jsonl", "xlsx"]
Row = Mapping[str, object]

ENDINGS: dict[TableFormat, tuple[str, ...]] = {
    "csv": (".csv",),
    "json": (".json",),
    "jsonl": (".jsonl", ".ndjson", ".json"),
    "xlsx": (".xlsx",),
}
"""The endings that suit each format. An ending alone picks the first format that it suits."""


def write_table(
    output: str | Path, columns: Sequence[str], rows: Iterable[Row], table_format: TableFormat | None = None
) -> int:
    """Write the rows and return their number.

    "-" is standard output. Without a `table_format`, the name's ending decides, and standard output gets CSV.
    """
    path, to_stdout = Path(output), str(output) == "-"
    suited = (name for name, endings in ENDINGS.items() if to_stdout or path.suffix.lower() in endings)
    table_format = table_format or next(suited, None)
    if table_format not in ENDINGS:
        raise InputError(f"cannot tell how to write {path}; end its name in .csv, .json, .jsonl or .xlsx")
    require_ending(path, ENDINGS[table_format], f"the format {table_format}", "leave out --format")
    written = count()
    rows = (row for row, _ in zip(rows, written, strict=False))
    write = {"csv": _write_csv, "json": _write_json}.get(table_format, _write_jsonl)
    if to_stdout and table_format == "xlsx":
        raise InputError("a workbook cannot go to standard output; give --output FILE.xlsx")
    if to_stdout:
        write(sys.stdout, columns, rows)
    elif table_format == "xlsx":
        _write_xlsx(path, columns, rows)
    else:
        with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
            write(file, columns, rows)
    return next(written)


def jsonable(row: Row) -> dict[str, object]:
    """The row with its times in ISO 8601."""
    return {key: value.isoformat() if isinstance(value, datetime) else value for key, value in row.items()}


def _write_json(file: TextIO, _: Sequence[str], rows: Iterator[Row]) -> None:
    write_json_list(file, map(jsonable, rows))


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
    from tightspan.report import sheets

    with sheets.new_workbook(path) as book:
        ahead = list(islice(rows, 1))
        while ahead or not book.worksheets:
            own = (
                [row[column] for column in columns] for row in islice(chain(ahead, rows), sheets.MOST_ROWS)
            )
            sheets.add_table(book, f"Sheet{len(book.worksheets) + 1}", columns, own)
            ahead = list(islice(rows, 1))
