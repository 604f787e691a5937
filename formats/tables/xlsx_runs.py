"""Finds the runs of rows in a sheet's XML that differ only in their values, and takes those out by column.

That is several times as quick as parsing them. All else, such as a formula, is left to the parser.
"""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

MARK = "run-of-rows"
"""The element that stands in the place of a run. Its attribute `key` says of which."""

_ROW_END = b"</row>"
_MOST_HELD_BACK = 2**16
_CELL = re.compile(
    r'<c r="([A-Z]{1,3})\d+"((?: s="(\d+)")?(?: t="(?:(s)|n)")?><v>|(?: s="\d+")? t="(inlineStr)"><is><t>)'
    r"[^<]+(</v></c>|</t></is></c>)"
)
_VALUE = r"([^<&\x00-\x1f]++)"


class Column(NamedTuple):
    """The cells of one column of a run. `kind` and `style` are their attributes `t` and `s`."""

    letters: str
    kind: str
    style: str
    values: list[str]


class Run(NamedTuple):
    """Rows with the same cells."""

    numbers: list[str]
    columns: list[Column]


def without_runs(pieces: Iterable[bytes], runs: dict[str, Run]) -> Iterator[bytes]:
    """The same XML, with a `MARK` for each run, which is put in `runs`."""
    rest = b""
    for key, piece in enumerate(pieces):
        rows, end, rest = (rest + piece).rpartition(_ROW_END)
        if run := _run_in(rows + end):
            runs[str(key)] = run
            yield f'<{MARK} key="{key}"/>'.encode()
        elif end:
            yield rows + end
        if len(rest) > _MOST_HELD_BACK:
            yield rest
            rest = b""
    if rest:
        yield rest


def _run_in(xml: bytes) -> Run | None:
    """None unless the XML holds just rows that are like its first."""
    if not (xml.startswith(b"<row ") and xml.isascii()):
        return None
    text = xml.decode()
    cells = tuple(_CELL.findall(text, 0, xml.find(_ROW_END)))
    parts, step = _row_like(cells).split(text), len(cells) + 2
    if any(parts[::step]):
        return None
    columns = [
        Column(letters, shared or inline or "n", style or "0", parts[2 + at :: step])
        for at, (letters, _, style, shared, inline, _) in enumerate(cells)
    ]
    return Run(parts[1::step], columns)


@lru_cache(maxsize=16)
def _row_like(cells: tuple[tuple[str, ...], ...]) -> re.Pattern[str]:
    listed = "".join(rf'<c r="{letters}\d++"{start}{_VALUE}{end}' for letters, start, *_, end in cells)
    return re.compile(rf'<row r="(\d++)"[^<>/]*+>{listed}</row>')
