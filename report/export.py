"""Writes rows as CSV, JSON, JSON Lines or xlsx, one at a time, so that memory stays flat."""

import codecs
import csv
import io
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from fractions import Fraction
from functools import partial
from itertools import chain, count, islice
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Literal

from tightspan.errors import InputError
from tightspan.exact import dumps, number_text
from tightspan.files import replacing, require_ending
from tightspan.formats.saving import stdout_is_a_file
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
MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "html": "text/html; charset=utf-8",
    "json": "application/json",
    "jsonl": "application/x-ndjson",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}

_ROWS_OF_A_CHUNK, _BYTES_OF_A_CHUNK, _BYTES_IN_MEMORY = 200, 2**16, 2**23


def write_table(
    output: str | Path, columns: Sequence[str], rows: Iterable[Row], table_format: TableFormat | None = None
) -> int:
    """Write the rows and return their number.

    "-" is standard output. Without a `table_format`, the name's ending decides, and standard output gets CSV.
    """
    table_format, written = choose_format(output, table_format), count()
    rows = (row for row, _ in zip(rows, written, strict=False))
    if str(output) == "-":
        print_chunks((table_chunks if stdout_is_a_file() else _lines)(columns, rows, table_format))
    else:
        write_chunks(Path(output), table_chunks(columns, rows, table_format))
    return next(written)


def choose_format(output: str | Path, table_format: TableFormat | None) -> TableFormat:
    """The format in which `write_table` writes this output. A format against the name's ending is refused."""
    path, to_stdout = Path(output), str(output) == "-"
    suited = (name for name, endings in ENDINGS.items() if to_stdout or path.suffix.lower() in endings)
    table_format = table_format or next(suited, None)
    if table_format not in ENDINGS:
        raise InputError(f"cannot tell how to write {path}; end its name in .csv, .json, .jsonl or .xlsx")
    require_ending(path, ENDINGS[table_format], f"the format {table_format}", "leave out --format")
    if to_stdout and table_format == "xlsx":
        raise InputError("a workbook cannot go to standard output; give --output FILE.xlsx")
    return table_format


def table_chunks(columns: Sequence[str], rows: Iterable[Row], table_format: TableFormat) -> Iterator[bytes]:
    """The bytes of a file that holds the rows."""
    if table_format == "xlsx":
        return spooled(partial(_write_xlsx, columns, iter(rows)))
    lines = _lines(columns, rows, table_format)
    return _marked_for_excel(lines) if table_format == "csv" else lines


def spooled(write: Callable[[IO[bytes]], object]) -> Iterator[bytes]:
    """The bytes that `write` puts into a file."""
    with SpooledTemporaryFile(_BYTES_IN_MEMORY) as file:
        write(file)
        file.seek(0)
        yield from iter(partial(file.read, _BYTES_OF_A_CHUNK), b"")


def write_chunks(path: Path, chunks: Iterable[bytes]) -> None:
    """Write the whole file, or leave it as it was."""
    with replacing(path) as draft, draft.open("wb") as file:
        file.writelines(chunks)


def print_chunks(chunks: Iterable[bytes]) -> None:
    """Write UTF-8 to standard output, whatever the locale. That of a notebook takes only text."""
    sys.stdout.flush()
    if hasattr(sys.stdout, "buffer"):
        sys.stdout.buffer.writelines(chunks)
    else:
        sys.stdout.writelines(codecs.iterdecode(chunks, "utf-8"))


def jsonable(row: Row) -> dict[str, object]:
    """The row with its times in ISO 8601."""
    return {key: value.isoformat() if isinstance(value, datetime) else value for key, value in row.items()}


def _lines(columns: Sequence[str], rows: Iterable[Row], table_format: TableFormat) -> Iterator[bytes]:
    """The rows in a text format, as UTF-8 whatever the locale."""
    rows, opening = iter(rows), "["
    if table_format == "csv":
        yield _csv_lines([columns])
    while some := list(islice(rows, _ROWS_OF_A_CHUNK)):
        if table_format == "csv":
            yield _csv_lines([row[column] for column in columns] for row in some)
        elif table_format == "jsonl":
            yield "".join(f"{dumps(jsonable(row))}\n" for row in some).encode()
        else:
            yield (f"{opening}\n" + ",\n".join(dumps(jsonable(row)) for row in some)).encode()
            opening = ","
    if table_format == "json":
        yield b"[]\n" if opening == "[" else b"\n]\n"


def _csv_lines(rows: Iterable[Sequence[object]]) -> bytes:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(map(_csv_cell, row) for row in rows)
    return text.getvalue().encode()


def _csv_cell(value: object) -> object:
    if isinstance(value, str):
        return guarded(printable(value))
    if isinstance(value, datetime):
        return value.isoformat()
    return number_text(value) if type(value) is Fraction else value


def _marked_for_excel(lines: Iterator[bytes]) -> Iterator[bytes]:
    """Excel reads UTF-8 only after a byte order mark. ASCII needs none, so it waits until that is known."""
    others: list[bytes] = []

    def write_ascii(file: IO[bytes]) -> None:
        for chunk in lines:
            if not chunk.isascii():
                others.append(chunk)
                return
            file.write(chunk)

    leading = spooled(write_ascii)
    first = next(leading, b"")
    yield codecs.BOM_UTF8 + first if others else first
    yield from chain(leading, others, lines)


def _write_xlsx(columns: Sequence[str], rows: Iterator[Row], file: IO[bytes]) -> None:
    from tightspan.report import sheets

    with sheets.writing(file) as book:
        ahead = list(islice(rows, 1))
        for number in count(1):
            fitting = islice(chain(ahead, rows), sheets.MOST_ROWS)
            book.add_table(
                f"Sheet{number}", columns, ([row[column] for column in columns] for row in fitting)
            )
            if not (ahead := list(islice(rows, 1))):
                break
