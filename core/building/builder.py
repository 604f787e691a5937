"""Gathers the jobs of any format, checks them, and makes the columns of an instance."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import chain, islice
from typing import Any

from tightspan.building.rules import Rules
from tightspan.exact import Number, simplest
from tightspan.limits import MAX_JOBS, MAX_MACHINES, MAX_NAME_LENGTH, MAX_PAIRS, MAX_VALUES
from tightspan.model import Columns
from tightspan.parsing.names import numbered, tidy
from tightspan.parsing.numbers import Ratio, to_ratio
from tightspan.parsing.problems import BadValueError, Problems, show, show_some

ANYWHERE = 0
"""The machine set of a job that may run on every machine."""
NO_SIZE: Ratio = (0, 1)
"""Stands in for a size whose fault is already reported."""

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


class Builder:
    """Takes `machines` as declared, or, given None, collects those that the jobs name.

    Each job comes with a position, which messages show after `noun`, as in "line 7".
    """

    def __init__(self, problems: Problems, machines: Sequence[str] | None, noun: str) -> None:
        self.problems = problems
        self.rules = Rules(problems)
        self._noun = noun
        self._declared = machines is not None
        self._machines: dict[str, int] = {}
        self._positions: dict[str, int] = {}
        self._sizes: list[Ratio] = []
        self._sizes_by_machine: dict[int, list[Ratio]] = {}
        self._sets: dict[tuple[int, ...], int] = {(): ANYWHERE}
        self._set_of_job: list[int] = []
        self._pairs_in_sets = 0
        self.declare(machines or ())

    def declare(self, machines: Sequence[str]) -> None:
        if len(machines) > MAX_MACHINES:
            self.problems.refuse_excess("machines", MAX_MACHINES)
        for machine in machines:
            if machine in self._machines:
                self.problems.add(f"machine {show(machine)} is repeated; give each machine its own name")
            self._machines.setdefault(machine, len(self._machines))

    def fault(self, position: int, job_id: str, message: str) -> None:
        self.problems.add(f"job {show(job_id)} {message}", f"{self._noun} {position}")

    def bad_size(self, position: int, job_id: str, value: object, reason: BadValueError) -> Ratio:
        if value is None or (isinstance(value, str) and not value):
            self.fault(position, job_id, "has no size; give it one, or remove the job")
        elif isinstance(value, dict | list):
            self.fault(position, job_id, 'has several sizes; give one, or give "sizes" by machine')
        else:
            self.fault(position, job_id, f"has the size {show(value)}, which {reason}")
        return NO_SIZE

    def size(self, position: int, job_id: str, value: object) -> Ratio:
        try:
            return to_ratio(value)
        except BadValueError as reason:
            return self.bad_size(position, job_id, value, reason)

    def machine_set(self, position: int, job_id: str, names: Collection[str]) -> int:
        """The number by which `add` knows this set of machines."""
        try:
            members = {self._machines[name] for name in names}
        except KeyError:
            members = {self._meet(position, job_id, name) for name in names}
        if not members:
            self.fault(
                position, job_id, "has no machine; name at least one that may run it, or remove the job"
            )
        self._pairs_in_sets += len(members)
        if self._pairs_in_sets > MAX_VALUES:
            self.problems.refuse_excess("job-machine pairs", MAX_PAIRS)
        return self._sets.setdefault(tuple(sorted(members)), len(self._sets))

    def add(self, position: int, job_id: str, size: Ratio, machine_set: int, fix: str = "") -> None:
        """`fix` is a further way out of a repeated id."""
        if job_id in self._positions:
            first = f"{self._noun} {self._positions[job_id]}"
            self.fault(position, job_id, f"is repeated (first at {first}); give each job its own id{fix}")
        elif not job_id:
            self.problems.add("the job has no id; give it one", f"{self._noun} {position}")
        else:
            self._positions[job_id] = position
        if size[0] < 0:
            self.fault(position, job_id, "has a negative size; sizes must be at least 0")
        self._sizes.append(size)
        self._set_of_job.append(machine_set)
        if len(self._sizes) > MAX_JOBS:
            self.problems.refuse_excess("jobs", MAX_JOBS)

    def add_with_sizes(self, position: int, job_id: str, sizes: Mapping[str, Ratio], fix: str = "") -> None:
        """Add a job that may run on just these machines. Where its sizes all agree, it is a plain job."""
        own, distinct = self.machine_set(position, job_id, sizes), set(sizes.values())
        if len(distinct) > 1:
            by_number = {self._number_of(name): size for name, size in sizes.items()}
            if len(by_number) < len(sizes) and not self.problems.count:
                self.fault(position, job_id, "has two sizes for one machine; keep one")
            self._sizes_by_machine[len(self._sizes)] = [by_number[at] for at in sorted(by_number)]
        # The least numerator is negative if any size is. `_size_columns` finds the least size.
        self.add(position, job_id, min(distinct, default=NO_SIZE), own, fix)

    def build(self, name: str, machine_count: int | None = None) -> Columns:
        """`machine_count` is `--machines`, which serves where the file names no machine."""
        if not self._machines and machine_count:
            self.declare(numbered(machine_count, self.problems))
        elif machine_count and machine_count != len(self._machines):
            self.problems.warn(
                f"--machines is ignored, since the file has {len(self._machines):,} of its own"
            )
        if not self._machines and self._sizes:
            self.problems.add(
                "it names no machines; give their number with --machines N (Python: machines=N)"
            )
        for kind, names in ("the name", [name]), ("job", self._positions), ("machine", self._machines):
            self._check_names(kind, names)
        rules = self.rules.columns(self._positions, self._machines)
        self.problems.check()
        job_ids, machines = tuple(self._positions), tuple(self._machines)
        return Columns(name, job_ids, machines, **self._size_columns(), **self._shared_sets(), **rules)

    def _size_columns(self) -> dict[str, Any]:
        jobs, differing = len(self._sizes), self._sizes_by_machine
        if not differing:
            unit, units = in_common_unit(self._sizes)
            return {"unit": unit, "units": tuple(units)}
        unit, units = in_common_unit([*self._sizes, *chain.from_iterable(differing.values())])
        rest = islice(units, jobs, None)
        by_job = {job: tuple(islice(rest, len(sizes))) for job, sizes in differing.items()}
        least = tuple(min(by_job[job]) if job in by_job else units[job] for job in range(jobs))
        return {"unit": unit, "units": least, "units_by_machine": tuple(map(by_job.get, range(jobs)))}

    def _meet(self, position: int, job_id: str, name: str) -> int:
        if name in self._machines:
            return self._machines[name]
        if not self._declared:
            if len(self._machines) == MAX_MACHINES:
                self.problems.refuse_excess("machines", MAX_MACHINES)
            return self._machines.setdefault(name, len(self._machines))
        if (machine := self._by_look.get(tidy(name))) is not None:
            return machine
        known = show_some(self._machines) or "none"
        self.fault(position, job_id, f"names the unknown machine {show(name)}; correct it, or declare it")
        self.problems.advise(f"The machines are: {known}.")
        return -1

    def _number_of(self, name: str) -> int:
        machine = self._machines.get(name)
        return (self._by_look.get(tidy(name)) or 0) if machine is None else machine

    @cached_property
    def _by_look(self) -> dict[str, int | None]:
        """The machines by tidied name; None where two look alike."""
        found: dict[str, int | None] = {}
        for name, machine in self._machines.items():
            found[tidy(name)] = None if tidy(name) in found else machine
        return found

    def _check_names(self, kind: str, names: Collection[str]) -> None:
        if kind == "machine" and "" in names:
            self.problems.add("a machine has an empty name; give it one")
        if _can_be_stored(names):
            return
        for name in names:
            place = f"{self._noun} {self._positions[name]}" if kind == "job" else ""
            if len(name) > MAX_NAME_LENGTH:
                too_long = f"is longer than the limit of {MAX_NAME_LENGTH:,} characters; shorten it"
                self.problems.add(f"{kind} {show(name)} {too_long}", place)
            elif _UNSTORABLE.search(name):
                self.problems.add(f"{kind} {show(name)} holds a NUL or a lone surrogate; remove it", place)

    def _shared_sets(self) -> dict[str, Any]:
        """The sets in order of first use, with "anywhere" and a list of every machine as one."""
        members, everything = list(self._sets), tuple(range(len(self._machines)))
        pairs = [0 if len(own) == len(everything) else len(own) for own in members]
        if sum(map(pairs.__getitem__, self._set_of_job)) > MAX_PAIRS:
            self.problems.refuse_excess("job-machine pairs", MAX_PAIRS)
        sets: dict[tuple[int, ...], int] = {}
        final = {
            used: sets.setdefault(members[used] or everything, len(sets))
            for used in dict.fromkeys(self._set_of_job)
        }
        return {"machine_sets": tuple(sets), "set_of_job": tuple(map(final.__getitem__, self._set_of_job))}


def in_common_unit(sizes: Sequence[Ratio]) -> tuple[Number, list[int]]:
    """The sizes' greatest common divisor, and each size as a multiple of it."""
    scale = math.lcm(*{denominator for _, denominator in sizes})
    scaled = [numerator * (scale // denominator) for numerator, denominator in sizes]
    divisor = math.gcd(*scaled) or 1
    return simplest(Fraction(divisor, scale)), [size // divisor for size in scaled]


def has_valid_names(names: Collection[str]) -> bool:
    """Whether the names all differ, and each can be stored and is not empty."""
    return _can_be_stored(names) and all(names) and len(set(names)) == len(names)


def _can_be_stored(names: Collection[str]) -> bool:
    return max(map(len, names), default=0) <= MAX_NAME_LENGTH and not _UNSTORABLE.search("".join(names))
