"""Reads the list of jobs of canonical JSON into columns, a slice of its text at a time."""

import re
from array import array
from itertools import chain
from typing import Any

import numpy as np

from tightspan.building.builder import Sizes
from tightspan.building.fields import JOB_FIELDS, JOB_KEYS
from tightspan.building.pair_arrays import Ints, by_machine, set_columns, size_columns
from tightspan.limits import MAX_JOBS, MAX_PAIRS
from tightspan.parsing.json_text import UNCHECKED_DECODER, count_strings, require, slices
from tightspan.parsing.names import can_be_stored

_BETWEEN_JOBS = re.compile(r"\}[ \t\r\n]*(,)[ \t\r\n]*\{")


class Jobs:
    """The jobs between `start` and `end`. Any that are not in the canonical form raise some exception."""

    def __init__(self, machines: list[str], text: str, start: int, end: int) -> None:
        self.ids: list[str] = []
        self._distinct_ids: set[str] = set()
        self.details: dict[str, list[Any]] = {}
        self._names, self._sizes = machines, Sizes()
        self._machine, self._machine_counts, self._size_counts = array("i"), array("i"), array("i")
        self._number = {machine: at for at, machine in enumerate(machines)}.__getitem__
        for part in slices(text, start, end, _BETWEEN_JOBS):
            self._extend(part)
        require(0 < len(self._distinct_ids) == len(self.ids))
        self._distinct_ids.clear()

    def columns(self) -> dict[str, Any]:
        """The fields of `Columns` that hold the jobs' sizes and machines."""
        sizes, self._sizes = size_columns(self._sizes, np.asarray(self._size_counts)), Sizes()
        return sizes | set_columns(np.asarray(self._machine), np.asarray(self._machine_counts), self._names)

    def _extend(self, text: str) -> None:
        jobs = UNCHECKED_DECODER.decode(f"[{text}]")
        keys = set(chain.from_iterable(jobs))
        require(keys.issubset(JOB_KEYS))
        lists = [job.get("sizes") or job.get("machines", ()) for job in jobs]
        kinds, counts = {*map(type, lists)}, array("i", map(len, lists))
        require(kinds <= {list, dict, tuple} and (0 not in counts or ([] not in lists and {} not in lists)))
        listed = sum(counts)
        require(len(self.ids) + len(jobs) <= MAX_JOBS and len(self._machine) + listed <= MAX_PAIRS)
        # The strings are keys, ids, machines and those in details. Any other is a key that stands twice.
        strings = sum(map(len, jobs)) + len(jobs) + listed
        for field in keys & JOB_FIELDS.keys():
            strings += self._add_detail(field, jobs)
        require(count_strings(text) == strings)
        order = self._add_machines(lists, counts)
        if kinds == {dict} and keys.isdisjoint(("size", "machines")):
            values = list(chain.from_iterable(map(dict.values, lists)))
            self._add_sizes(list(map(values.__getitem__, order.tolist())), counts)
        elif "sizes" in keys or dict in kinds:
            by_job = list(map(self._sizes_of, jobs))
            self._add_sizes(list(chain.from_iterable(by_job)), array("i", map(len, by_job)))
        else:
            self._add_sizes([job["size"] for job in jobs], array("i", [1]) * len(jobs))
        ids = [job["id"] for job in jobs]
        require({*map(type, ids)} == {str} and all(ids) and can_be_stored(ids))
        self.ids += ids
        self._distinct_ids.update(ids)

    def _add_machines(self, lists: list[Any], counts: "array[int]") -> Ints:
        """Returns the order in which they were added."""
        machine = np.fromiter(map(self._number, chain.from_iterable(lists)), np.intc)
        if (order := by_machine(np.arange(len(lists)).repeat(counts), machine, len(self._names))) is None:
            raise ValueError("a job names a machine twice")
        self._machine.frombytes(machine[order].tobytes())
        self._machine_counts += counts
        return order

    def _sizes_of(self, job: dict[str, Any]) -> list[Any]:
        """In the order of its machines' numbers."""
        if "sizes" not in job:
            require(type(job.get("machines")) is not dict)
            return [job["size"]]
        require(type(sizes := job["sizes"]) is dict and bool(sizes) and not {"size", "machines"} & job.keys())
        return [sizes[name] for name in sorted(sizes, key=self._number)]

    def _add_sizes(self, values: list[Any], counts: "array[int]") -> None:
        self._sizes.extend_by_parsed(values)
        self._size_counts += counts

    def _add_detail(self, field: str, jobs: list[Any]) -> int:
        """Returns the number of strings in the field's values. The builder checks them."""
        column = self.details.setdefault(field, [])
        values = [job.get(field) for job in jobs]
        column += [None] * (len(self.ids) - len(column)) + values
        return sum(len(value) if type(value) is dict else type(value) is str for value in values)
