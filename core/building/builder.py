"""Gathers the jobs of any format, checks them, and makes the columns of an instance."""

import dataclasses
import math
from array import array
from bisect import bisect_left
from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, compress, repeat
from operator import eq, itemgetter, mul
from typing import Any

from tightspan.building.conflicts import check_limits
from tightspan.building.draft_job import NO_SIZE, DraftJob
from tightspan.building.job_details import JobDetails
from tightspan.building.rules import RulesBuilder
from tightspan.exact import Number, simplest
from tightspan.limits import MAX_JOBS, MAX_MACHINES, MAX_PAIRS, MAX_VALUES
from tightspan.model import SHORT_SET, Columns, shared_sets, with_pins
from tightspan.parsing.names import can_be_stored, storage_fault, tidy
from tightspan.parsing.numbers import Ratio, over_one_denominator
from tightspan.parsing.problems import Problems, show, show_some

MachineSet = tuple[int, ...]
"""The numbers of a job's machines, ascending. An empty one stands for every machine."""

_UNKNOWN = -1
_FEW_SETS = 4096
"""Past so many, short sets are seldom shared, and to read one again costs less than to remember it."""


@dataclasses.dataclass(slots=True)
class Sizes:
    """A list of exact sizes. Two lists of integers take a fraction of the memory of a list of ratios."""

    numerators: list[int] = dataclasses.field(default_factory=list)
    denominators: list[int] = dataclasses.field(default_factory=list)

    def append(self, size: Ratio) -> None:
        """Add one size."""
        self.numerators.append(size[0])
        self.denominators.append(size[1])

    def extend(self, sizes: Sequence[Ratio]) -> None:
        """Add these sizes."""
        self.numerators += map(itemgetter(0), sizes)
        self.denominators += map(itemgetter(1), sizes)

    def extend_by_parsed(self, values: Sequence[Any]) -> None:
        """Add these numbers of parsed JSON. It raises as `over_one_denominator` does."""
        numerators, denominator = over_one_denominator(values)
        self.numerators += numerators
        self.denominators += [denominator] * len(values)

    def in_common_unit(self) -> tuple[Number, list[int]]:
        """The sizes' greatest common divisor, and each size as a multiple of it."""
        denominators, scaled = set(self.denominators), self.numerators
        scale = math.lcm(*denominators)
        if len(denominators) > 1:
            factors = {denominator: scale // denominator for denominator in denominators}
            scaled = list(map(mul, scaled, map(factors.__getitem__, self.denominators)))
        if not (divisor := math.gcd(*scaled)):
            return 1, scaled
        if divisor > 1:
            scaled = [size // divisor for size in scaled]
        return divisor if scale == 1 else simplest(Fraction(divisor, scale)), scaled


class Builder:
    """Takes `machines` as declared, or, given None, collects those that the jobs name."""

    def __init__(self, problems: Problems, machines: Sequence[str] | None, rules: RulesBuilder) -> None:
        self._problems, self._rules = problems, rules
        self._is_declared = machines is not None
        self._machines: dict[str, int] = {}
        self._positions: Any = array("q")
        """A sequence of integers, which grows only in `add`."""
        self._first_positions: dict[str, int] = {}
        self._ids: list[str] = []
        self._details = JobDetails(self._fault)
        self._sizes = Sizes()
        self._size_counts: dict[int, int] = {}
        """How many of `_sizes` belong to each job whose sizes differ. The other jobs have one."""
        self._distinct_sets: dict[MachineSet, MachineSet] = {}
        self._shared_tuples: dict[int, tuple[Sequence[str], MachineSet]] = {}
        """The sets of tuples that were read, by identity. Holding a tuple keeps its identity its own."""
        self._sets: list[MachineSet] = []
        self._pairs_read = 0
        self._given_columns: dict[str, Any] = {}
        for machine in machines or ():
            if machine in self._machines:
                problems.add(f"machine {show(machine)} is repeated; give each machine its own name")
            self._declare(machine)

    def add(self, job: DraftJob) -> None:
        """Add a job whose sizes are exact. Where its sizes by machine all agree, it is a plain job."""
        if job.id in self._first_positions:
            first = self._problems.place(self._first_positions[job.id])
            job.fault(
                self._problems,
                f"is repeated (first at {first}); give each job its own id",
                "id",
                "repeated_id",
            )
        elif not job.id:
            self._problems.add("the job has no id; give it one", self._problems.place(job.position, "id"))
        else:
            self._first_positions[job.id] = job.position
        if job.sizes is not None:
            machine_set, sizes = self._with_sizes(job, job.sizes)
        else:
            machine_set, sizes = self._machine_set(job), [job.size]
        if min(sizes)[0] < 0:
            job.fault(
                self._problems, "has a negative size; sizes must be at least 0", "size", "invalid_value"
            )
        for size in sizes:
            self._sizes.append(size)
        self._ids.append(job.id)
        self._positions.append(job.position)
        for field, value in job.details.items() if job.details else ():
            self._details.extend(field, len(self._sets), [value])
        self._sets.append(machine_set)
        if len(self._sets) > MAX_JOBS:
            self._problems.refuse_excess("jobs", MAX_JOBS)

    def add_all(
        self,
        positions: Sequence[int],
        ids: list[str],
        sizes: Sequence[Any],
        machines: Sequence[Sequence[str] | None],
        details: Mapping[str, Iterable[object]],
    ) -> None:
        """Add all the jobs of an instance, by column. A size is a ratio, or a dict of them by machine."""
        if not self._add_sound(positions, ids, sizes, machines):
            for position, job_id, size, names in zip(positions, ids, sizes, machines, strict=True):
                self.add(DraftJob(position, job_id, size, names, size if type(size) is dict else None))
        for field, values in details.items():
            self._details.extend(field, 0, values)

    def add_columns(
        self, ids: list[str], columns: dict[str, Any], details: Mapping[str, Iterable[object]]
    ) -> None:
        """Add all the jobs of an instance. The caller has checked the ids, and made the sizes and sets."""
        self._ids, self._given_columns = ids, columns
        if "pin" in details:
            self._sets = list(map(columns["machine_sets"].__getitem__, columns["set_of_job"]))
        self._positions = range(1, len(ids) + 1)
        for field, values in details.items():
            self._details.extend(field, 0, values)

    def _add_sound(
        self, positions: Sequence[int], ids: list[str], sizes: Sequence[Any], machines: Sequence[Any]
    ) -> bool:
        """Add the jobs if none has a fault, and say whether that was so. It is for `add` to explain one."""
        if (
            len(ids) > MAX_JOBS
            or not all(ids)
            or len(set(ids)) < len(ids)
            or () in machines
            or [] in machines
        ):
            return False
        counts: dict[int, int] = {}
        try:
            sets = self._sets_of(machines)
            if dict in map(type, sizes):
                sizes = self._flat_sizes(sizes, sets, counts)
        except (KeyError, OverflowError):
            return False
        if min(map(itemgetter(0), sizes), default=0) < 0:
            return False
        self._ids, self._sets, self._size_counts = ids, sets, counts
        self._positions = positions
        self._sizes.extend(sizes)
        return True

    def _sets_of(self, lists: Sequence[Any]) -> list[MachineSet]:
        """Raises KeyError for an unknown machine, and OverflowError for too many."""
        if not any(lists):
            return [()] * len(lists)
        number = self._machines.__getitem__
        sample = lists[:_FEW_SETS]
        is_shared = 2 * len(set(map(id, sample))) < len(sample)
        if not is_shared and max(map(len, filter(None, lists)), default=0) <= SHORT_SET:
            return [tuple(sorted({*map(number, names)})) if names else () for names in lists]
        distinct = dict(zip(map(id, lists), lists, strict=True))
        if sum(map(len, filter(None, distinct.values()))) > MAX_VALUES:
            raise OverflowError
        sets = {key: tuple(sorted({*map(number, names or ())})) for key, names in distinct.items()}
        return list(map(sets.__getitem__, map(id, lists)))

    def _flat_sizes(
        self, sizes: Sequence[Any], sets: list[MachineSet], counts: dict[int, int]
    ) -> list[Ratio]:
        """All sizes in one list. A job with sizes by machine gets its set, and their count if they differ."""
        number, names, flat = self._machines.__getitem__, self._machine_names, []
        for job, size in enumerate(sizes):
            if type(size) is not dict:
                flat.append(size)
                continue
            machine_set = sets[job] = tuple(sorted(map(number, size)))
            if len(distinct := {*size.values()}) > 1:
                counts[job] = len(size)
                flat += [size[names[machine]] for machine in machine_set]
            else:
                flat.append(distinct.pop())  # a KeyError, if it has no machine
        return flat

    def build(self, name: str, *, may_conflict: bool = False) -> Columns:
        """The instance's columns. Raises InputError if any problem was found, here or by the reader.

        With `may_conflict`, limits that plainly leave no plan are kept, as a stored instance's must be.
        """
        if not self._machines and self._ids:
            self._problems.add(
                "it names no machines; give their number with --machines N (Python: machines=N)",
                code="no_machine",
            )
        unchecked_ids = [] if self._given_columns else self._ids
        for kind, names in ("the name", [name]), ("job", unchecked_ids), ("machine", self._machines):
            self._check_names(kind, names)
        rules, pins = self._rule_columns(), self._pins()
        self._problems.check()
        fields = self._given_columns or self._set_columns() | self._size_columns()
        columns = Columns(name, tuple(self._ids), tuple(self._machines), **fields, **rules)
        columns = with_pins(columns, pins) if pins else columns
        if columns.has_limits and not may_conflict:
            check_limits(columns, self._problems, self._fault)
            self._problems.check()
        return columns

    def _job(self, job: int) -> DraftJob:
        """Enough of a job that was added to report a fault of it."""
        return DraftJob(self._positions[job], self._ids[job])

    def _fault(self, job: int, message: str) -> None:
        self._job(job).fault(self._problems, message)

    def _rule_columns(self) -> dict[str, Any]:
        """The fields of `Columns` beyond the names, the sizes and the pins."""
        jobs = len(self._ids)
        self._rules.require_room("resources", self._details.resource_count(), jobs)
        rules = self._rules.columns(self._ids, self._machines, self._details.needs(jobs))
        current = self._details.column("current", jobs)
        known = {name: self._known_name(name) for name in set(current)}
        return rules | {
            "costs": self._details.costs(
                jobs, lambda job, name: self._named(job, name, "has a cost on", "cost")
            ),
            "current": tuple(map(known.__getitem__, current)),
            "move_costs": self._details.column("move_cost", jobs, 1),
        }

    def _pins(self) -> list[int | None]:
        names = enumerate(self._details.column("pin", len(self._ids)))
        return [None if name is None else self._pin(job, name) for job, name in names]

    def _pin(self, job: int, name: str) -> int:
        machine, eligible = self._named(job, name, "is pinned to", "pin"), self._sets[job]
        at = bisect_left(eligible, machine)
        if eligible and machine != _UNKNOWN and eligible[at : at + 1] != (machine,):
            names = [self._machine_names[number] for number in eligible]
            self._job(job).fault(
                self._problems,
                f"is pinned to {show(name)}, but may run only on {show_some(names)}; pin it to one of those, "
                "or allow it there",
                "pin",
                "wrong_pin",
            )
        return machine

    def _named(self, job: int, name: str, verb: str, field: str) -> int:
        """The number of a machine that a job's pin or costs name. These declare no machine."""
        if (machine := self._machines.get(name)) is None and (
            machine := self._by_tidy_name.get(tidy(name))
        ) is None:
            return self._unknown(self._job(job), name, verb, field)
        return machine

    def _known_name(self, name: str | None) -> str | None:
        """A machine's name as it was declared. One that is gone stays as it is."""
        if name is None or name in self._machines or (machine := self._by_tidy_name.get(tidy(name))) is None:
            return name
        return self._machine_names[machine]

    @cached_property
    def _machine_names(self) -> list[str]:
        return list(self._machines)

    def _machine_set(self, job: DraftJob) -> MachineSet:
        names = job.machines
        if names is None:
            return ()
        if type(names) is not tuple or not names:
            return self._set_of(job, self._numbers(job, names))
        if (known := self._shared_tuples.get(id(names))) is not None:
            return known[1]
        machine_set = self._set_of(job, self._numbers(job, names))
        if len(names) > SHORT_SET or len(self._shared_tuples) < _FEW_SETS:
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
            job.fault(
                self._problems,
                "has no machine; name at least one that may run it, or remove the job",
                "machines",
                "no_machine",
            )
        self._pairs_read += len(machines)
        if self._pairs_read > MAX_VALUES:
            self._problems.refuse_excess("job-machine pairs", MAX_PAIRS)
        machine_set = tuple(sorted(set(machines)))
        return self._distinct_sets.setdefault(machine_set, machine_set)

    def _number_of(self, job: DraftJob, name: str) -> int:
        if name in self._machines or not self._is_declared:
            return self._declare(name)
        if (machine := self._by_tidy_name.get(tidy(name))) is not None:
            return machine
        return self._unknown(job, name, "names", "machines")

    def _unknown(self, job: DraftJob, name: str, verb: str, field: str) -> int:
        job.fault(
            self._problems,
            f"{verb} the unknown machine {show(name)}; correct it, or declare it",
            field,
            "unknown_machine",
        )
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
        for at, name in enumerate(() if can_be_stored(names) else names):
            if fault := storage_fault(name):
                place = self._problems.place(self._positions[at], "id") if kind == "job" else ""
                self._problems.add(f"{kind} {show(name)} {fault}", place)

    def _set_columns(self) -> dict[str, Any]:
        lengths = map(len, filter(None, self._sets))
        if sum(filter(len(self._machines).__gt__, lengths)) > MAX_PAIRS:
            self._problems.refuse_excess("job-machine pairs", MAX_PAIRS)
        sets, set_of_job = shared_sets(self._sets, len(self._machines))
        return {"machine_sets": sets, "set_of_job": set_of_job}

    def _size_columns(self) -> dict[str, Any]:
        unit, units = self._sizes.in_common_unit()
        if not self._size_counts:
            return {"unit": unit, "units": tuple(units)}
        counts = map(self._size_counts.get, range(len(self._sets)), repeat(1))
        bounds = [0, *accumulate(counts)]
        by_job: list[Any] = list(map(tuple(units).__getitem__, map(slice, bounds, bounds[1:])))
        least = tuple(map(min, by_job))
        for job in compress(range(len(by_job)), map(eq, map(tuple.count, by_job, least), map(len, by_job))):
            by_job[job] = None  # its sizes all agree
        return {"unit": unit, "units": least, "units_by_machine": tuple(by_job) if any(by_job) else ()}
