"""Seeded random instances, in families that are hard in different ways."""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from tightspan.errors import InputError
from tightspan.instance import Instance
from tightspan.limits import MAX_JOBS, MAX_MACHINES, MAX_PAIRS

Job = tuple[int, Sequence[int] | None]
"""A size, and the numbers of the eligible machines; None for all."""

PLANTED_MAKESPAN = 1000


@dataclass(frozen=True, slots=True)
class Family:
    jobs: Callable[[random.Random, int, int], Iterator[Job]]
    """Draws the jobs, given their number and that of the machines."""
    shape: Callable[[random.Random], tuple[int, int]]
    """The jobs and machines to use where the caller gives neither."""


def generate(family: str, jobs: int | None = None, machines: int | None = None, seed: int = 0) -> Instance:
    """The same arguments always give the same instance. A missing count keeps the family's usual ratio."""
    if family not in FAMILIES:
        raise InputError(f"there is no family {family!r}; use one of {', '.join(FAMILIES)}")
    for what, count, limit in ("jobs", jobs, MAX_JOBS), ("machines", machines, MAX_MACHINES):
        if count is not None and not 1 <= count <= limit:
            raise InputError(f"--{what} is {count}; give a number from 1 to the limit of {limit:,}")
    rng = random.Random(f"{family} {seed}")
    usual_jobs, usual_machines = FAMILIES[family].shape(rng)
    machines = machines or math.ceil((jobs or usual_jobs) * usual_machines / usual_jobs)
    jobs = jobs or min(math.ceil(machines * usual_jobs / usual_machines), MAX_JOBS)
    names, drawn, pairs = [f"m{machine}" for machine in range(machines)], [], 0
    for job, (size, own) in enumerate(FAMILIES[family].jobs(rng, jobs, machines)):
        pairs += len(own or ())
        if pairs > MAX_PAIRS:
            raise InputError(f"that passes the limit of {MAX_PAIRS:,} job-machine pairs; ask for fewer jobs")
        drawn.append((f"j{job}", size, None if own is None else [names[machine] for machine in own]))
    return Instance(drawn, names, name=f"{family}-{jobs}x{machines}-s{seed}")


def _some(rng: random.Random, machines: int, count: int) -> list[int]:
    return rng.sample(range(machines), min(count, machines))


def _locality(rng: random.Random, jobs: int, machines: int) -> Iterator[Job]:
    """Tasks that run where one of three copies of their data lies."""
    for _ in range(jobs):
        yield min(math.ceil(rng.lognormvariate(5.5, 0.8)), 1500), _some(rng, machines, 3)


def _graph(rng: random.Random, jobs: int, machines: int) -> Iterator[Job]:
    for _ in range(jobs):
        yield rng.randint(100, 1000), _some(rng, machines, 2)


def _grades(rng: random.Random, jobs: int, machines: int) -> Iterator[Job]:
    """Nested sets. Demanding jobs are the rarer, or they alone would settle the makespan."""
    for _ in range(jobs):
        yield rng.randint(200, 1000), range(max(rng.randint(1, machines), rng.randint(1, machines)))


def _interval(rng: random.Random, jobs: int, machines: int) -> Iterator[Job]:
    for _ in range(jobs):
        width = min(rng.randint(3, 8), machines)
        first = rng.randint(0, machines - width)
        yield rng.randint(100, 1000), range(first, first + width)


def _twosize(rng: random.Random, jobs: int, machines: int) -> Iterator[Job]:
    for job in range(jobs):
        is_big = job % 5 == 4
        yield 100 if is_big else 13, _some(rng, machines, rng.randint(2, 4) if is_big else 2)


def _dense(rng: random.Random, jobs: int, machines: int) -> Iterator[Job]:
    for _ in range(jobs):
        yield rng.randint(250, 600), _some(rng, machines, max(machines // 5, 2))


def _fine(rng: random.Random, jobs: int, machines: int) -> Iterator[Job]:
    for _ in range(jobs):
        yield rng.randint(10**7, 10**9), _some(rng, machines, 4)


def _planted(rng: random.Random, jobs: int, machines: int) -> Iterator[Job]:
    """Cut from a schedule in which every machine ends at PLANTED_MAKESPAN, which is thus the optimum."""
    if not machines <= jobs <= machines * PLANTED_MAKESPAN:
        raise InputError(f"planted needs from 1 to {PLANTED_MAKESPAN:,} jobs for each machine; change --jobs")
    pieces: list[Job] = []
    for machine in range(machines):
        count = jobs // machines + (machine < jobs % machines)
        cuts = sorted(rng.sample(range(1, PLANTED_MAKESPAN), count - 1))
        for start, end in pairwise([0, *cuts, PLANTED_MAKESPAN]):
            pieces.append((end - start, sorted({machine, *_some(rng, machines, 3)})))
    rng.shuffle(pieces)
    return iter(pieces)


def _identical(rng: random.Random, jobs: int, machines: int) -> Iterator[Job]:
    for _ in range(jobs):
        yield rng.randint(100, 1000), None


def _small(rng: random.Random, jobs: int, machines: int) -> Iterator[Job]:
    for _ in range(jobs):
        yield rng.randint(100, 1000), _some(rng, machines, rng.randint(2, 4))


def _small_shape(rng: random.Random) -> tuple[int, int]:
    machines = rng.randint(4, 10)
    return rng.randint(2 * machines, 3 * machines), machines


FAMILIES = {
    "locality": Family(_locality, lambda _: (250, 50)),
    "graph": Family(_graph, lambda _: (300, 100)),
    "grades": Family(_grades, lambda _: (150, 50)),
    "interval": Family(_interval, lambda _: (300, 100)),
    "twosize": Family(_twosize, lambda _: (400, 100)),
    "dense": Family(_dense, lambda _: (130, 50)),
    "fine": Family(_fine, lambda _: (200, 50)),
    "planted": Family(_planted, lambda _: (200, 50)),
    "identical": Family(_identical, lambda _: (150, 50)),
    "small": Family(_small, _small_shape),
}
