"""The quick readers for canonical JSON and for durations. It is for the careful one to explain a fault."""

import json
import re
from collections.abc import Iterator
from itertools import chain, count
from typing import Any

from tightspan.building.arguments import read_all_but_jobs
from tightspan.building.builder import Builder, MachineSet, Sizes
from tightspan.building.documents import arguments_of
from tightspan.building.fields import INSTANCE_FIELDS, INSTANCE_KEYS, JOB_FIELDS, JOB_KEYS, FieldError
from tightspan.errors import collected_warnings
from tightspan.limits import MAX_JOBS, MAX_MACHINES, MAX_PAIRS
from tightspan.model import Columns, shared_sets
from tightspan.parsing.json_text import load_json
from tightspan.parsing.names import can_be_stored
from tightspan.parsing.numbers import over_one_denominator, parse_decimal
from tightspan.parsing.problems import Problems

_START_OF_JOBS = re.compile(r'"jobs"\s*:\s*\[')
_END_OF_JOBS = re.compile(r"\}[ \t\r\n]*(\])")
_BETWEEN_JOBS = re.compile(r"\}[ \t\r\n]*(,)[ \t\r\n]*\{")
_SLICE = 2**14
"""The characters parsed at a time. So few stay in the processor's cache, and their memory is used again."""
_LONGEST_SLICE = 2**24
_START_OF_DURATIONS = re.compile(r'\s*\{\s*"')
_NO_DURATION = re.compile(r'"\s*:\s*[^\d\s]')
_UNFIT = (FieldError, ValueError, TypeError, KeyError, AttributeError, ArithmeticError, RecursionError)
"""What these readers raise for a text that is not in their form."""
_DECODER = json.JSONDecoder(parse_float=parse_decimal)


def read_canonical(text: str, name: str = "instance", *, is_stored: bool = False) -> Columns | None:
    """The columns of an instance in the canonical form, with any spacing and order of keys.

    None for any other text, and for one that deserves a warning. `name` serves where the text has none.
    """
    if len(text) <= _SLICE and (columns := _read_short(text, name)):
        return columns
    start = _START_OF_JOBS.search(text)
    if not start or not (end := _END_OF_JOBS.search(text, start.end())):
        return None
    problems = Problems(name)
    problems.is_stored = is_stored
    try:
        head = load_json(text[: start.end()] + text[end.start(1) :], problems)
        _require(type(head) is dict and head["jobs"] == [] and type(head["machines"]) is list)
        _require(head.keys() <= {*INSTANCE_KEYS})
        parts = _slices(text, start.end(), end.start(1))
        with collected_warnings() as warnings:
            name, machines, rules = read_all_but_jobs(arguments_of(head, problems, name), problems)
            builder, jobs = Builder(problems, machines, rules), _Jobs(machines or [], parts)
            builder.add_numbered(jobs.ids, jobs.sets, jobs.sizes, jobs.size_counts, jobs.details)
            columns = builder.build(name, may_conflict=is_stored)
    except _UNFIT:
        return None
    return None if warnings or head else columns  # what is left in the head was not used


def read_durations(text: str, name: str, machines: list[str]) -> Columns | None:
    """The columns of an object of id to size, on these machines. None for any other text."""
    if (
        not _START_OF_DURATIONS.match(text)
        or _NO_DURATION.search(text)
        or (jobs := _count_strings(text)) > MAX_JOBS
    ):
        return None
    try:
        times = _DECODER.decode(text)
        _require(len(times) == jobs and "machines" not in times and "" not in times)
        numerators, denominator = over_one_denominator(list(times.values()))
        sizes = Sizes(numerators, [denominator] * jobs)
        return _plain_columns(name, machines, list(times), sizes, [()] * jobs, {})
    except _UNFIT:
        return None


def _read_short(text: str, name: str) -> Columns | None:
    """A plain instance, perhaps with tags. A batch may hold 100,000, and a `Builder` takes thrice as long."""
    try:
        document = _DECODER.decode(text)
        machines, jobs, stated = document["machines"], document["jobs"], document.get("name", name)
        ids, lists = [job["id"] for job in jobs], [job["machines"] for job in jobs if "machines" in job]
        _require({type(machines), type(jobs), *map(type, lists)} == {list} and type(stated) is str)
        _require(all(lists) and all(ids) and len(set(ids)) == len(ids))
        # A string beyond these is a key that is unknown or stands twice.
        strings = (
            2 + 2 * ("name" in document) + len(machines) + 3 * len(jobs) + len(lists) + sum(map(len, lists))
        )
        tags = {}
        if "tags" in document:
            _require(type(document["format"]) is int and document["format"] == 2)
            tags = INSTANCE_FIELDS["tags"].read(given := document["tags"])
            strings += 2 + len(given) + sum(type(value) is str for value in given.values())
        _require(_count_strings(text) == strings)
        number = {machine: at for at, machine in enumerate(machines)}.__getitem__
        sets = [tuple(sorted({*map(number, job.get("machines", ()))})) for job in jobs]
        numerators, denominator = over_one_denominator([job["size"] for job in jobs])
        sizes = Sizes(numerators, [denominator] * len(jobs))
        return _plain_columns(stated or name, machines, ids, sizes, sets, tags)
    except _UNFIT:
        return None


def _plain_columns(
    name: str, machines: list[str], ids: list[str], sizes: Sizes, sets: list[MachineSet], tags: dict[str, Any]
) -> Columns:
    _require(0 < len(set(machines)) == len(machines) <= MAX_MACHINES and all(machines))
    _require(can_be_stored([name, *machines, *ids]))
    unit, units = sizes.in_common_unit()
    return Columns(
        name, tuple(ids), tuple(machines), unit, tuple(units), *shared_sets(sets, len(machines)), tags=tags
    )


def _slices(text: str, start: int, end: int) -> Iterator[str]:
    """The list of jobs in parts. A cut inside a name leaves a string open, which the parser then refuses."""
    while start < end:
        between = _BETWEEN_JOBS.search(text, start + _SLICE, end)
        cut = between.start(1) if between else end
        _require(cut - start <= _LONGEST_SLICE)
        yield text[start:cut]
        start = cut + 1


class _Jobs:
    """The jobs in the slices of their list, as `Builder.add_numbered` takes them."""

    def __init__(self, machines: list[str], parts: Iterator[str]) -> None:
        self.ids: list[str] = []
        self.sets: list[MachineSet] = []
        self.sizes = Sizes()
        self.size_counts: dict[int, int] = {}
        self.details: dict[str, list[Any]] = {}
        self._pairs, self._machines = 0, machines
        self._number = {machine: at for at, machine in enumerate(machines)}.__getitem__
        for part in parts:
            self._extend(part)
        _require(bool(self.ids) and all(self.ids) and len(set(self.ids)) == len(self.ids))

    def _extend(self, text: str) -> None:
        jobs = _DECODER.decode(f"[{text}]")
        keys = set(chain.from_iterable(jobs))
        _require(keys.issubset(JOB_KEYS))
        lists = [job.get("sizes") or job.get("machines", ()) for job in jobs]
        _require({*map(type, lists)} <= {list, dict, tuple} and [] not in lists)
        self._pairs += (listed := sum(map(len, lists)))
        _require(len(self.ids) + len(jobs) <= MAX_JOBS and self._pairs <= MAX_PAIRS)
        # The strings are keys, ids, machines and those in details. Any other is a key that stands twice.
        strings = sum(map(len, jobs)) + len(jobs) + listed
        for field in keys & JOB_FIELDS.keys():
            strings += self._add_detail(field, jobs)
        _require(_count_strings(text) == strings)
        number = self._number
        sets = [tuple(sorted({*map(number, names)})) for names in lists]
        if "sizes" in keys or dict in map(type, lists):
            self._add_sizes_by_machine(jobs, keys, lists, sets)
        else:
            self._add_sizes([job["size"] for job in jobs])
        ids = [job["id"] for job in jobs]
        _require({*map(type, ids)} == {str})
        self.ids += ids
        self.sets += sets

    def _add_sizes_by_machine(
        self, jobs: list[Any], keys: set[str], lists: list[Any], sets: list[MachineSet]
    ) -> None:
        """Each job's sizes go in the order of its machines' numbers."""
        names, numbered = self._machines, zip(count(len(self.ids)), map(len, sets))
        if keys.isdisjoint(("size", "machines")):
            _require({*map(type, lists)} == {dict})
            self.size_counts.update(numbered)
            self._add_sizes(
                [sizes[names[at]] for sizes, numbers in zip(lists, sets, strict=True) for at in numbers]
            )
            return
        values = []
        for job, given, numbers, (number, length) in zip(jobs, lists, sets, numbered, strict=True):
            if type(given) is dict:
                _require("size" not in job and "machines" not in job)
                self.size_counts[number] = length
                values += [given[names[at]] for at in numbers]
            else:
                _require("sizes" not in job)
                values.append(job["size"])
        self._add_sizes(values)

    def _add_sizes(self, values: list[Any]) -> None:
        numerators, denominator = over_one_denominator(values)
        self.sizes.numerators += numerators
        self.sizes.denominators += [denominator] * len(values)

    def _add_detail(self, field: str, jobs: list[Any]) -> int:
        """Returns the number of strings in the field's values. The builder checks them."""
        column = self.details.setdefault(field, [])
        values = [job.get(field) for job in jobs]
        column += [None] * (len(self.ids) - len(column)) + values
        return sum(len(value) if type(value) is dict else type(value) is str for value in values)


def _count_strings(text: str) -> int:
    escaped = text.replace("\\\\", "").count('\\"') if "\\" in text else 0
    return (text.count('"') - escaped) // 2


def _require(holds: bool) -> None:
    if not holds:
        raise ValueError("not an instance in the canonical form")
