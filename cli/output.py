"""Printing. Data goes to stdout and all else to stderr, and users' text is never read as markup."""

import os
import shutil
import sys
import textwrap
from collections.abc import Iterable
from typing import TextIO

import typer

from tightspan.exact import dumps
from tightspan.text import printable

PIPED_WIDTH = 80


def is_terminal(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb"


def width() -> int:
    return max(shutil.get_terminal_size().columns, 40) if sys.stdout.isatty() else PIPED_WIDTH


def paint(text: str, colour: str | None = None, *, bold: bool = False, stream: TextIO | None = None) -> str:
    """Colour text that is already printable, on a terminal only."""
    if not (colour or bold) or os.environ.get("NO_COLOR") or not is_terminal(stream or sys.stdout):
        return text
    return typer.style(text, fg=colour, bold=bold or None)


def say(text: str = "", colour: str | None = None, *, bold: bool = False) -> None:
    """One line on stdout."""
    print(paint(printable(text), colour, bold=bold))


def say_wrapped(text: str, first: str = "", indent: str = "") -> None:
    """A paragraph on stdout. `first` leads its first line, and `indent` the others."""
    wrapper = textwrap.TextWrapper(min(width(), 100), first, indent, break_on_hyphens=False)
    print(wrapper.fill(printable(text)))


def print_fields(fields: Iterable[tuple[str, str]]) -> None:
    """Labels on the left, and their values on the right."""
    fields = list(fields)
    margin = max((len(label) for label, _ in fields), default=0) + 2
    for label, value in fields:
        say_wrapped(value or "-", label.ljust(margin), " " * margin)


def note(text: str, label: str = "", colour: str | None = None) -> None:
    """A message on stderr, which may have several lines."""
    lead = paint(f"{label}: ", colour, bold=True, stream=sys.stderr) if label else ""
    sys.stdout.flush()
    print(lead + "\n".join(map(printable, text.split("\n"))), file=sys.stderr, flush=True)


def warn(text: str) -> None:
    note(text, "warning", "yellow")


def print_json(value: object) -> None:
    """JSON with exact numbers, on one line."""
    print(dumps(value))


def print_json_list(items: Iterable[object]) -> None:
    """A JSON list with an item on each line, written as the items arrive."""
    separator = "["
    for item in items:
        sys.stdout.write(f"{separator}\n{dumps(item)}")
        separator = ","
    print("[]" if separator == "[" else "\n]")
