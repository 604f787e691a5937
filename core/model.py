"""Jobs and machines, one at a time and as the columns in which an instance keeps them."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from tightspan.exact import Number, common_divisor, simplest

Group = tuple[int, ...]
"""The numbers of at least two jobs."""

GONE = -1
"""The number of a job's `current` machine, where the instance no longer has it."""

MACHINE_COLUMNS = {
    "speed": ("speeds", 1),
    "load": ("starting_loads", 0),
    "max_jobs": ("max_jobs", None),
    "min_jobs": ("min_jobs", 0),
    "max_load": ("max_loads", None),
}
"""For each number that a `Machine` has, its field of `Columns` and the value that says nothing."""

SHORT_SET = 16
"""A set of more machines than this is slow to hash, and is looked up by its identity."""


@dataclass(frozen=True, slots=True)
class Job:
    """A job, with either one `size` or `sizes` by machine.

    Attributes:
        id: Its name, which no other job has.
        size: Its size on every machine that it may run on.
        machines: The machines that a job with a `size` may run on. None means all.
        sizes: Its size on each machine. It may run on just these.
        needs: How much of each resource it takes from its machine's `capacity`.
        pin: The machine that it must run on, which is one of its machines.
        costs: What it costs on each machine. A machine that is not named costs 0.
        current: The machine that it is on now, which may be gone.
        move_cost: What it costs on any machine but its `current` one. None means 1.
    """

    id: str
    size: Number | float | None = None
    machines: Sequence[str] | None = None
    sizes: Mapping[str, Number | float] | None = None
    needs: Mapping[str, Number | float] | None = None
    pin: str | None = None
    costs: Mapping[str, Number | float] | None = None
    current: str | None = None
    move_cost: Number | float | None = None


@dataclass(frozen=True, slots=True)
class Machine:
    """A machine, which ends at `load` + (its jobs' sizes on it) / `speed`.

    Attributes:
        id: Its name, which no other machine has.
        speed: The size that it gets through in one unit of time.
        load: The time for which it is busy already.
        max_jobs: The most jobs that it may take. None means any number.
        min_jobs: The fewest jobs that it must take.
        max_load: The time by which it must end. None means any time.
        capacity: How much it has of each resource. A resource that is not named is unlimited.
        labels: Where it stands, such as its zone, for the rules that spread jobs.
    """

    id: str
    speed: Number | float = 1
    load: Number | float = 0
    max_jobs: int | None = None
    min_jobs: int = 0
    max_load: Number | float | None = None
    capacity: Mapping[str, Number | float] | None = None
    labels: Mapping[str, str] | None = None


@dataclass(frozen=True)
class Resource:
    """Something of which the jobs on a machine may need at most its capacity."""

    name: str
    needs: tuple[Number, ...]
    """One for each job."""
    capacities: tuple[Number | None, ...]
    """One for each machine. None is unlimited."""

    @property
    def is_limited(self) -> bool:
        """Whether some machine has a capacity of it."""
        return any(capacity is not None for capacity in self.capacities)

    @cached_property
    def unit(self) -> Number:
        """The greatest common divisor of the needs."""
        return common_divisor(self.needs)

    @cached_property
    def need_units(self) -> tuple[int, ...]:
        """Each job's need, as a multiple of `unit`."""
        return tuple([need // self.unit for need in self.needs])

    @cached_property
    def capacity_units(self) -> tuple[int | None, ...]:
        """How many times `unit` fits on each machine. None is unlimited."""
        return tuple([None if most is None else most // self.unit for most in self.capacities])


class Spread(NamedTuple):
    """The machines with one value of the label `over` hold at most `max_jobs` of these jobs."""

    jobs: tuple[int, ...]
    over: str
    max_jobs: int = 1


class Costs(NamedTuple):
    """What one job costs on the machines that its `costs` name, which it need not be allowed to use."""

    machines: tuple[int, ...]
    """Ascending."""
    values: tuple[Number, ...]


class Eligibility(NamedTuple):
    """The fields of `Columns` that a pin changes."""

    units: tuple[int, ...]
    machine_sets: tuple[tuple[int, ...], ...]
    set_of_job: tuple[int, ...]
    units_by_machine: tuple[tuple[int, ...] | None, ...]


@dataclass(frozen=True, repr=False)
class Columns:
    """An instance's data, by the numbers of its jobs and machines. A column that says nothing is empty.

    Pins are applied: a pinned job has one eligible machine and one size. `unpinned` has what it had before.
    """

    name: str
    """What results call the instance."""
    job_ids: tuple[str, ...]
    """The jobs' ids. A job's number is its place here, from 0."""
    machines: tuple[str, ...]
    """The machines' names. A machine's number is its place here, from 0."""
    unit: Number
    """The greatest common divisor of all sizes on all machines; 1 when all are 0."""
    units: tuple[int, ...]
    """Each job's least size, as a multiple of `unit`."""
    machine_sets: tuple[tuple[int, ...], ...]
    """The distinct sets of eligible machines, each ascending. Shared, so memory is not jobs x machines."""
    set_of_job: tuple[int, ...]
    """Each job's index into `machine_sets`."""
    units_by_machine: tuple[tuple[int, ...] | None, ...] = ()
    """For each job whose sizes differ, one for each of its eligible machines; None for the other jobs."""
    speeds: tuple[Number, ...] = ()
    starting_loads: tuple[Number, ...] = ()
    max_jobs: tuple[int | None, ...] = ()
    together: tuple[Group, ...] = ()
    """Groups of job numbers. The jobs of each share a machine."""
    apart: tuple[Group, ...] = ()
    """Groups of job numbers. No two jobs of one share a machine."""
    min_jobs: tuple[int, ...] = ()
    max_loads: tuple[Number | None, ...] = ()
    resources: tuple[Resource, ...] = ()
    """In the order of their names."""
    labels: Mapping[str, tuple[str | None, ...]] = field(default_factory=dict, hash=False)
    """For each label, in the order of their names, each machine's value or None."""
    spread: tuple[Spread, ...] = ()
    """Every rule that was given, even one that cannot bind, since certificates name them by position."""
    pins: tuple[int | None, ...] = ()
    """The number of the machine that each job is pinned to, or None."""
    before_pins: Eligibility | None = None
    """The jobs' machines and sizes as they were given, if any job is pinned."""
    costs: tuple[Costs | None, ...] = ()
    current: tuple[str | None, ...] = ()
    """The name of the machine that each job is on now, or None."""
    move_costs: tuple[Number, ...] = ()
    max_cost: Number | None = None
    tags: Mapping[str, str | Number] = field(default_factory=dict, hash=False)
    """Facts about the instance, such as the family and the parameters that generated it."""

    @property
    def is_plain(self) -> bool:
        """Whether it is Restricted Assignment alone: one size a job, equal machines, no rules or costs."""
        has_more = self.starting_loads or self.together or self.has_costs or self.max_jobs or self.resources
        return not has_more and self.reduces_to_plain

    @cached_property
    def reduces_to_plain(self) -> bool:
        """Whether the paper's theorem applies.

        A starting load is a job with one machine, a group is one job, and a cap that all the jobs together
        would keep is none.
        """
        limits: list[tuple[Number, Sequence[Number | None]]] = [(len(self.job_ids), self.max_jobs)]
        limits += [(sum(resource.needs), resource.capacities) for resource in self.resources]
        can_bind = any(most is not None and most < total for total, column in limits for most in column)
        has_rules = self.apart or self.max_loads or self.min_jobs or self.spread or self.max_cost is not None
        return not (self.units_by_machine or self.speeds or has_rules or can_bind)

    @property
    def has_limits(self) -> bool:
        """Whether it has resources, a `max_load`, a `min_jobs`, a `spread` rule or a `max_cost`."""
        return (
            bool(self.resources or self.max_loads or self.min_jobs or self.spread)
            or self.max_cost is not None
        )

    @property
    def has_costs(self) -> bool:
        """Whether some job has `costs` or a `current` machine."""
        return bool(self.costs or self.current)

    @property
    def format(self) -> int:
        """The lowest format of JSON that can hold it."""
        is_described = self.pins or self.labels or self.move_costs or self.tags
        return 2 if self.has_limits or self.has_costs or is_described else 1

    @property
    def jobs(self) -> tuple[Job, ...]:
        """Every job. The objects are made on each call."""
        return tuple(map(self.job, range(len(self.job_ids))))

    @cached_property
    def machine_numbers(self) -> Mapping[str, int]:
        """Each machine's number, by its name."""
        return {name: machine for machine, name in enumerate(self.machines)}

    @property
    def unpinned(self) -> "Columns":
        """The same columns, without the pins."""
        return self._unpinned if self.pins else self

    def job(self, job: int) -> Job:
        """The job with this number, as it was given."""
        given, details = self.unpinned, self.job_details(job)
        eligible = given.eligible(job)
        if given.has_sizes_by_machine(job):
            sizes = {self.machines[at]: given.size(job, at) for at in eligible}
            return Job(self.job_ids[job], sizes=sizes, **details)
        names = None if len(eligible) == len(self.machines) else tuple(self.machines[at] for at in eligible)
        return Job(self.job_ids[job], given.size(job), names, **details)

    def job_details(self, job: int) -> dict[str, Any]:
        """The fields of the job beyond its id, sizes and machines, where they say something."""
        details: dict[str, Any] = {}
        if needs := {resource.name: need for resource in self.resources if (need := resource.needs[job])}:
            details["needs"] = needs
        if self.pins and (pin := self.pins[job]) is not None:
            details["pin"] = self.machines[pin]
        if self.costs and (costs := self.costs[job]):
            details["costs"] = {self.machines[at]: cost for at, cost in zip(*costs, strict=True)}
        if self.current and self.current[job] is not None:
            details["current"] = self.current[job]
        if self.move_cost(job) != 1:
            details["move_cost"] = self.move_cost(job)
        return details

    def machine(self, machine: int) -> Machine:
        """The machine with this number."""
        return Machine(self.machines[machine], **self.machine_details(machine))

    def machine_details(self, machine: int) -> dict[str, Any]:
        """The fields of the machine beyond its id, where they say something."""
        details: dict[str, Any] = {
            name: column[machine]
            for name, (attribute, usual) in MACHINE_COLUMNS.items()
            if (column := getattr(self, attribute)) and column[machine] != usual
        }
        capacities = {resource.name: resource.capacities for resource in self.resources}
        for name, columns in ("capacity", capacities), ("labels", self.labels):
            if values := {
                key: column[machine] for key, column in columns.items() if column[machine] is not None
            }:
                details[name] = values
        return details

    def eligible(self, job: int) -> tuple[int, ...]:
        """The numbers of the machines that the job may run on, ascending. A pin leaves just one."""
        return self.machine_sets[self.set_of_job[job]]

    def has_sizes_by_machine(self, job: int) -> bool:
        """Whether the job's size differs from one machine to another."""
        return bool(self.units_by_machine and self.units_by_machine[job])

    def size(self, job: int, machine: int | None = None) -> Number:
        """The job's size on one of its eligible machines, or its least size. Speeds are not applied."""
        return simplest((self.units[job] if machine is None else self.units_on(job, machine)) * self.unit)

    def units_on(self, job: int, machine: int) -> int:
        """The job's size on one of its eligible machines, as a multiple of `unit`."""
        if self.units_by_machine and (units := self.units_by_machine[job]):
            return units[bisect_left(self.eligible(job), machine)]
        return self.units[job]

    def speed(self, machine: int) -> Number:
        """The machine's speed, which is 1 unless it was given."""
        return self.speeds[machine] if self.speeds else 1

    def starting_load(self, machine: int) -> Number:
        """The time for which the machine is busy before it takes any job."""
        return self.starting_loads[machine] if self.starting_loads else 0

    def max_load(self, machine: int) -> Number | None:
        """The time by which the machine must end, if there is one."""
        return self.max_loads[machine] if self.max_loads else None

    def current_machine(self, job: int) -> int | None:
        """The number of the machine that the job is on now, `GONE`, or None if it has none."""
        name = self.current[job] if self.current else None
        return None if name is None else self.machine_numbers.get(name, GONE)

    def move_cost(self, job: int) -> Number:
        """What the job costs away from its `current` machine, if it has one."""
        return self.move_costs[job] if self.move_costs else 1

    def cost(self, job: int, machine: int) -> Number:
        """What the job costs on the machine, with the cost of moving it there."""
        cost = 0 if self.current_machine(job) in (None, machine) else self.move_cost(job)
        if self.costs and (costs := self.costs[job]):
            at = bisect_left(costs.machines, machine)
            if costs.machines[at : at + 1] == (machine,):
                return simplest(cost + costs.values[at])
        return cost

    def cost_units_on(self, job: int, machine: int) -> int:
        """The same cost, as a multiple of `cost_unit`."""
        return self.cost(job, machine) // self.cost_unit

    @cached_property
    def cost_unit(self) -> Number:
        """The greatest common divisor of all `costs`, and of the move costs of jobs that have a `current`."""
        moves = {self.move_cost(job) for job, name in enumerate(self.current) if name is not None}
        return common_divisor(moves.union(*[costs.values for costs in self.costs if costs]))

    def end_time(self, machine: int, units: int) -> Number:
        """When the machine ends, if its jobs' sizes sum to this many units."""
        work = units * self.unit
        return simplest(
            self.starting_load(machine) + (Fraction(work, self.speeds[machine]) if self.speeds else work)
        )

    def next_makespan(self, target: Number) -> Number:
        """The least makespan above the target that a schedule could have. Refuting the target proves it."""
        least = min(load + max((target - load) // step + 1, 0) * step for load, step in self._load_steps)
        return simplest(max(least, max(load for load, _ in self._load_steps)))

    def last_load(self, target: Number) -> Number:
        """The greatest load up to the target that any machine could have; 0 if none could."""
        loads = [load + (target - load) // step * step for load, step in self._load_steps if load <= target]
        return simplest(max(loads, default=0))

    @cached_property
    def _unpinned(self) -> "Columns":
        assert self.before_pins
        return replaced(self, pins=(), before_pins=None, **self.before_pins._asdict())

    @cached_property
    def _load_steps(self) -> set[tuple[Number, Number]]:
        """The distinct pairs of a starting load and the time that one unit takes."""
        count = max(len(self.speeds), len(self.starting_loads), 1)
        distinct = {(self.starting_load(machine), self.speed(machine)) for machine in range(count)}
        return {(load, simplest(Fraction(self.unit, speed))) for load, speed in distinct}


def replaced(columns: Columns, **changes: Any) -> Columns:
    """The columns with some of them changed, unchecked. The others are shared."""
    return Columns(**{column.name: getattr(columns, column.name) for column in fields(Columns)} | changes)


def with_pins(columns: Columns, pins: Sequence[int | None]) -> Columns:
    """The columns with these pins in place of their own. Each pin must be one of its job's machines."""
    given = columns.unpinned
    if not (pinned := {job: machine for job, machine in enumerate(pins) if machine is not None}):
        return given
    sets = [given.machine_sets[number] for number in given.set_of_job]
    units, by_machine = list(given.units), list(given.units_by_machine)
    for job, machine in pinned.items():
        sets[job], units[job] = (machine,), given.units_on(job, machine)
        if by_machine:
            by_machine[job] = None
    differing = tuple(by_machine) if any(by_machine) else ()
    before = Eligibility(given.units, given.machine_sets, given.set_of_job, given.units_by_machine)
    after = Eligibility(tuple(units), *shared_sets(sets, len(given.machines)), differing)
    return replaced(given, pins=tuple(pins), before_pins=before, **after._asdict())


def shared_sets(
    sets: Sequence[tuple[int, ...]], machines: int
) -> tuple[tuple[tuple[int, ...], ...], tuple[int, ...]]:
    """The distinct sets in order of first use, and each job's index into them. An empty one means all."""
    index: dict[tuple[int, ...], int] = {}
    if sets and not any(sets):
        return (tuple(range(machines)),), (0,) * len(sets)
    if max(map(len, sets), default=0) < min(SHORT_SET, machines):
        set_of_job = [index.setdefault(machine_set, len(index)) for machine_set in sets]
    else:  # hashing a tuple takes time in its length, so one that jobs share is looked up by identity
        distinct = dict(zip(map(id, sets), sets, strict=True))
        numbers = {
            key: index.setdefault(machine_set if len(machine_set) < machines else (), len(index))
            for key, machine_set in distinct.items()
        }
        set_of_job = list(map(numbers.__getitem__, map(id, sets)))
    return tuple([machine_set or tuple(range(machines)) for machine_set in index]), tuple(set_of_job)
