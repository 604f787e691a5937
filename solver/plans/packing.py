"""Best fit decreasing: a first plan within a deadline, on as many identical machines as it takes."""

from bisect import bisect_left, insort
from dataclasses import dataclass, field

from tightspan.instance import Instance
from tightspan.solver.state.rules import UnplaceableJobError
from tightspan.solver.state.translation import merged_job_of

MAX_LOOKS = 200
"""A job that the rules keep off this many machines with room for it opens a new one."""


@dataclass(slots=True)
class _Load:
    """Jobs that share a machine: their numbers, their total size and the apart groups that they are in."""

    jobs: list[int] = field(default_factory=list)
    units: int = 0
    groups: set[int] = field(default_factory=set)

    def add(self, other: "_Load") -> None:
        self.jobs += other.jobs
        self.units += other.units
        self.groups |= other.groups


def best_fit(instance: Instance, capacity: int) -> list[list[int]]:
    """Each machine's jobs, whose sizes sum to at most `capacity` units.

    Raises:
        UnplaceableJobError: A job, with those that must go with it, does not fit even on an empty machine.
    """
    cap = instance.machine(0).max_jobs
    cap = len(instance.units) if cap is None else cap
    machines: list[_Load] = []
    by_room: list[tuple[int, int]] = []
    for item in sorted(_items(instance), key=lambda item: -item.units):
        if item.units > capacity or len(item.jobs) > cap:
            raise UnplaceableJobError(item.jobs[0])
        first = bisect_left(by_room, (item.units, 0))
        for at in range(first, min(first + MAX_LOOKS, len(by_room))):
            load = machines[by_room[at][1]]
            if len(load.jobs) + len(item.jobs) <= cap and load.groups.isdisjoint(item.groups):
                machine = by_room.pop(at)[1]
                break
        else:
            machine = len(machines)
            machines.append(_Load())
        machines[machine].add(item)
        if len(machines[machine].jobs) < cap:
            insort(by_room, (capacity - machines[machine].units, machine))
    return [load.jobs for load in machines]


def _items(instance: Instance) -> list[_Load]:
    """A together group is one item."""
    groups_of: dict[int, set[int]] = {}
    for number, group in enumerate(instance.apart):
        for job in group:
            groups_of.setdefault(job, set()).add(number)
    items: dict[int, _Load] = {}
    for job, merged in enumerate(merged_job_of(instance).tolist()):
        own = _Load([job], instance.units[job], groups_of.get(job, set()))
        if (item := items.setdefault(merged, own)) is not own:
            if not item.groups.isdisjoint(own.groups):
                raise UnplaceableJobError(job)
            item.add(own)
    return list(items.values())
