"""The problem: jobs with a size and a set of machines they may run on."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from tightspan.exact import Number, simplest


@dataclass(frozen=True, init=False, repr=False)
class Instance:
    """An immutable Restricted Assignment instance. Jobs and machines are numbered in input order.

    `jobs` is a list or array of sizes, a dict of id to size, or a list of jobs, each a dict with `id`,
    `size` and `machines` or a tuple of them. A job without machines may run anywhere. A float size counts
    as its repr, so 0.1 is one tenth.

    `machines` is their names, or a count of machines named "0", "1", ... Without it, they are those that
    the jobs name.

    `eligible` gives the jobs' machines apart from `jobs`: a list of names for each job, a dict of id to
    names, or a jobs x machines array of booleans.

    Raises InputError, which lists what is wrong.

        Instance([("a", 3, ["A"]), ("b", 2.5)], ["A", "B"])
        Instance({"test_login": 4.2, "test_search": 1.7}, machines=2)
    """

    name: str
    job_ids: tuple[str, ...]
    machines: tuple[str, ...]
    unit: Number
    """The greatest common divisor of the sizes; 1 when all are 0."""
    units: tuple[int, ...]
    """Each job's size, as a multiple of `unit`."""
    machine_sets: tuple[tuple[int, ...], ...]
    """The distinct sets of eligible machines, each ascending. Shared, so memory is not jobs x machines."""
    set_of_job: tuple[int, ...]
    """Each job's index into `machine_sets`."""

    def __init__(
        self,
        jobs: Iterable[Any],
        machines: Iterable[Any] | int | None = None,
        *,
        eligible: Iterable[Any] | None = None,
        name: str = "instance",
    ) -> None:
        from tightspan.formats.values import from_arguments

        vars(self).update(vars(from_arguments(jobs, machines, eligible, name)))

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.job_ids):,} jobs, {len(self.machines):,} machines>"

    def size(self, job: int) -> Number:
        return simplest(self.units[job] * self.unit)

    def eligible(self, job: int) -> tuple[int, ...]:
        return self.machine_sets[self.set_of_job[job]]

    def to_json(self) -> str:
        """One line of ASCII, with every digit of every size."""
        from tightspan.formats.writing import json_text

        return json_text(self)

    @staticmethod
    def from_json(text: str | bytes) -> "Instance":
        """Read what `to_json` wrote."""
        from tightspan.formats.instance_json import parse_instance

        return parse_instance(text)
