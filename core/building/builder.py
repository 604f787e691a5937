"""Gathers the jobs of any format, checks them, and makes the columns of an instance."""

import math
from collections.abc import Collection, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any

from tightspan.building.draft_job import NO_SIZE, DraftJob
from tightspan.building.rules import RulesBuilder
from tightspan.exact import Number, simplest
from tightspan.limits import MAX_JOBS, MAX_MACHINES, MAX_PAIRS, MAX_VALUES
from tightspan.model import Columns
from tightspan.parsing.names import can_be_stored, storage_fault, tidy
from tightspan.parsing.numbers import Ratio
from tightspan.parsing.problems import Problems, show, show_some

MachineSet = tuple[int, ...]
"""The numbers of a job's machines, ascending. An empty one stands for every machine."""

_UNKNOWN = -1
_SHORT_SET = 16
_FEW_SETS = 4096
"""Past so many, short sets are seldom shared, and to read one again costs less than to remember it."""


class Sizes:
    """A list of exact sizes. Two lists of integers take a fraction of the memory of a list of ratios."""

    def __init__(self) -> None:
        self.numerators: list[int] = []
        self.denominators: list[int] = []

    def append(self, size: Ratio) -> None:
        """Add one size."""
        self.numerators.append(size[0])
        self.denominators.append(size[1])

    def in_common_unit(self) -> tuple[Number, list[int]]:
        """The sizes' greatest common divisor, and each size as a multiple of it."""
        scale, scaled = math.lcm(*set(self.denominators)), self.numerators
        if scale > 1:
            scaled = [size * (scale // under) for size, under in zip(scaled, self.denominators, strict=True)]
        divisor = math.gcd(*scaled) or 1
        return simplest(Fraction(divisor, scale)), scaled if divisor == 1 else [
            size // divisor for size in scaled
        ]


class Builder:
    """Takes `machines` as declared, or, given None, collects those that the jobs name."""

    def __init__(self, problems: Problems, machines: Sequence[str] | None, rules: RulesBuilder) -> None:
        self._problems, self._rules = problems, rules
        self._is_declared = machines is not None
        self._machines: dict[str, int] = {}
        self._positions: dict[str, int] = {}
        self._sizes = Sizes()
        self._size_counts: dict[int, int] = {}
        """How many of `_sizes` belong to each job whose sizes differ. The other jobs have one."""
        self._distinct_sets: dict[MachineSet, MachineSet] = {}
        self._shared_tuples: dict[int, tuple[Sequence[str], MachineSet]] = {}
        """The sets of tuples that were read, by identity. Holding a tuple keeps its identity its own."""
        self._sets: list[MachineSet] = []
        self._pairs_read = 0
        for machine in machines or ():
            if machine in self._machines:
                problems.add(f"machine {show(machine)} is repeated; give each machine its own name")
            self._declare(machine)

    def add(self, job: DraftJob) -> None:
        """Add a job whose sizes are exact. Where its sizes by machine all agree, it is a plain job."""
        if job.id in self._positions:
            first = self._problems.place(self._positions[job.id])
            job.fault(self._problems, f"is repeated (first at {first}); give each job its own id")
        elif not job.id:
            self._problems.add("the job has no id; give it one", self._problems.place(job.position))
        else:
            self._positions[job.id] = job.position
        if job.sizes is not None:
            machine_set, sizes = self._with_sizes(job, job.sizes)
        else:
            machine_set, sizes = self._machine_set(job), [job.size]
        if min(sizes)[0] < 0:
            job.fault(self._problems, "has a negative size; sizes must be at least 0")
        for size in sizes:
            self._sizes.append(size)
        self._sets.append(machine_set)
        if len(self._sets) > MAX_JOBS:
            self._problems.refuse_excess("jobs", MAX_JOBS)

    def build(self, name: str) -> Columns:
        """The instance's columns. Raises InputError if any problem was found, here or by the reader."""
        if not self._machines and self._sets:
            self._problems.add(
                "it names no machines; give their number with --machines N (Python: machines=N)"
            )
        for kind, names in ("the name", [name]), ("job", self._positions), ("machine", self._machines):
            self._check_names(kind, names)
        rules = self._rules.columns(self._positions, self._machines)
        self._problems.check()
        job_ids, machines = tuple(self._positions), tuple(self._machines)
        if sum(count for count in map(len, self._sets) if count < len(machines)) > MAX_PAIRS:
            self._problems.refuse_excess("job-machine pairs", MAX_PAIRS)
        sets, set_of_job = shared_sets(self._sets, len(machines))
        columns = self._size_columns() | rules
        return Columns(name, job_ids, machines, machine_sets=sets, set_of_job=set_of_job, **columns)

    def _machine_set(self, job: DraftJob) -> MachineSet:
        names = job.machines
        if names is None:
            return ()
        if type(names) is not tuple or not names:
            return self._set_of(job, self._numbers(job, names))
        if (known := self._shared_tuples.get(id(names))) is not None:
            return known[1]
        machine_set = self._set_of(job, self._numbers(job, names))
        if len(names) > _SHORT_SET or len(self._shared_tuples) < _FEW_SETS:
            self._shared_tuples[id(names)] = names, machine_set
        return machine_set

    def _with_sizes(self, job: DraftJob, sizes: dict[str, Ratio]) -> tuple[MachineSet, list[Ratio]]:
        by_number = dict(zip(self._numbers(job, sizes), sizes.values(), strict=True))
        if len(by_number) < len(sizes) and _UNKNOWN not in by_number:
            job.fault(self._problems, "has two sizes for one machine; keep one")
        if job.machines is not None:
            job.fault(self._problems, 'has both "sizes" and "machines"; "sizes" names its machines')
        machine_set, distinct = self._set_of(job, by_number), set(sizes.values())
        if len(distinct) <= 1:
            return machine_set, list(distinct) or [NO_SIZE]
        self._size_counts[len(self._sets)] = len(by_number)
        return machine_set, [by_number[machine] for machine in sorted(by_number)]

    def _numbers(self, job: DraftJob, names: Collection[str]) -> list[int]:
        try:
            return list(map(self._machines.__getitem__, names))
        except KeyError:
            return [self._number_of(job, name) for name in names]

    def _set_of(self, job: DraftJob, machines: Collection[int]) -> MachineSet:
        if not machines:
            job.fault(self._problems, "has no machine; name at least one that may run it, or remove the job")
        self._pairs_read += len(machines)
        if self._pairs_read > MAX_VALUES:
            self._problems.refuse_excess("job-machine pairs", MAX_PAIRS)
        own = tuple(sorted(set(machines)))
        return self._distinct_sets.setdefault(own, own)

    def _number_of(self, job: DraftJob, name: str) -> int:
        if name in self._machines or not self._is_declared:
            return self._declare(name)
        if (machine := self._by_tidy_name.get(tidy(name))) is not None:
            return machine
        job.fault(self._problems, f"names the unknown machine {show(name)}; correct it, or declare it")
        self._problems.advise(f"The machines are: {show_some(self._machines) or 'none'}.")
        return _UNKNOWN

    def _declare(self, name: str) -> int:
        machine = self._machines.setdefault(name, len(self._machines))
        if machine == MAX_MACHINES:
            self._problems.refuse_excess("machines", MAX_MACHINES)
        return machine

    @cached_property
    def _by_tidy_name(self) -> dict[str, int | None]:
        """The machines by tidied name; None where two look alike."""
        found: dict[str, int | None] = {}
        for name, machine in self._machines.items():
            found[tidy(name)] = None if tidy(name) in found else machine
        return found

    def _check_names(self, kind: str, names: Collection[str]) -> None:
        if kind == "machine" and "" in names:
            self._problems.add("a machine has an empty name; give it one")
        for name in () if can_be_stored(names) else names:
            if fault := storage_fault(name):
                place = self._problems.place(self._positions[name]) if kind == "job" else ""
                self._problems.add(f"{kind} {show(name)} {fault}", place)

    def _size_columns(self) -> dict[str, Any]:
        unit, units = self._sizes.in_common_unit()
        if not self._size_counts:
            return {"unit": unit, "units": tuple(units)}
        rest = iter(units)
        by_job = [tuple(islice(rest, self._size_counts.get(job, 1))) for job in range(len(self._sets))]
        differing = tuple(own if len(own) > 1 else None for own in by_job)
        return {"unit": unit, "units": tuple(map(min, by_job)), "units_by_machine": differing}


def shared_sets(sets: Sequence[MachineSet], machines: int) -> tuple[tuple[MachineSet, ...], tuple[int, ...]]:
    """The distinct sets in order of first use, and each job's index into them."""
    index: dict[MachineSet, int] = {}
    # Hashing a tuple takes time in its length, so a long one that jobs share is looked up by identity.
    long_sets: dict[int, int] = {}
    set_of_job = []
    for own in sets:
        if len(own) <= _SHORT_SET and len(own) < machines:
            set_of_job.append(index.setdefault(own, len(index)))
            continue
        if id(own) not in long_sets:
            long_sets[id(own)] = index.setdefault(own if len(own) < machines else (), len(index))
        set_of_job.append(long_sets[id(own)])
    return tuple([own or tuple(range(machines)) for own in index]), tuple(set_of_job)
