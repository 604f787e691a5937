"""The names of jobs and machines, which are always text."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from numbers import Number

from tightspan.limits import MAX_MACHINES, MAX_NAME_LENGTH
from tightspan.parsing.problems import Problems

_NO_BREAK = re.compile("[\xa0\u202f\u2007]")
_ZERO_WIDTH = re.compile("[\ufeff\u200b]")
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def tidy(text: str) -> str:
    """Without the differences that a reader cannot see: outer spaces, and how accents are stored."""
    return normalized(text).strip()


def normalized(text: str) -> str:
    """With ordinary spaces, and with accents in the composed form (NFC)."""
    return text if text.isascii() else unicodedata.normalize("NFC", _without_odd_spaces(text))


def _without_odd_spaces(text: str) -> str:
    return _ZERO_WIDTH.sub("", _NO_BREAK.sub(" ", text))


def numbered(count: int, problems: Problems, first: int = 0) -> list[str]:
    """Names for machines of which only the count is known."""
    if count > MAX_MACHINES:
        problems.refuse_excess("machines", MAX_MACHINES, "check the count")
    return [str(machine) for machine in range(first, first + count)]


def as_name(value: object) -> str | None:
    """Text as it is and a number as it is written; None for anything else."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, bool) or not isinstance(value, Number) or value != value:
        return None
    return None if isinstance(value, int) and value.bit_length() > 1000 else str(value)


def can_be_stored(names: Collection[str]) -> bool:
    """Whether every database can hold all of these names."""
    joined = "".join(names)
    is_storable = "\0" not in joined if joined.isascii() else not _UNSTORABLE.search(joined)
    return is_storable and max(map(len, names), default=0) <= MAX_NAME_LENGTH


def storage_fault(name: str) -> str | None:
    """Why the name cannot be stored, as a predicate; None if it can."""
    if len(name) > MAX_NAME_LENGTH:
        return f"is longer than the limit of {MAX_NAME_LENGTH:,} characters; shorten it"
    return "holds a NUL or a lone surrogate; remove it" if _UNSTORABLE.search(name) else None


def is_list(value: object) -> bool:
    """Whether the value is a collection of items, and neither text nor a mapping."""
    is_scalar = isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_scalar


def guarded(name: str) -> str:
    """For a CSV cell: with a leading apostrophe where a spreadsheet would run the name as a formula."""
    return f"'{name}" if _FORMULA.match(name) else name


def unguarded(cell: str) -> str:
    """The name that `guarded` made this cell of."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
