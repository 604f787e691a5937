"""An instance as arrays, which are made once and kept for as long as the instance lives."""

import weakref
from bisect import bisect_left
from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np

from tightspan.checker.arrays import (
    Flags,
    Ints,
    Lookup,
    Rows,
    combined,
    compact,
    first_of_each,
    integers,
    largest,
    total,
)
from tightspan.errors import VerificationError
from tightspan.model import GONE, Columns, replaced
from tightspan.parsing.problems import show


class Blocks(NamedTuple):
    """A block is a largest set of jobs that the `together` groups join. Any other job is a block alone."""

    of_job: Ints
    members: Rows
    apart: Rows
    """The `apart` groups of each block's members, ascending."""
    machine_set: Ints
    """The row of `sets` that has the machines on which the whole block may run."""
    sets: Rows
    """The instance's sets of machines, and then those that only blocks have."""


class Dimension(NamedTuple):
    """A resource that some machine limits, in multiples of the unit of its needs."""

    name: str
    needs: Ints
    room: Ints
    """A machine without a capacity has room for all jobs."""


class CostTable(NamedTuple):
    """The costs, in multiples of their unit."""

    machines: int
    listed: Lookup
    """By job x machines + machine."""
    current: Ints
    move: Ints
    """0 for a job without a current machine."""

    def on(self, jobs: Ints, machines: Ints) -> Ints:
        """What each job costs on the machine beside it."""
        moving = np.where(self.current[jobs] == machines, 0, self.move[jobs])
        return compact(self.listed.at(jobs * self.machines + machines) + moving)


class SpreadTable:
    """The spread rules. A *place* is the first machine that has some value of a label."""

    def __init__(self, instance: Columns) -> None:
        self.machines = len(instance.machines)
        self.rule_at = {str(rule): rule for rule in range(len(instance.spread))}
        members = Rows.of([rule.jobs for rule in instance.spread])
        self.rules_of_job = Rows.by_owner(members.values, members.owners(), len(instance.job_ids))
        self.first_with: dict[tuple[str, str | None], int] = {}
        places = [
            [self.first_with.setdefault((label, value), machine) for machine, value in enumerate(values)]
            for label, values in instance.labels.items()
        ]
        number = {label: at for at, label in enumerate(instance.labels)}
        self._place = np.array(places, np.int64)
        self._label = integers([number[rule.over] for rule in instance.spread])

    def rows_of(self, jobs: Ints, machines: Ints) -> tuple[Ints, Ints]:
        """For each rule of each job on the machine beside it: its position, and rule x machines + place."""
        entry, rule = self.rules_of_job.pairs(jobs)
        return entry, rule * self.machines + self._place[self._label[rule], machines[entry]]


class NumberedInstance:
    """Each part is made when it is first needed. Get one from `numbered`."""

    def __init__(self, instance: Columns) -> None:
        self.instance: Columns = weakref.proxy(instance)
        self.jobs, self.machines = len(instance.job_ids), len(instance.machines)
        self._numbers: dict[str, dict[str, int]] = {}

    def numbers(self, kind: Literal["job", "machine"], names: Collection[str]) -> Ints:
        """The numbers of these jobs or machines. Raises VerificationError for an unknown name."""
        known = self.instance.job_ids if kind == "job" else self.instance.machines
        if len(names) == len(known) and tuple(names) == known:
            return np.arange(len(known))
        if kind not in self._numbers:
            self._numbers[kind] = dict(zip(known, range(len(known)), strict=True))
        try:
            return np.fromiter(map(self._numbers[kind].__getitem__, names), np.int64, len(names))
        except KeyError as missing:
            raise VerificationError(f"the instance has no {kind} {show(missing.args[0])}") from None

    @cached_property
    def units(self) -> Ints:
        """Each job's least size, as a multiple of the unit."""
        return integers(self.instance.units)

    @cached_property
    def largest_units(self) -> int:
        """The largest size of any job on any machine, as a multiple of the unit."""
        return max(largest(self.units), largest(self._sizes_by_machine[1]))

    @cached_property
    def has_sizes_by_machine(self) -> Flags:
        """For each job, whether its size differs from one machine to another."""
        by_machine = self.instance.units_by_machine
        return np.fromiter(map(bool, by_machine), np.bool_) if by_machine else np.zeros(self.jobs, np.bool_)

    def units_on(self, jobs: Ints, machines: Ints) -> Ints:
        """The size of each job on the machine beside it, which must be eligible."""
        if not self.instance.units_by_machine:
            return self.units[jobs]
        keys, sizes = self._sizes_by_machine
        found = sizes[keys.searchsorted(jobs * self.machines + machines, "right") - 1]
        return np.where(self.has_sizes_by_machine[jobs], found, self.units[jobs])

    def is_eligible(self, jobs: Ints, machines: Ints) -> Flags:
        """For each job, whether it may run on the machine beside it. -1 stands for an unknown machine."""
        return (machines >= 0) & self._sets.have(self._set_of_job[jobs], machines, self.machines)

    def eligible_units(self) -> tuple[Ints, Ints]:
        """Machines, and amounts beside them that sum to the sizes of all the jobs that each may run."""
        even = ~self.has_sizes_by_machine
        of_set = combined(np.add, self.units[even], self._set_of_job[even], self._sets.height)
        keys, sizes = self._sizes_by_machine
        machines = np.concatenate((self._sets.values, keys % self.machines))
        return machines, np.concatenate((of_set[self._sets.owners()], sizes))

    @cached_property
    def max_jobs(self) -> Ints:
        """Each machine's cap, which is the number of all jobs where it has none."""
        caps = [self.jobs if cap is None else min(cap, self.jobs) for cap in self.instance.max_jobs]
        return integers(caps) if caps else np.full(self.machines, self.jobs)

    @cached_property
    def resources(self) -> list[Dimension]:
        """The resources that some machine limits."""
        dimensions = []
        for resource in self.instance.resources:
            if resource.is_limited:
                everything = total(needs := integers(resource.need_units))
                room = [
                    everything if most is None else min(most, everything) for most in resource.capacity_units
                ]
                dimensions.append(Dimension(resource.name, needs, integers(room)))
        return dimensions

    @cached_property
    def needs_of_blocks(self) -> list[Ints]:
        """For each of `resources`, what each block needs."""
        of_job, count = self.blocks.of_job, self.blocks.members.height
        return [combined(np.add, resource.needs, of_job, count) for resource in self.resources]

    @cached_property
    def costs(self) -> CostTable:
        """All are 0 in an instance without costs."""
        instance, unit = self.instance, self.instance.cost_unit
        named = Rows.of([costs.machines if costs else () for costs in instance.costs])
        values = integers([value // unit for costs in instance.costs if costs for value in costs.values])
        current = list(map(instance.current_machine, range(self.jobs)))
        move = [0 if at is None else instance.move_cost(job) // unit for job, at in enumerate(current)]
        return CostTable(
            self.machines,
            Lookup(named.owners() * self.machines + named.values, values),
            np.array([GONE if at is None else at for at in current], np.int64),
            integers(move),
        )

    @cached_property
    def spread(self) -> SpreadTable:
        """The spread rules."""
        return SpreadTable(self.instance)

    @cached_property
    def without_rules(self) -> Columns:
        """The instance as an upper certificate sees it."""
        return replaced(self.instance, max_jobs=(), together=(), apart=(), resources=())

    @cached_property
    def apart_of_job(self) -> Rows:
        """Each job's `apart` groups, ascending."""
        groups = Rows.of(self.instance.apart)
        return Rows.by_owner(groups.values, groups.owners(), self.jobs)

    @cached_property
    def blocks(self) -> Blocks:
        """A block may run where all its members may, and nowhere if two of them must stay apart."""
        if not self.instance.together:
            alone = Rows.singles(self.jobs)
            return Blocks(alone.values, alone, self.apart_of_job, self._set_of_job, self._sets)
        count, of_job = _components(Rows.of(self.instance.together), self.jobs)
        groups = Rows.of(self.instance.apart)
        members = Rows.by_owner(of_job, np.arange(self.jobs), count)
        apart = Rows.by_owner(of_job[groups.values], groups.owners(), count)
        machine_set = self._set_of_job[members.values[members.starts[:-1]]]
        new_sets: dict[tuple[int, ...], int] = {(): self._sets.height}
        for block in np.unique(of_job[self._set_of_job != machine_set[of_job]]).tolist():
            numbers = set(self._set_of_job[members.row(block)].tolist())
            common = _intersection([self.instance.machine_sets[number] for number in numbers])
            machine_set[block] = new_sets.setdefault(common, self._sets.height + len(new_sets))
        block = apart.owners()
        machine_set[block[~first_of_each(block) & ~first_of_each(apart.values)]] = new_sets[()]
        return Blocks(of_job, members, apart, machine_set, self._sets.followed_by(Rows.of(list(new_sets))))

    @cached_property
    def _sets(self) -> Rows:
        return Rows.of(self.instance.machine_sets)

    @cached_property
    def _set_of_job(self) -> Ints:
        return np.array(self.instance.set_of_job, np.int64)

    @cached_property
    def _sizes_by_machine(self) -> tuple[Ints, Ints]:
        """Ascending keys, job x machines + machine, and the size of each."""
        jobs = np.flatnonzero(self.has_sizes_by_machine)
        position, machines = self._sets.pairs(self._set_of_job[jobs])
        sizes = integers(list(chain.from_iterable(filter(None, self.instance.units_by_machine))))
        return jobs[position] * self.machines + machines, sizes


# An instance hashes all its data, so the cache goes by identity.
_CACHE: dict[int, NumberedInstance] = {}


def numbered(instance: Columns) -> NumberedInstance:
    """The instance's arrays."""
    if id(instance) not in _CACHE:
        _CACHE[id(instance)] = NumberedInstance(instance)
        weakref.finalize(instance, _CACHE.pop, id(instance), None)
    return _CACHE[id(instance)]


def _components(groups: Rows, jobs: int) -> tuple[int, Ints]:
    """How many sets of jobs the groups join, and each job's set."""
    from scipy.sparse import coo_array, csgraph  # slow to import, and only `together` needs it

    first = groups.values[groups.starts[groups.owners()]]
    links = coo_array((np.ones(len(first), np.bool_), (first, groups.values)), shape=(jobs, jobs))
    count, labels = csgraph.connected_components(links, directed=False)
    return count, labels.astype(np.int64)


def _intersection(sets: list[Sequence[int]]) -> tuple[int, ...]:
    """The sets are ascending. The time follows the smallest, as another may hold every machine."""
    common, *others = sorted(sets, key=len)
    for other in others:
        common = [machine for machine in common if other[bisect_left(other, machine) % len(other)] == machine]
    return tuple(common)
