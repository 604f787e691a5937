"""The quick readers for canonical JSON and for durations. It is for the careful one to explain a fault."""

import re
from typing import Any

from tightspan.building.arguments import read_all_but_jobs
from tightspan.building.builder import Builder, MachineSet, Sizes
from tightspan.building.documents import arguments_of
from tightspan.building.fields import INSTANCE_FIELDS, INSTANCE_KEYS, FieldError
from tightspan.errors import collected_warnings
from tightspan.limits import MAX_JOBS, MAX_MACHINES
from tightspan.model import Columns, shared_sets
from tightspan.parsing.json_text import UNCHECKED_DECODER, count_strings, load_json, require, slices
from tightspan.parsing.names import can_be_stored
from tightspan.parsing.problems import Problems

_START_OF_JOBS = re.compile(r'"jobs"\s*:\s*\[')
_END_OF_JOBS = re.compile(r"\}[ \t\r\n]*(\])")
_SHORT = 2**14
_START_OF_DURATIONS = re.compile(r'[ \t\r\n]*(\{)\s*"')
_BETWEEN_DURATIONS = re.compile(r'\d[ \t\r\n]*(,)[ \t\r\n]*"')
_NO_DURATION = re.compile(r'"\s*:\s*[^\d\s]')
_UNFIT = (FieldError, ValueError, TypeError, KeyError, AttributeError, ArithmeticError, RecursionError)
"""What these readers raise for a text that is not in their form."""


def read_canonical(text: str, name: str = "instance", *, is_stored: bool = False) -> Columns | None:
    """The columns of an instance in the canonical form, with any spacing and order of keys.

    None for any other text, and for one that deserves a warning. `name` serves where the text has none.
    """
    if len(text) <= _SHORT and (columns := _read_short(text, name)):
        return columns
    start = _START_OF_JOBS.search(text)
    if not start or not (end := _END_OF_JOBS.search(text, start.end())):
        return None
    from tightspan.building.quick_jobs import Jobs  # it loads NumPy

    problems = Problems(name)
    problems.is_stored = is_stored
    try:
        head = load_json(text[: start.end()] + text[end.start(1) :], problems)
        require(type(head) is dict and head["jobs"] == [] and type(head["machines"]) is list)
        require(head.keys() <= {*INSTANCE_KEYS})
        with collected_warnings() as warnings:
            name, machines, rules = read_all_but_jobs(arguments_of(head, problems, name), problems)
            builder = Builder(problems, machines, rules)
            jobs = Jobs(machines or [], text, start.end(), end.start(1))
            builder.add_columns(jobs.ids, jobs.columns(), jobs.details)
            columns = builder.build(name, may_conflict=is_stored)
    except _UNFIT:
        return None
    return None if warnings or head else columns  # what is left in the head was not used


def read_durations(text: str, name: str, machines: list[str]) -> Columns | None:
    """The columns of an object of id to size, on these machines. None for any other text."""
    if (
        not (start := _START_OF_DURATIONS.match(text))
        or _NO_DURATION.search(text)
        or (jobs := count_strings(text)) > MAX_JOBS
    ):
        return None
    try:
        ids, distinct, sizes = list[str](), set[str](), Sizes()
        require(not text[(end := text.rindex("}")) + 1 :].strip(" \t\r\n"))
        for part in slices(text, start.end(1), end, _BETWEEN_DURATIONS):
            times = UNCHECKED_DECODER.decode(f"{{{part}}}")
            sizes.extend_by_parsed(list(times.values()))
            ids += times
            distinct.update(times)
        require(len(distinct) == jobs and distinct.isdisjoint(("machines", "")))
        del distinct
        return _plain_columns(name, machines, ids, sizes, [()] * jobs, {})
    except _UNFIT:
        return None


def _read_short(text: str, name: str) -> Columns | None:
    """A plain instance, perhaps with tags. A batch may hold 100,000, and a `Builder` takes thrice as long."""
    try:
        document = UNCHECKED_DECODER.decode(text)
        machines, jobs, stated = document["machines"], document["jobs"], document.get("name", name)
        ids, lists = [job["id"] for job in jobs], [job["machines"] for job in jobs if "machines" in job]
        require({type(machines), type(jobs), *map(type, lists)} == {list} and type(stated) is str)
        require(all(lists) and all(ids) and len(set(ids)) == len(ids))
        # A string beyond these is a key that is unknown or stands twice.
        strings = (
            2 + 2 * ("name" in document) + len(machines) + 3 * len(jobs) + len(lists) + sum(map(len, lists))
        )
        tags = {}
        if "tags" in document:
            require(type(document["format"]) is int and document["format"] == 2)
            tags = INSTANCE_FIELDS["tags"].read(given := document["tags"])
            strings += 2 + len(given) + sum(type(value) is str for value in given.values())
        require(count_strings(text) == strings)
        number = {machine: at for at, machine in enumerate(machines)}.__getitem__
        sets = [tuple(sorted({*map(number, job.get("machines", ()))})) for job in jobs]
        (sizes := Sizes()).extend_by_parsed([job["size"] for job in jobs])
        return _plain_columns(stated or name, machines, ids, sizes, sets, tags)
    except _UNFIT:
        return None


def _plain_columns(
    name: str, machines: list[str], ids: list[str], sizes: Sizes, sets: list[MachineSet], tags: dict[str, Any]
) -> Columns:
    require(0 < len(set(machines)) == len(machines) <= MAX_MACHINES and all(machines))
    require(can_be_stored([name, *machines, *ids]))
    unit, units = sizes.in_common_unit()
    return Columns(
        name, tuple(ids), tuple(machines), unit, tuple(units), *shared_sets(sets, len(machines)), tags=tags
    )
