"""The README and the pages under docs/, and the Markdown that they are made of."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
WIDTH = 116


def blocks(text: str, *languages: str) -> list[str]:
    """The fenced blocks in one of these languages."""
    return [block for language, block in FENCE.findall(text) if language in languages]


def fenced(text: str, language: str = "text") -> str:
    """A block of code."""
    return f"```{language}\n{text}\n```"


def paragraph(text: str) -> str:
    """Prose, wrapped."""
    return textwrap.fill(_escaped(text), WIDTH, break_on_hyphens=False, break_long_words=False)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table, or nothing if it has no rows."""
    lines = ["| " + " | ".join(_escaped(cell).replace("|", r"\|") for cell in row) + " |" for row in rows]
    return "\n".join([f"| {' | '.join(header)} |", "|---" * len(header) + "|", *lines]) if lines else ""


def page(title: str, parts: Iterable[str]) -> str:
    """A generated page."""
    notice = "<!-- `make docs` writes this page from the code. Edit the code, and not this file. -->"
    return "\n\n".join([f"# {title}", notice, *filter(None, parts)]) + "\n"


def _escaped(text: str) -> str:
    """On one line, and with no character outside backticks that Markdown would take for markup."""
    pieces = " ".join(text.split()).split("`")
    pieces[::2] = [re.sub(r"(\*|<(?=\w))", r"\\\1", piece) for piece in pieces[::2]]
    return "`".join(pieces)
