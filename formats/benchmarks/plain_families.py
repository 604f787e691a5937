"""Random jobs for Restricted Assignment alone: one size a job, equal machines and no rules."""

import math
import random
from collections.abc import Iterator
from itertools import pairwise

from tightspan.errors import InputError
from tightspan.formats.benchmarks.drawing import DrawJobs, DrawnJob, some_machines

PLANTED_MAKESPAN = 1000


def locality(rng: random.Random, jobs: int, machines: int) -> Iterator[DrawnJob]:
    """Tasks that run where one of three copies of their data lies."""
    for _ in range(jobs):
        yield min(math.ceil(rng.lognormvariate(5.5, 0.8)), 1500), some_machines(rng, machines, 3)


def graph(rng: random.Random, jobs: int, machines: int) -> Iterator[DrawnJob]:
    """Edges to orient: each job has two machines."""
    for _ in range(jobs):
        yield rng.randint(100, 1000), some_machines(rng, machines, 2)


def grades(rng: random.Random, jobs: int, machines: int) -> Iterator[DrawnJob]:
    """Nested sets. Demanding jobs are the rarer, or they alone would settle the makespan."""
    for _ in range(jobs):
        yield rng.randint(200, 1000), range(max(rng.randint(1, machines), rng.randint(1, machines)))


def interval(rng: random.Random, jobs: int, machines: int) -> Iterator[DrawnJob]:
    """Each job runs on a few neighbours in a row of machines."""
    for _ in range(jobs):
        width = min(rng.randint(3, 8), machines)
        first = rng.randint(0, machines - width)
        yield rng.randint(100, 1000), range(first, first + width)


def twosize(rng: random.Random, jobs: int, machines: int) -> Iterator[DrawnJob]:
    """One big job to four small ones, the case that the paper's bound is built around."""
    for job in range(jobs):
        is_big = job % 5 == 4
        yield 100 if is_big else 13, some_machines(rng, machines, rng.randint(2, 4) if is_big else 2)


def dense(rng: random.Random, jobs: int, machines: int) -> Iterator[DrawnJob]:
    """Under three jobs a machine, so that packing them is the difficulty."""
    for _ in range(jobs):
        yield rng.randint(250, 600), some_machines(rng, machines, max(machines // 5, 2))


def fine(rng: random.Random, jobs: int, machines: int) -> Iterator[DrawnJob]:
    """Sizes of nine digits, too fine for a table of every load."""
    for _ in range(jobs):
        yield rng.randint(10**7, 10**9), some_machines(rng, machines, 4)


def planted(rng: random.Random, jobs: int, machines: int) -> Iterator[DrawnJob]:
    """Cut from a schedule in which every machine ends at PLANTED_MAKESPAN, which is thus the optimum."""
    if not machines <= jobs <= machines * PLANTED_MAKESPAN:
        raise InputError(f"planted needs from 1 to {PLANTED_MAKESPAN:,} jobs for each machine; change --jobs")
    pieces: list[DrawnJob] = []
    for machine in range(machines):
        count = jobs // machines + (machine < jobs % machines)
        cuts = sorted(rng.sample(range(1, PLANTED_MAKESPAN), count - 1))
        for start, end in pairwise([0, *cuts, PLANTED_MAKESPAN]):
            pieces.append((end - start, sorted({machine, *some_machines(rng, machines, 3)})))
    rng.shuffle(pieces)
    return iter(pieces)


def sparse(rng: random.Random, jobs: int, machines: int) -> Iterator[DrawnJob]:
    """The sizes of `dense`, with six machines a job however many there are."""
    for _ in range(jobs):
        yield rng.randint(250, 600), some_machines(rng, machines, 6)


def blockers(rng: random.Random, jobs: int, machines: int) -> Iterator[DrawnJob]:
    """Work for the paper's local search, which has little to do on the other families.

    The mean load is near 11/6 of the largest size, so the search gets stuck at targets for which two jobs in
    three are big. There, two of the largest never fit together (BL), and two middle ones leave no room for a
    largest (BB). With two machines a job, making room takes long chains.
    """
    for job in range(jobs):
        least, most = ((930, 1000), (560, 640), (150, 480))[job % 3]
        home = job * machines // jobs
        yield (
            rng.randint(least, most),
            sorted({home, (home + rng.randint(1, max(machines - 1, 1))) % machines}),
        )


def anywhere(least: int, most: int) -> DrawJobs:
    """Identical machines, and sizes drawn evenly from this range."""
    return lambda rng, jobs, _: ((rng.randint(least, most), None) for _ in range(jobs))


def small(rng: random.Random, jobs: int, machines: int) -> Iterator[DrawnJob]:
    """Quick to solve, for large batches."""
    for _ in range(jobs):
        yield rng.randint(100, 1000), some_machines(rng, machines, rng.randint(2, 4))


def small_shape(rng: random.Random) -> tuple[int, int]:
    """From 4 to 10 machines, with 2 or 3 jobs each."""
    machines = rng.randint(4, 10)
    return rng.randint(2 * machines, 3 * machines), machines
