"""CSV and TSV, with whichever separator the file uses."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from tightspan.errors import InputError
from tightspan.formats.decoding import is_markup, lines_of
from tightspan.formats.options import ReadOptions
from tightspan.formats.tables.aligned import aligned_rows
from tightspan.formats.tables.header import HEADER_WITHIN, Row, header_score
from tightspan.formats.tables.table import Block, Table, is_filler, make_table
from tightspan.limits import MAX_CELL_LENGTH, MAX_ROWS, MAX_VALUES
from tightspan.parsing.names import normalized
from tightspan.parsing.problems import Place, Problems

_DELIMITERS = "\t;,|"
_SEP_LINE = re.compile(r'\s*"?sep=([^\w"\n])"?[ ,;\t]*\n', re.IGNORECASE)
_DECIMAL_COMMAS_ALONE = re.compile(r"(?:[\d. ]*+,?+\d*+(?:\n|\Z))++")
_COMMENT = re.compile(r"# |\(\d+ rows?\)$")
"""Also the count that psql prints under a table."""
_MAY_PAD = ' \t\v\f\x1c\x1d\x1e\x1f"'
"""The white space of ASCII, and the quote, inside which a cell may end in a separator."""
_HEAD_LENGTH = 2**22
_PIECE = 2**15
"""The characters that are split at a time. So few stay in the processor's cache."""
_MAY_BE_NO_ROW = re.compile(r"\n(?:[\n=+:|-]|# |\(\d)")
"""Among first cells on lines of their own, one that may start an empty row, a ruled line or a comment."""


def read_delimited(text: str, options: ReadOptions, problems: Problems) -> Table:
    """The table in a text whose cells are separated by one character, or are lined up with spaces."""
    if is_markup(text):
        problems.refuse("it is markup, and no table; save the jobs as CSV, or leave out --input-format")
    if text.count("\n") > MAX_ROWS:
        problems.refuse_excess("lines", MAX_ROWS)
    # One cell may list a million machines. The setting is global, so it is only ever raised.
    csv.field_size_limit(max(csv.field_size_limit(), MAX_CELL_LENGTH))
    text = normalized(text)
    if stated := _SEP_LINE.match(text):
        delimiter, text = stated[1], "\n" * stated[0].count("\n") + text[stated.end() :]
    elif options.input_format == "tsv":
        delimiter = "\t"
    else:
        delimiter, roles, width = _delimiter(text[:_HEAD_LENGTH], options)
        if roles < 2 and (rows := aligned_rows(text, options, roles if roles or width > 1 else -1)):
            return make_table(rows, options, problems, "line")
    if text.count(delimiter) > MAX_VALUES:
        problems.refuse_excess("cells", MAX_VALUES)
    table = make_table(_rows_and_blocks(text, delimiter, problems), options, problems, "line", delimiter)
    if text.endswith("\n") or options.transpose or not table.lines or table.lines[-1] != text.count("\n") + 1:
        return table
    # Rows may leave out their last empty cells, but without a line end that is the mark of a cut.
    if text.count(delimiter, text.rfind("\n")) < len(table.header) - 1:
        cut = "the last line lacks cells, as if the file was cut short; copy it again, or end the line"
        problems.refuse(cut, problems.place(table.lines[-1]))
    return replace(table, lacks_line_end=True)


def read_saved_plan(text: str, problems: Problems) -> Table | None:
    """The cells with all their spaces and accents, if the text is a plan just as Tightspan would write it."""
    if not text.startswith("job,machine\n") or text.count("\n") > MAX_ROWS:
        return None
    try:
        header, *rows = csv.reader(io.StringIO(text, newline="\n"))
        jobs, machines = zip(*rows, strict=True)
    except (csv.Error, ValueError):
        return None
    csv.writer(rewritten := io.StringIO(), lineterminator="\n").writerows([header, *rows])
    is_typed = all(name.startswith(" ") for name in machines) or not all(map(str.strip, (*jobs, *machines)))
    if is_typed or rewritten.getvalue() != text or text.count("\n") != len(rows) + 1:
        return None
    problems.noun = "line"
    return Table(header, [jobs, machines], range(2, len(rows) + 2), ",")


def _delimiter(head: str, options: ReadOptions) -> tuple[str, int, int]:
    """The one under which some row is most like a header, and that row's score.

    Counting would be misled by decimal commas.
    """
    if options.decimal == "," and _DECIMAL_COMMAS_ALONE.fullmatch(head):
        return ";", 0, 1

    def score(delimiter: str) -> tuple[int, int]:
        scores = [(0, 0)]
        with suppress(InputError):
            for _, cells in islice(
                _rows(lines_of(_without_spaces_after_quotes(head, delimiter)), 1, delimiter, Problems("")),
                HEADER_WITHIN,
            ):
                scores.append(header_score(cells, options))
        roles, width = max(scores)
        return roles, width if roles else next((width for _, width in scores if width > 1), 0)

    scores = {mark: score(mark) for mark in [mark for mark in _DELIMITERS if mark in head] or ","}
    best = max(scores, key=scores.__getitem__)
    return best, *scores[best]


def _rows_and_blocks(text: str, delimiter: str, problems: Problems) -> Iterator[Row | Block]:
    """The first rows one by one, and then a block for each piece of the text that is regular."""
    pieces, line, single_rows = _pieces(_without_spaces_after_quotes(text, delimiter)), 1, 0
    for piece in pieces:
        count = piece.count("\n") + (not piece.endswith("\n"))
        if single_rows >= HEADER_WITHIN and (columns := _columns(piece, count, delimiter)):
            yield Block(range(line, line + count), columns)
        else:
            lines = _Lines(piece, pieces)
            for row in _rows(lines, line, delimiter, problems, lines.is_at_piece_end):
                single_rows += 1
                yield row
            count = lines.count
        line += count


class _Lines:
    """The lines of a piece, and of the next pieces for as long as a quoted cell goes on."""

    def __init__(self, piece: str, later: Iterator[str]) -> None:
        self.count, self._left, self._pieces = 0, 0, chain([piece], later)

    def __iter__(self) -> Iterator[str]:
        for piece in self._pieces:
            lines = io.StringIO(piece, newline="\n").readlines()
            self._left = len(lines)
            for line in lines:
                self.count, self._left = self.count + 1, self._left - 1
                yield line

    def is_at_piece_end(self) -> bool:
        return not self._left


def _pieces(text: str) -> Iterator[str]:
    """The text in pieces that each end with a line."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _PIECE) + 1 or len(text)
        yield text[start:end]
        start = end


def _columns(piece: str, count: int, delimiter: str) -> list[Sequence[str]] | None:
    """The cells by column, if each of the `count` lines is one row of data, and all are equally wide."""
    columns: list[Sequence[str]]
    if '"' in piece or len(piece) > MAX_CELL_LENGTH or delimiter == " ":
        try:
            rows = list(_reader(io.StringIO(piece, newline="\n"), delimiter))
            columns = list(zip(*rows, strict=True)) if len(rows) == count else []
        except (csv.Error, ValueError):
            return None
    else:
        # Each line end becomes a cell of its own, and these must stand at equal distances.
        cells = piece.removesuffix("\n").replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)
        stride, rest = divmod(len(cells) + 1, count)
        if rest or cells[stride - 1 :: stride].count("\n") != count - 1:
            return None
        columns = [cells[at::stride] for at in range(stride - 1)]
    if not piece.isascii() or any(mark in piece for mark in _MAY_PAD if mark != delimiter):
        columns = [list(map(str.strip, column)) for column in columns]
    return None if not columns or _MAY_BE_NO_ROW.search("\n" + "\n".join(columns[0]) + "\n") else columns


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)


def _rows(
    lines: Iterable[str], first: int, delimiter: str, problems: Problems, is_done: Callable[[], bool] = bool
) -> Iterator[Row]:
    """The rows that are no filler and no comment, until `is_done`. `first` is the first line's number."""
    reader, line = _reader(lines, delimiter), first
    try:
        for row in reader:
            cells = list(map(str.strip, row))
            if not is_filler(cells) and not (len(cells) == 1 and _COMMENT.match(cells[0])):
                yield line, cells
            if is_done():
                return
            line = first + reader.line_num
    except csv.Error as error:
        if "field larger" in str(error):
            problems.refuse_excess(
                f"characters in a cell of line {line}", MAX_CELL_LENGTH, "check its quotes"
            )
        if "end of data" in str(error):
            problems.refuse("a quote never closes, as if the file was cut short; close it", Place(line=line))
        problems.refuse(
            'text follows a closing quote; quote the whole cell, and write " as ""', Place(line=line)
        )


def _without_spaces_after_quotes(text: str, delimiter: str) -> str:
    """The strict reader takes those for a fault, and the lenient one lets a stray quote swallow rows."""
    if '" ' not in text or delimiter == " ":
        return text
    delimiter = re.escape(delimiter)
    quoted_cell = rf'(?:^|(?<={delimiter}))( *+"(?:[^"]++|"")*+")(?: ++(?={delimiter}|$))?'
    return re.sub(quoted_cell, r"\1", text, flags=re.MULTILINE)
