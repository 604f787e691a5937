"""CSV and TSV, with whichever separator the file uses."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from tightspan.errors import InputError
from tightspan.formats.options import ReadOptions
from tightspan.formats.sources.decoding import is_markup, lines_of
from tightspan.formats.tables.aligned import aligned_rows
from tightspan.formats.tables.header import HEADER_WITHIN, Row, header_score
from tightspan.formats.tables.table import Table, is_filler, make_table
from tightspan.limits import MAX_CELL_LENGTH, MAX_ROWS, MAX_VALUES
from tightspan.parsing.names import normalized
from tightspan.parsing.problems import Problems

_DELIMITERS = "\t;,|"
_SEP_LINE = re.compile(r'\s*"?sep=([^\w"\n])"?[ ,;\t]*\n', re.IGNORECASE)
_DECIMAL_COMMAS_ALONE = re.compile(r"(?:[\d. ]*+,?+\d*+(?:\n|\Z))++")
_COMMENT = re.compile(r"# |\(\d+ rows?\)$")
"""Also the count that psql prints under a table."""
_HEAD_LENGTH = 2**22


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
    table = make_table(_rows(text, delimiter, problems), options, problems, "line", delimiter)
    if text.endswith("\n") or not table.lines or table.lines[-1] != text.count("\n") + 1:
        return table
    # Rows may leave out their last empty cells, but without a line end that is the mark of a cut.
    if text.count(delimiter, text.rfind("\n")) < len(table.header) - 1:
        cut = "the last line lacks cells, as if the file was cut short; copy it again, or end the line"
        problems.refuse(cut, table.place(-1))
    return replace(table, lacks_line_end=True)


def _delimiter(head: str, options: ReadOptions) -> tuple[str, int, int]:
    """The one under which some row is most like a header, and that row's score.

    Counting would be misled by decimal commas.
    """
    if options.decimal == "," and _DECIMAL_COMMAS_ALONE.fullmatch(head):
        return ";", 0, 1

    def score(delimiter: str) -> tuple[int, int]:
        scores = [(0, 0)]
        with suppress(InputError):
            for _, cells in islice(_rows(head, delimiter, Problems("")), HEADER_WITHIN):
                scores.append(header_score(cells, options))
        roles, width = max(scores)
        return roles, width if roles else next((width for _, width in scores if width > 1), 0)

    scores = {mark: score(mark) for mark in [mark for mark in _DELIMITERS if mark in head] or ","}
    best = max(scores, key=scores.__getitem__)
    return best, *scores[best]


def _rows(text: str, delimiter: str, problems: Problems) -> Iterator[Row]:
    if '" ' in text and delimiter != " ":
        text = _without_spaces_after_quotes(text, re.escape(delimiter))
    reader = csv.reader(lines_of(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            cells = list(map(str.strip, row))
            if not is_filler(cells) and not (len(cells) == 1 and _COMMENT.match(cells[0])):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if "field larger" in str(error):
            problems.refuse_excess(
                f"characters in a cell of line {line}", MAX_CELL_LENGTH, "check its quotes"
            )
        if "end of data" in str(error):
            problems.refuse("a quote never closes, as if the file was cut short; close it", f"line {line}")
        problems.refuse(
            'text follows a closing quote; quote the whole cell, and write " as ""', f"line {line}"
        )


def _without_spaces_after_quotes(text: str, delimiter: str) -> str:
    """The strict reader takes those for a fault, and the lenient one lets a stray quote swallow rows."""
    quoted_cell = rf'(?:^|(?<={delimiter}))( *+"(?:[^"]++|"")*+")(?: ++(?={delimiter}|$))?'
    return re.sub(quoted_cell, r"\1", text, flags=re.MULTILINE)
