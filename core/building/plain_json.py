"""The quick reader for a plain instance in canonical JSON. It leaves it to others to explain a fault."""

import json
import re
from collections.abc import Collection, Iterator
from decimal import Decimal
from typing import Any

from tightspan.building.builder import Sizes
from tightspan.limits import MAX_DIGITS, MAX_JOBS, MAX_MACHINES, MAX_PAIRS
from tightspan.model import Columns, shared_sets
from tightspan.parsing.json_text import load_json
from tightspan.parsing.names import can_be_stored
from tightspan.parsing.numbers import parse_decimal, to_ratio
from tightspan.parsing.problems import Problems

_START_OF_JOBS = re.compile(r'"jobs"\s*:\s*\[')
_END_OF_JOBS = re.compile(r"\}[ \t\r\n]*(\])")
_BETWEEN_JOBS = re.compile(r"\}[ \t\r\n]*(,)[ \t\r\n]*\{")
_SLICE = 2**14
"""The characters parsed at a time. So few stay in the processor's cache, and their memory is used again."""
_LONGEST_SLICE = 2**24
_DECODER = json.JSONDecoder(parse_float=parse_decimal)


def read_plain(text: str, name: str = "instance") -> Columns | None:
    """The columns of a plain instance in the canonical form, with any spacing and order of keys.

    None for any other text. `name` serves where the text has none.
    """
    start = _START_OF_JOBS.search(text)
    if not start or not (end := _END_OF_JOBS.search(text, start.end())):
        return None
    try:
        head = load_json(text[: start.end()] + text[end.start(1) :], Problems(name))
        _require(type(head) is dict and head.keys() <= {"name", "machines", "jobs"} and head["jobs"] == [])
        return _columns(head.get("name", name), head["machines"], _slices(text, start.end(), end.start(1)))
    except (ValueError, TypeError, KeyError, RecursionError):
        return None


def _slices(text: str, start: int, end: int) -> Iterator[str]:
    """The list of jobs in parts. A cut inside a name leaves a string open, which the parser then refuses."""
    while start < end:
        between = _BETWEEN_JOBS.search(text, start + _SLICE, end)
        cut = between.start(1) if between else end
        _require(cut - start <= _LONGEST_SLICE)
        yield text[start:cut]
        start = cut + 1


def _columns(name: Any, machines: Any, slices: Iterator[str]) -> Columns:
    _require(type(machines) is list and 0 < len(machines) <= MAX_MACHINES)
    _require(_are_names([name]) and _are_names(machines))
    number = {machine: at for at, machine in enumerate(machines)}.__getitem__
    ids: list[str] = []
    sets: list[tuple[int, ...]] = []
    sizes, pairs = Sizes(), 0
    for text in slices:
        jobs = _DECODER.decode(f"[{text}]")
        lists = [job["machines"] if len(job) > 2 else () for job in jobs]
        given = [own for own in lists if own != ()]
        listed = sum(map(len, given))
        # Each job has an id and two keys. Any further string is a key that is unknown or stands twice.
        _require(_count_strings(text) == 3 * len(jobs) + len(given) + listed)
        _require({*map(type, given)} <= {list} and all(given))
        ids += [job["id"] for job in jobs]
        _add_sizes(sizes, [job["size"] for job in jobs])
        sets += [tuple(sorted({*map(number, own)})) for own in lists]
        pairs += listed
        _require(len(ids) <= MAX_JOBS and pairs <= MAX_PAIRS)
    _require(bool(ids) and _are_names(ids))
    unit, units = sizes.in_common_unit()
    return Columns(name, tuple(ids), tuple(machines), unit, tuple(units), *shared_sets(sets, len(machines)))


def _add_sizes(sizes: Sizes, values: list[Any]) -> None:
    types = {*map(type, values)}
    _require(types <= {int, Decimal} and min(values) >= 0 and max(values) < 10**MAX_DIGITS)
    if types == {int}:
        sizes.numerators += values
        sizes.denominators += [1] * len(values)
    else:
        for value in values:
            sizes.append(to_ratio(value))


def _count_strings(text: str) -> int:
    escaped = text.replace("\\\\", "").count('\\"') if "\\" in text else 0
    return (text.count('"') - escaped) // 2


def _are_names(names: Collection[str]) -> bool:
    return can_be_stored(names) and all(names) and len(set(names)) == len(names)


def _require(holds: bool) -> None:
    if not holds:
        raise ValueError("not a plain instance in the canonical form")
