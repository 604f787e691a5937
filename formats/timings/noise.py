"""What stands around a report in a CI log: colours, time stamps and banners."""

import json
import re
from collections.abc import Callable
from contextlib import suppress

from tightspan.parsing.problems import Problems, show
from tightspan.text import counted

_COLOUR = re.compile(r"\x1b\[[\d;]*[mK]")
_CLOCK = r"(?:\d{4}-\d\d-\d\d[T ])?\d\d:\d\d:\d\d(?:[.,]\d{1,9})?(?:Z|[+-]\d\d:?\d\d)?"
# As GitHub Actions, its `gh run view --log`, GitLab, Azure Pipelines, Jenkins and TeamCity write them.
_STAMP = re.compile(
    rf"^(?:[^\t\n]{{1,200}}\t[^\t\n]{{1,200}}\t(?=\ufeff?\d{{4}}-))?"
    rf"\ufeff?(?:{_CLOCK}(?: \d\d[OE]\+?)?|\[{_CLOCK}\])(?: |$)",
    re.MULTILINE,
)
_HEAD_LENGTH = 2**16
_LONG_BANNER = 2000
_DOCUMENT = re.compile(r'^(?:\{\s*"|\[\s*\{\s*"|<\?xml\s|<testsuites?[\s>])', re.MULTILINE)
_LAST_TAG = re.compile(r"</testsuites?>|</TestRun>|</test-run>")


def without_colours_and_stamps(text: str) -> str:
    """Time stamps go only if they start most of the first lines."""
    text = _COLOUR.sub("", text) if "\x1b" in text else text
    lines = [line for line in text[:_HEAD_LENGTH].split("\n") if line.strip()]
    return _STAMP.sub("", text) if 2 * sum(1 for line in lines if _STAMP.match(line)) > len(lines) else text


def document_within(text: str, problems: Problems, is_log: Callable[[str], bool]) -> str | None:
    """The JSON or XML that follows a banner, at the same line numbers; None if there is none.

    It must be most of the text, which must not be a log that quotes it.
    """
    if not (found := _DOCUMENT.search(text, 0, _HEAD_LENGTH)):
        return None
    start, end = found.start(), _end_of_document(text, found.start())
    is_commented = text.lstrip().startswith(("//", "/*", "# "))  # its reader says that JSON has no comments
    if end == start or 2 * (end - start) < len(text) - _LONG_BANNER or is_commented:
        return None
    if is_log(text[:start] + text[end:]):
        return None
    if others := [line.strip() for line in (text[:start] + text[end:]).splitlines() if line.strip()]:
        kind = "XML" if found[0].startswith("<") else "JSON"
        message = f"passed over {counted(len(others), 'line')} around the {kind}, such as {show(others[0])}"
        problems.warn(message, code="unread_lines")
    return "\n" * text.count("\n", 0, start) + text[start:end]


def _end_of_document(text: str, start: int) -> int:
    """After the last of the documents that follow each other from here."""
    if text[start] == "<":
        return max((tag.end() for tag in _LAST_TAG.finditer(text, start)), default=start)
    end, decoder = start, json.JSONDecoder(parse_int=len, parse_float=len)
    with suppress(ValueError, RecursionError):
        end = decoder.raw_decode(text, start)[1]
    # What follows may be more of the same, whole or damaged, which its reader must see.
    return len(text) if end > start and _DOCUMENT.search(text, end) else end
