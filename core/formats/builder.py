"""Gathers the jobs of any format, checks them, and makes the Instance."""

import math
import re
from collections.abc import Collection, Sequence
from fractions import Fraction
from functools import cached_property

from tightspan.exact import simplest
from tightspan.formats.names import numbered, tidy
from tightspan.formats.numbers import Ratio, to_ratio
from tightspan.formats.problems import BadValueError, Problems, show, show_some
from tightspan.instance import Instance
from tightspan.limits import MAX_JOBS, MAX_MACHINES, MAX_NAME_LENGTH, MAX_PAIRS, MAX_VALUES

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
        self._noun = noun
        self._declared = machines is not None
        self._machines: dict[str, int] = {}
        self._positions: dict[str, int] = {}
        self._sizes: list[Ratio] = []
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
            self.fault(position, job_id, "has several sizes; give one, since sizes may not differ by machine")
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

    def add(self, position: int, job_id: str, size: Ratio, machine_set: int, mend: str = "") -> None:
        """`mend` is a further way out of a repeated id."""
        if job_id in self._positions:
            first = f"{self._noun} {self._positions[job_id]}"
            self.fault(position, job_id, f"is repeated (first at {first}); give each job its own id{mend}")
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

    def build(self, name: str, machine_count: int | None = None) -> Instance:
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
        self.problems.check()
        instance = object.__new__(Instance)
        vars(instance).update(name=name, job_ids=tuple(self._positions), machines=tuple(self._machines))
        vars(instance).update(**_in_common_unit(self._sizes), **self._shared_sets())
        return instance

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
        if max(map(len, names), default=0) <= MAX_NAME_LENGTH and not _UNSTORABLE.search("".join(names)):
            return
        for name in names:
            place = f"{self._noun} {self._positions[name]}" if kind == "job" else ""
            if len(name) > MAX_NAME_LENGTH:
                too_long = f"is longer than the limit of {MAX_NAME_LENGTH:,} characters; shorten it"
                self.problems.add(f"{kind} {show(name)} {too_long}", place)
            elif _UNSTORABLE.search(name):
                self.problems.add(f"{kind} {show(name)} holds a NUL or a lone surrogate; remove it", place)

    def _shared_sets(self) -> dict[str, object]:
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


def _in_common_unit(sizes: Sequence[Ratio]) -> dict[str, object]:
    scale = math.lcm(*{denominator for _, denominator in sizes})
    scaled = [numerator * (scale // denominator) for numerator, denominator in sizes]
    divisor = math.gcd(*scaled) or 1
    return {"unit": simplest(Fraction(divisor, scale)), "units": tuple([size // divisor for size in scaled])}
