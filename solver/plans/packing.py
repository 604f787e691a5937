"""Best fit decreasing: a first plan within a deadline, on as many identical machines as it takes."""

from bisect import bisect_left, insort
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from operator import add, le, sub
from typing import NamedTuple

from tightspan.instance import Instance
from tightspan.solver.state.rules import UnplaceableJobError
from tightspan.solver.state.translation import merged_job_of

MOST_LOOKS, LEAST_LOOKS, LOOKS_IN_ALL = 200, 4, 2_000_000
"""A job that fits on none of the few machines that it looks at opens a new one."""


class Dimension(NamedTuple):
    """In whole units. `resource` is None for the size, and for the number of jobs."""

    demands: Sequence[int]
    capacity: int
    resource: str | None = None

    @property
    def least_machines(self) -> int:
        """How many machines the total demand fills."""
        return -(-sum(self.demands) // max(self.capacity, 1))


def dimensions_of(instance: Instance, capacity: int) -> list[Dimension]:
    """The size, of which a machine takes `capacity` units, and then each limit of the first machine."""
    cap = instance.machine(0).max_jobs
    return [
        Dimension(instance.units, capacity),
        *([] if cap is None else [Dimension([1] * len(instance.units), cap)]),
        *(
            Dimension(resource.need_units, most, resource.name)
            for resource in instance.resources
            if (most := resource.capacity_units[0]) is not None
        ),
    ]


@dataclass(slots=True)
class _Load:
    """Jobs that share a machine: their numbers, their demand in each dimension and their apart groups."""

    demand: Sequence[int]
    jobs: list[int] = field(default_factory=list)
    groups: set[int] = field(default_factory=set)

    def add(self, other: "_Load") -> None:
        self.demand = tuple(map(add, self.demand, other.demand))
        self.jobs += other.jobs
        self.groups |= other.groups


def best_fit(instance: Instance, dimensions: Sequence[Dimension]) -> list[list[int]]:
    """Each machine's jobs. They keep the dimensions and the groups, but no rule that ties machines together.

    Raises:
        UnplaceableJobError: A job, with those that must go with it, does not fit even on an empty machine.
    """
    dimensions = sorted(dimensions, key=lambda dimension: -dimension.least_machines)
    packing = _Packing(instance, [dimension.capacity for dimension in dimensions])
    for item in sorted(_items(instance, dimensions), key=lambda item: -_bulk(item, packing.capacity)):
        packing.place(item)
    return [load.jobs for load in packing.machines]


class _Packing:
    """The machines so far. "Room" is that in the first dimension, which is the scarcest."""

    def __init__(self, instance: Instance, capacity: Sequence[int]) -> None:
        self.capacity, self.machines = capacity, list[_Load]()
        self._looks = min(max(LOOKS_IN_ALL // max(len(instance.units), 1), LEAST_LOOKS), MOST_LOOKS)
        self._by_room: list[tuple[int, int]] = []
        self._next_of_group = {at: 0 for at, group in enumerate(instance.apart) if len(group) > self._looks}
        """A group too large for a few looks goes through the machines in order, just once."""

    def place(self, item: _Load) -> None:
        if not all(map(le, item.demand, self.capacity)):
            raise UnplaceableJobError(item.jobs[0])
        most = [*map(sub, self.capacity, item.demand)]
        for machine in self._choices(item):
            load = self.machines[machine]
            if load.groups.isdisjoint(item.groups) and all(map(le, load.demand, most)):
                del self._by_room[bisect_left(self._by_room, self._entry(machine))]
                break
        else:
            machine = len(self.machines)
            self.machines.append(_Load([0] * len(most)))
        self.machines[machine].add(item)
        insort(self._by_room, self._entry(machine))

    def _choices(self, item: _Load) -> Iterator[int]:
        """The machines with the least room that is enough, and then those with the most."""
        for group in sorted(item.groups & self._next_of_group.keys())[:1]:
            for machine in range(self._next_of_group[group], len(self.machines)):
                self._next_of_group[group] = machine
                yield machine
            return
        first, end = bisect_left(self._by_room, (item.demand[0], 0)), len(self._by_room)
        tightest = range(first, min(first + self._looks, end))
        for at in chain(tightest, reversed(range(max(tightest.stop, end - self._looks), end))):
            yield self._by_room[at][1]

    def _entry(self, machine: int) -> tuple[int, int]:
        return self.capacity[0] - self.machines[machine].demand[0], machine


def _bulk(item: _Load, capacity: Sequence[int]) -> float:
    return sum(
        min(demand, most + 1) / max(most, 1) for demand, most in zip(item.demand, capacity, strict=True)
    )


def _items(instance: Instance, dimensions: Sequence[Dimension]) -> list[_Load]:
    """A together group is one item."""
    groups_of: dict[int, set[int]] = {}
    for number, group in enumerate(instance.apart):
        for job in group:
            groups_of.setdefault(job, set()).add(number)
    items: dict[int, _Load] = {}
    demands = zip(*(dimension.demands for dimension in dimensions), strict=True)
    for job, (merged, demand) in enumerate(zip(merged_job_of(instance).tolist(), demands, strict=True)):
        alone = _Load(demand, [job], groups_of.get(job, set()))
        if (item := items.setdefault(merged, alone)) is not alone:
            if not item.groups.isdisjoint(alone.groups):
                raise UnplaceableJobError(job)
            item.add(alone)
    return list(items.values())
