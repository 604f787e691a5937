"""Jobs that the `together` groups join, and the machines that this leaves them."""

from collections.abc import Iterable, Sequence

from tightspan.instance import Instance


def joined(groups: Iterable[Sequence[int]]) -> dict[int, list[int]]:
    """For each job in a group, its block: all the jobs that overlapping groups join. They share one list."""
    block_of: dict[int, list[int]] = {}
    for group in groups:
        for job in group:
            one, other = (block_of.setdefault(member, [member]) for member in (group[0], job))
            if one is not other:
                smaller, larger = sorted((one, other), key=len)
                larger += smaller
                block_of.update(dict.fromkeys(smaller, larger))
    return block_of


def machines_open_to(instance: "Instance | JobBlocks", jobs: Iterable[int]) -> list[int]:
    """The machines on which any of the jobs may run, ascending."""
    sets = {instance.set_of_job[job] for job in jobs}
    return sorted({machine for number in sets for machine in instance.machine_sets[number]})


def jobs_open_to(instance: Instance, machines: Iterable[int]) -> list[int]:
    """The jobs that may run on any of the machines, ascending."""
    among = set(machines)
    is_reached = [not among.isdisjoint(eligible) for eligible in instance.machine_sets]
    return [job for job, number in enumerate(instance.set_of_job) if is_reached[number]]


class JobBlocks:
    """An instance's jobs, each confined to the machines on which its whole block may run.

    Attributes:
        machine_sets: The distinct sets of machines.
        set_of_job: Each job's index into `machine_sets`.
    """

    def __init__(self, instance: Instance) -> None:
        self._block_of = joined(instance.together)
        self.machine_sets, self.set_of_job = list(instance.machine_sets), list(instance.set_of_job)
        for first, block in self._block_of.items():
            if first == block[0] and len(sets := {instance.set_of_job[job] for job in block}) > 1:
                common, *others = sorted((self.machine_sets[number] for number in sets), key=len)
                self.machine_sets.append(tuple(sorted(set(common).intersection(*others))))
                for job in block:
                    self.set_of_job[job] = len(self.machine_sets) - 1

    def block(self, job: int) -> Sequence[int]:
        """The job and those that must share its machine."""
        return self._block_of.get(job) or (job,)

    def with_partners(self, jobs: Sequence[int]) -> list[int]:
        """The jobs and all the others in their blocks, ascending."""
        firsts = {self._block_of[job][0] for job in jobs if job in self._block_of}
        return sorted({*jobs, *(job for first in firsts for job in self._block_of[first])})
