"""Printing. Data goes to stdout and all else to stderr, and users' text is never read as markup."""

import os
import shutil
import sys
import textwrap
from collections.abc import Iterable
from typing import TextIO

import typer

from tightspan.exact import dumps
from tightspan.files import write_json_list
from tightspan.text import printable

PIPED_WIDTH = 80


def is_terminal(stream: TextIO) -> bool:
    """Whether the stream goes to a terminal that can show colours and redraw a line."""
    return stream.isatty() and os.environ.get("TERM") != "dumb"


def width() -> int:
    """The columns that a line on stdout may take."""
    return max(shutil.get_terminal_size().columns, 40) if sys.stdout.isatty() else PIPED_WIDTH


def cell_width(text: str) -> int:
    """Columns on the screen, where a Chinese character takes two."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def wrap(text: str, max_width: int) -> list[str]:
    """At least one line, each of at most this many columns."""
    for length in range(max(max_width, 8), 3, -2):
        lines = textwrap.wrap(text, length, break_on_hyphens=False)
        if all(cell_width(line) <= max_width for line in lines):
            break
    return lines or [""]


def paint(text: str, colour: str | None = None, *, bold: bool = False, stream: TextIO | None = None) -> str:
    """Colour text that is already printable, on a terminal only."""
    if not (colour or bold) or os.environ.get("NO_COLOR") or not is_terminal(stream or sys.stdout):
        return text
    return typer.style(text, fg=colour, bold=bold or None)


def say(text: str = "", colour: str | None = None, *, bold: bool = False) -> None:
    """One line on stdout."""
    print(paint(printable(text), colour, bold=bold))


def say_wrapped(text: str, first: str = "", indent: str = "", *, bold: bool = False) -> None:
    """A paragraph on stdout. `first` leads its first line, and `indent` the others."""
    head, *rest = wrap(printable(text), min(width(), 100) - len(indent))
    print(paint("\n".join([first + head, *(indent + line for line in rest)]), bold=bold))


def print_fields(fields: Iterable[tuple[str, str]], margin: int = 0) -> None:
    """Labels on the left, and their values on the right."""
    fields = list(fields)
    margin = max([margin, *(len(label) + 2 for label, _ in fields)])
    for label, value in fields:
        say_wrapped(value or "-", label.ljust(margin), " " * margin)


def note(text: str, label: str = "", colour: str | None = None) -> None:
    """A message on stderr, which may have several lines."""
    lead = paint(f"{label}: ", colour, bold=True, stream=sys.stderr) if label else ""
    sys.stdout.flush()
    print(lead + "\n".join(map(printable, text.split("\n"))), file=sys.stderr, flush=True)


def warn(text: str) -> None:
    """A warning on stderr."""
    note(text, "warning", "yellow")


def note_compilation() -> None:
    """Explain the wait that a new installation has once."""
    note("Compiling the solver. This happens once, and takes about a minute.")


def print_json(value: object) -> None:
    """JSON with exact numbers, on one line."""
    print(dumps(value))


def print_json_list(items: Iterable[object]) -> None:
    """A JSON list with exact numbers and an item on each line."""
    write_json_list(sys.stdout, items)
