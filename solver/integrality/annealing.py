"""Simulated annealing over fractional schedules, for one that no whole schedule comes near.

A state gives every machine a few configurations of equal weight, each within the target, and puts every job
in as many configurations as a machine has. So it is a solution of the configuration-LP by construction, and
no LP need be solved. A job may run on just the machines that hold a share of it.

The energy is the log of the chance that rounding each job at random stays within a limit. When that chance
reaches 0, the optimum is above the limit, and the limit is raised.
"""

import math
import random
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

MAX_STATES = 20_000
"""A candidate with more distinct partial schedules than this is far from having none."""
TEMPERATURE = 0.25
STEPS_PER_JOB = 150
"""A walk ends after this many steps without a lower energy."""
SHARES = (2, 2, 2, 3)
"""How many configurations a machine has. Each walk draws one."""

SizedJob = tuple[int, tuple[int, ...]]
"""A size, and the machines that the job may run on."""


class Candidate(NamedTuple):
    """Jobs that have a fractional schedule within `target`, and no whole one within `limit`."""

    jobs: list[SizedJob]
    target: int
    limit: int


def walk(rng: random.Random, max_jobs: int, case: str) -> Iterator[Candidate | None]:
    """One walk from an empty instance of a random shape. It yields at every step, and mostly None."""
    target = 2 + int(rng.expovariate(4 / max_jobs)) % (2 * max_jobs)
    sizes = rng.sample(range(1, target + 1), 2) if case == "two-sizes" else list(range(1, target + 1))
    machines = rng.randint(2, max(2 * max_jobs // 3, 2))
    state = _FractionalSchedule(max_jobs, machines, 2 if case == "graph" else rng.choice(SHARES), target)
    limit, energy, lowest, in_vain = target, 0.0, 0.0, 0
    while in_vain < STEPS_PER_JOB * max_jobs:
        in_vain += 1
        before = state.size.copy(), state.slots.copy()
        if not state.change(rng, sizes):
            state.size, state.slots = before
            continue
        while not (chance := chance_within(state.jobs(), limit)):
            yield Candidate(_without_needless(state.jobs(), limit), target, limit)
            limit, energy, lowest, in_vain = limit + 1, 0.0, 0.0, 0
        if math.log(chance) <= energy + TEMPERATURE * rng.expovariate(1):
            energy = math.log(chance)
            lowest, in_vain = min(lowest, energy), 0 if energy < lowest else in_vain
        else:
            state.size, state.slots = before
        yield None


def chance_within(jobs: list[SizedJob], limit: int) -> float:
    """The share of all schedules that end within the limit. It is 0 only if there is none."""
    # All loads are packed into one integer, with a bit above each that an overload sets.
    width = limit.bit_length() + 1
    used = {machine for _, machines in jobs for machine in machines}
    overloaded = sum(1 << (width * (machine + 1) - 1) for machine in used)
    counts = {sum(((1 << width - 1) - 1 - limit) << width * machine for machine in used): 1}
    for size, machines in sorted(jobs, reverse=True):
        extended: dict[int, int] = defaultdict(int)
        for machine in machines:
            added = size << width * machine
            for loads, count in counts.items():
                if not (loads + added) & overloaded:
                    extended[loads + added] += count
        if len(counts := extended) > MAX_STATES:
            return 1.0
    return sum(counts.values()) / math.prod(len(machines) for _, machines in jobs)


def _without_needless(jobs: list[SizedJob], limit: int) -> list[SizedJob]:
    for job in sorted(jobs):
        rest = jobs.copy()
        rest.remove(job)
        jobs = jobs if chance_within(rest, limit) else rest
    return jobs


class _FractionalSchedule:
    """Machine i has the configurations from i x `shares` on. A job of size 0 is absent."""

    def __init__(self, jobs: int, machines: int, shares: int, target: int) -> None:
        self.configurations, self.shares, self.target = machines * shares, shares, target
        self.size = [0] * jobs
        self.slots: list[tuple[int, ...]] = [tuple(range(shares))] * jobs
        """By job: the configurations that hold it."""

    def jobs(self) -> list[SizedJob]:
        return [
            (size, tuple(sorted({slot // self.shares for slot in slots})))
            for size, slots in zip(self.size, self.slots, strict=True)
            if size
        ]

    def change(self, rng: random.Random, sizes: list[int]) -> bool:
        """Draw a job anew, move one of its shares, or swap two shares. False if that leaves no solution."""
        job, other = rng.randrange(len(self.size)), rng.randrange(len(self.size))
        kind, slot = rng.random(), rng.choice(self.slots[job])
        if kind < 0.3 or not self.size[job]:
            return self._redraw(job, rng, sizes)
        if kind < 0.6:
            self._move(job, slot, rng.randrange(self.configurations))
        else:
            others_slot = rng.choice(self.slots[other])
            self._move(job, slot, others_slot)
            self._move(other, others_slot, slot)
        is_distinct = all(len(set(self.slots[changed])) == self.shares for changed in (job, other))
        return is_distinct and max(self._loads()) <= self.target

    def _redraw(self, job: int, rng: random.Random, sizes: list[int]) -> bool:
        self.size[job] = 0
        loads, size = self._loads(), rng.choice([0, *sizes])
        roomy = [slot for slot, load in enumerate(loads) if load + size <= self.target]
        if len(roomy) < self.shares:
            return False
        if rng.random() < 0.5 or not set(self.slots[job]) <= set(roomy):
            self.slots[job] = tuple(rng.sample(roomy, self.shares))
        self.size[job] = size
        return True

    def _move(self, job: int, source: int, destination: int) -> None:
        self.slots[job] = tuple(destination if slot == source else slot for slot in self.slots[job])

    def _loads(self) -> list[int]:
        loads = [0] * self.configurations
        for size, slots in zip(self.size, self.slots, strict=True):
            for slot in slots:
                loads[slot] += size
        return loads
