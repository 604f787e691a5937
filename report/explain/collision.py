"""Narrows jobs and rules that leave no schedule down to a few that still leave none.

This is the deletion filter (Chinneck and Dravnieks, 1991): take something away, and keep it away if what
remains is still impossible. Only a complete search shows that, so one that runs out of steps changes nothing.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import and_, or_
from typing import Self

from tightspan.instance import Instance
from tightspan.model import Group
from tightspan.report.explain.blocks import joined, machines_open_to

STEPS = 1_500_000  # about a second
STEPS_PER_SEARCH = 100_000  # which also keeps the recursion under 450 deep
MACHINES_PER_STEP = 200


@dataclass(frozen=True)
class Collision:
    """Jobs that cannot all be placed under these rules, whatever their sizes.

    `capped` has the machines whose caps count.
    """

    jobs: Sequence[int]
    together: Sequence[Group]
    apart: Sequence[Group]
    capped: Sequence[int]

    @classmethod
    def among(cls, instance: Instance, jobs: Sequence[int]) -> Self:
        """These jobs, with every rule that bears on them."""
        capped = [machine for machine, cap in enumerate(instance.max_jobs) if cap is not None]
        return cls(jobs, instance.together, instance.apart, capped).trimmed(instance)

    def trimmed(self, instance: Instance) -> Self:
        """Without the members of groups that are not among the jobs, and without rules that say nothing."""
        jobs, machines = set(self.jobs), set(machines_open_to(instance, self.jobs))

        def within(groups: Sequence[Group]) -> list[Group]:
            cut = (tuple(job for job in group if job in jobs) for group in groups)
            return list(dict.fromkeys(group for group in cut if len(group) > 1))

        capped = [machine for machine in self.capped if machine in machines]
        return replace(self, together=within(self.together), apart=within(self.apart), capped=capped)

    def size(self, instance: Instance) -> int:
        """The steps that it takes to set up a search."""
        sets = sum(
            len(instance.machine_sets[number]) for number in {instance.set_of_job[job] for job in self.jobs}
        )
        members = len(self.jobs) + sum(map(len, self.together)) + sum(map(len, self.apart))
        return sets + members * (4 + len(instance.machines) // MACHINES_PER_STEP)


def is_impossible(instance: Instance, collision: Collision) -> bool:
    """Whether a short search shows that no schedule keeps these rules."""
    return collision.size(instance) <= STEPS and not _Placing(instance, collision).may_succeed()


def narrowed_collision(instance: Instance, collision: Collision) -> Collision:
    """Tries to drop jobs, and then each kind of rule: half of them at a time, then a quarter, and so on."""
    steps = STEPS
    for part in "jobs", "together", "apart", "capped":
        length = len(getattr(collision, part))
        while length := (length + 1) // 2:
            start = 0
            while start < len(entries := getattr(collision, part)):
                if (steps := steps - collision.size(instance)) < 0:
                    return collision
                fewer = replace(collision, **{part: [*entries[:start], *entries[start + length :]]}).trimmed(
                    instance
                )
                search = _Placing(instance, fewer)
                if search.may_succeed():
                    start += length
                else:
                    collision = fewer
                steps -= search.steps
            if length == 1:
                break
    return collision


@dataclass(frozen=True)
class _Block:
    machines: int
    jobs: int
    groups: Sequence[int]


class _Placing:
    """Backtracking, with the block that has the fewest machines left first. Machines are bits of a mask."""

    def __init__(self, instance: Instance, collision: Collision) -> None:
        self.steps, self.step_size = 0, 1 + len(instance.machines) // MACHINES_PER_STEP
        self.free = {1 << machine: instance.max_jobs[machine] or 0 for machine in collision.capped}
        self.taken = [0] * len(collision.apart)
        groups: dict[int, list[int]] = {job: [] for job in collision.jobs}
        for number, group in enumerate(collision.apart):
            for job in group:
                groups[job].append(number)
        sets = {instance.set_of_job[job] for job in collision.jobs}
        masks = {number: _mask(instance.machine_sets[number]) for number in sets}
        self.blocks, block_of = [], joined(collision.together)
        for job in collision.jobs:
            if (members := block_of.get(job, [job]))[0] == job:
                memberships = Counter(number for member in members for number in groups[member])
                machines = reduce(and_, (masks[instance.set_of_job[member]] for member in members))
                self.blocks.append(
                    _Block(
                        machines if memberships.total() == len(memberships) else 0,
                        len(members),
                        [*memberships],
                    )
                )

    def may_succeed(self) -> bool:
        """False only if no schedule keeps the rules."""
        return self._place(self.blocks, 0)

    def _place(self, blocks: list[_Block], in_use: int) -> bool:
        counts = {block.jobs for block in blocks}
        work = sum(1 + len(block.groups) for block in blocks) + len(counts) * len(self.free)
        self.steps += self.step_size * (work + 10)
        if not blocks:
            return True
        full = {jobs: sum(machine for machine, free in self.free.items() if free < jobs) for jobs in counts}
        options = [
            block.machines & ~reduce(or_, map(self.taken.__getitem__, block.groups), full[block.jobs])
            for block in blocks
        ]
        at = min(
            range(len(blocks)), key=lambda index: (options[index].bit_count(), -len(blocks[index].groups))
        )
        block, rest, left, tried = blocks[at], blocks[:at] + blocks[at + 1 :], options[at], set()
        while left:
            if self.steps > STEPS_PER_SEARCH:
                return True
            machine = left & -left
            left ^= machine
            if not machine & in_use:  # of the empty machines that are alike, one stands for all
                self.steps += self.step_size * len(blocks)
                if (
                    kind := (self.free.get(machine), *(bool(other.machines & machine) for other in rest))
                ) in tried:
                    continue
                tried.add(kind)
            self._toggle(block, machine, -block.jobs)
            if self._place(rest, in_use | machine):
                return True
            self._toggle(block, machine, block.jobs)
        return False

    def _toggle(self, block: _Block, machine: int, freed: int) -> None:
        for group in block.groups:
            self.taken[group] ^= machine
        if machine in self.free:
            self.free[machine] += freed


def _mask(machines: Sequence[int]) -> int:
    bits = bytearray(machines[-1] // 8 + 1)
    for machine in machines:
        bits[machine // 8] |= 1 << machine % 8
    return int.from_bytes(bits, "little")
