"""Parses JSON exactly, within the limits, and without losing a repeated key."""

import json
import re
from array import array
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from tightspan.limits import MAX_NESTING, MAX_ROWS, MAX_VALUES
from tightspan.parsing.numbers import parse_decimal
from tightspan.parsing.problems import Place, Problems

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}",'))
_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
_CHUNK = 2**20
_SLICE = 2**15
"""The characters parsed at a time. So few stay in the processor's cache, and their memory is used again."""
_LONGEST_SLICE = 2**24


class RepeatedKeys(dict[str, Any]):
    """An object in which a key stands twice. `pairs` keeps all of them."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.pairs = pairs
        self.repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    return members if len(members) == len(pairs) else RepeatedKeys(pairs)


_DECODER = json.JSONDecoder(
    object_pairs_hook=_object, parse_float=parse_decimal, parse_constant=parse_decimal
)
UNCHECKED_DECODER = json.JSONDecoder(parse_float=parse_decimal)
"""For the quick readers. It loses a repeated key, which they notice by `count_strings`."""


def count_strings(text: str) -> int:
    """In valid JSON, keys included."""
    escaped = text.replace("\\\\", "").count('\\"') if "\\" in text else 0
    return (text.count('"') - escaped) // 2


def require(holds: bool) -> None:
    """How a quick reader gives up, and leaves the text to the careful one."""
    if not holds:
        raise ValueError("not an instance in the canonical form")


def slices(text: str, start: int, end: int, separator: re.Pattern[str]) -> Iterator[str]:
    """The members of a list or an object in parts, cut at the comma that the separator's group matches.

    A cut inside a name leaves a string open, which the parser then refuses.
    """
    while start <= end:
        between = separator.search(text, start + _SLICE, end)
        cut = between.start(1) if between else end
        require(cut - start <= _LONGEST_SLICE)
        yield text[start:cut]
        start = cut + 1


def as_text(data: str | bytes, problems: Problems) -> str:
    """JSON in bytes is UTF-8, UTF-16 or UTF-32."""
    try:
        return data if isinstance(data, str) else data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        problems.refuse(
            "this is not Unicode text; save it as UTF-8", f"byte {error.start + 1}", "wrong_encoding"
        )


def load_json(text: str, problems: Problems, *, one_line: bool = False) -> Any:
    """Decimals come back as Decimal, unexpanded, for `to_ratio` to bound."""
    _check_structure(text, problems)
    try:
        return _DECODER.decode(text)
    except json.JSONDecodeError as error:
        place = Place(line=None if one_line else error.lineno, column=error.colno)
        problems.refuse(_explain(error), place, "invalid_json")
    except (ValueError, ArithmeticError):
        problems.refuse("a number has far more digits than the limit; correct it", code="invalid_value")


def _explain(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[max(error.pos - 200, 0) : error.pos].rstrip(), error.doc[error.pos :].strip()
    is_last_token = bool(before) and len(rest) < 40 and not any(mark in rest for mark in "]}")
    if error.msg == "Extra data":
        return "there is more after the end of the JSON; remove it, or put one instance on each line"
    if error.msg.startswith("Unterminated") or is_last_token:
        return "the JSON ends too early, as if the file was cut short; save or copy it again"
    if rest.startswith(("//", "/*", "#")):
        return "JSON allows no comments; remove this one"
    if rest.startswith(",") or (before.endswith(",") and rest.startswith(("]", "}"))):
        return "JSON allows no trailing or doubled comma; remove it"
    if rest.startswith(("'", "\u201c", "\u201d")):
        return 'JSON needs straight double quotes (") around text; replace these'
    return f"this is not valid JSON ({error.msg.removesuffix(' at').lower()}); correct it"


def _check_structure(text: str, problems: Problems) -> None:
    """Count before parsing, since parsed values take many times the room of their text."""
    if len(text) < MAX_VALUES and text.count("[") + text.count("{") <= MAX_NESTING:
        return
    depth = containers = values = 0
    for marks in _marks_outside_strings(text):
        steps = marks.translate(_STEPS, b",")
        containers, values = containers + steps.count(1), values + len(marks) - len(steps)
        if max(accumulate(array("b", steps), initial=depth)) > MAX_NESTING:
            problems.refuse_excess("levels of nesting", MAX_NESTING, "flatten it")
        if containers > MAX_ROWS:
            problems.refuse_excess("lists and objects", MAX_ROWS)
        if values > MAX_VALUES:
            problems.refuse_excess("values", MAX_VALUES)
        depth += 2 * steps.count(1) - len(steps)


def _marks_outside_strings(text: str) -> Iterator[bytes]:
    """The brackets and commas that are not part of a string, a chunk at a time."""
    in_string, escape = False, b""
    for start in range(0, len(text), _CHUNK):
        chunk = (escape + text[start : start + _CHUNK].encode("ascii", "replace")).replace(b"\\\\", b"")
        escape = b"\\" if chunk.endswith(b"\\") else b""
        parts = chunk.replace(b'\\"', b"").translate(None, _NOT_STRUCTURE).replace(b'""', b"").split(b'"')
        yield b"".join(parts[in_string::2])
        in_string ^= len(parts) % 2 == 0
