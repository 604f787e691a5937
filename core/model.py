"""Jobs and machines, one at a time and as the columns in which an instance keeps them."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from tightspan.exact import Number, simplest

Group = tuple[int, ...]
"""The numbers of at least two jobs."""


@dataclass(frozen=True, slots=True)
class Job:
    """A job, with either one `size` or `sizes` by machine.

    Attributes:
        id: Its name, which no other job has.
        size: Its size on every machine that it may run on.
        machines: The machines that a job with a `size` may run on. None means all.
        sizes: Its size on each machine. It may run on just these.
    """

    id: str
    size: Number | float | None = None
    machines: Sequence[str] | None = None
    sizes: Mapping[str, Number | float] | None = None


@dataclass(frozen=True, slots=True)
class Machine:
    """A machine, which ends at `load` + (its jobs' sizes on it) / `speed`.

    Attributes:
        id: Its name, which no other machine has.
        speed: The size that it gets through in one unit of time.
        load: The time for which it is busy already.
        max_jobs: The most jobs that it may take. None means any number.
    """

    id: str
    speed: Number | float = 1
    load: Number | float = 0
    max_jobs: int | None = None


@dataclass(frozen=True, repr=False)
class Columns:
    """An instance's data, by the numbers of its jobs and machines. A column that says nothing is empty."""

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

    @property
    def is_plain(self) -> bool:
        """Whether it is Restricted Assignment alone: one size a job, equal machines and no rules."""
        return self.reduces_to_plain and not (self.starting_loads or self.together)

    @property
    def reduces_to_plain(self) -> bool:
        """Whether the paper's theorem applies. A starting load is a job with one machine, a group one job."""
        return not (self.units_by_machine or self.speeds or self.max_jobs or self.apart)

    @property
    def jobs(self) -> tuple[Job, ...]:
        """Every job. The objects are made on each call."""
        return tuple(map(self.job, range(len(self.job_ids))))

    def job(self, job: int) -> Job:
        """The job with this number."""
        eligible = self.eligible(job)
        if self.has_sizes_by_machine(job):
            return Job(self.job_ids[job], sizes={self.machines[at]: self.size(job, at) for at in eligible})
        names = None if len(eligible) == len(self.machines) else tuple(self.machines[at] for at in eligible)
        return Job(self.job_ids[job], self.size(job), names)

    def machine(self, machine: int) -> Machine:
        """The machine with this number."""
        cap = self.max_jobs[machine] if self.max_jobs else None
        return Machine(self.machines[machine], self.speed(machine), self.starting_load(machine), cap)

    def eligible(self, job: int) -> tuple[int, ...]:
        """The numbers of the machines that the job may run on, ascending."""
        return self.machine_sets[self.set_of_job[job]]

    def has_sizes_by_machine(self, job: int) -> bool:
        """Whether the job's size differs from one machine to another."""
        return bool(self.units_by_machine and self.units_by_machine[job])

    def size(self, job: int, machine: int | None = None) -> Number:
        """The job's size on one of its eligible machines, or its least size. Speeds are not applied."""
        return simplest((self.units[job] if machine is None else self.units_on(job, machine)) * self.unit)

    def units_on(self, job: int, machine: int) -> int:
        """The job's size on one of its eligible machines, as a multiple of `unit`."""
        if self.units_by_machine and (own := self.units_by_machine[job]):
            return own[bisect_left(self.eligible(job), machine)]
        return self.units[job]

    def speed(self, machine: int) -> Number:
        """The machine's speed, which is 1 unless it was given."""
        return self.speeds[machine] if self.speeds else 1

    def starting_load(self, machine: int) -> Number:
        """The time for which the machine is busy before it takes any job."""
        return self.starting_loads[machine] if self.starting_loads else 0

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

    @cached_property
    def _load_steps(self) -> set[tuple[Number, Number]]:
        """The distinct pairs of a starting load and the time that one unit takes."""
        count = max(len(self.speeds), len(self.starting_loads), 1)
        distinct = {(self.starting_load(machine), self.speed(machine)) for machine in range(count)}
        return {(load, simplest(Fraction(self.unit, speed))) for load, speed in distinct}
