"""Random jobs for Restricted Assignment alone: one size a job, equal machines and no rules."""

import math
import random
from collections.abc import Iterator
from itertools import pairwise

from tightspan.errors import InputError
from tightspan.formats.benchmarks.drawing import DrawnJob, some_machines

PLANTED_MAKESPAN = 1000


def locality(rng: random.Random, jobs: int, machines: int, *, degree: int = 3) -> Iterator[DrawnJob]:
    """Tasks that run where one of three copies of their data lies."""
    for _ in range(jobs):
        yield min(math.ceil(rng.lognormvariate(5.5, 0.8)), 1500), some_machines(rng, machines, degree)


def scattered(
    rng: random.Random, jobs: int, machines: int, *, least: int, most: int, degree: int
) -> Iterator[DrawnJob]:
    """Sizes drawn evenly from one range, and `degree` machines a job. With two, jobs are edges to orient."""
    for _ in range(jobs):
        yield rng.randint(least, most), some_machines(rng, machines, degree)


def grades(
    rng: random.Random, jobs: int, machines: int, *, least: int = 200, most: int = 1000
) -> Iterator[DrawnJob]:
    """Nested sets. Demanding jobs are the rarer, or they alone would settle the makespan."""
    for _ in range(jobs):
        yield rng.randint(least, most), range(max(rng.randint(1, machines), rng.randint(1, machines)))


def interval(
    rng: random.Random, jobs: int, machines: int, *, least: int = 100, most: int = 1000
) -> Iterator[DrawnJob]:
    """Each job runs on a few neighbours in a row of machines."""
    for _ in range(jobs):
        width = min(rng.randint(3, 8), machines)
        first = rng.randint(0, machines - width)
        yield rng.randint(least, most), range(first, first + width)


def twosize(
    rng: random.Random, jobs: int, machines: int, *, big: int = 100, small: int = 13
) -> Iterator[DrawnJob]:
    """One big job to four small ones, the case that the paper's bound is built around."""
    for job in range(jobs):
        is_big = job % 5 == 4
        yield big if is_big else small, some_machines(rng, machines, rng.randint(2, 4) if is_big else 2)


def dense(
    rng: random.Random, jobs: int, machines: int, *, least: int = 250, most: int = 600
) -> Iterator[DrawnJob]:
    """Under three jobs a machine, so that packing them is the difficulty."""
    for _ in range(jobs):
        yield rng.randint(least, most), some_machines(rng, machines, max(machines // 5, 2))


def planted(rng: random.Random, jobs: int, machines: int, *, decoys: int = 3) -> Iterator[DrawnJob]:
    """Cut from a schedule in which every machine ends at PLANTED_MAKESPAN, which is thus the optimum."""
    if not machines <= jobs <= machines * PLANTED_MAKESPAN:
        raise InputError(f"planted needs from 1 to {PLANTED_MAKESPAN:,} jobs for each machine; change --jobs")
    pieces: list[DrawnJob] = []
    for machine in range(machines):
        count = jobs // machines + (machine < jobs % machines)
        cuts = sorted(rng.sample(range(1, PLANTED_MAKESPAN), count - 1))
        for start, end in pairwise([0, *cuts, PLANTED_MAKESPAN]):
            pieces.append((end - start, sorted({machine, *some_machines(rng, machines, decoys)})))
    rng.shuffle(pieces)
    return iter(pieces)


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


def identical(
    rng: random.Random, jobs: int, machines: int, *, least: int = 100, most: int = 1000
) -> Iterator[DrawnJob]:
    """Identical machines, and sizes drawn evenly from one range."""
    for _ in range(jobs):
        yield rng.randint(least, most), None


def three_halves(rng: random.Random, jobs: int, machines: int, *, size: int = 1) -> Iterator[DrawnJob]:
    """The widest integrality gap that is known, after Jansen, Land and Maack: the optimum is 3/2 of OPT*.

    Two pairs of machines each share three jobs, and a job of twice the size joins the pairs. Wherever it
    goes, five units of work have two machines, though halves of all jobs fit within 2. More jobs make more
    copies of this.
    """
    if 4 * jobs != 7 * machines:
        raise InputError("three-halves has 7 jobs for each 4 machines; give --jobs as a multiple of 7")
    for first in range(0, machines, 4):
        a, b, c, d = rng.sample(range(first, first + 4), 4)
        yield from [(size, (a, b))] * 3 + [(2 * size, (b, c))] + [(size, (c, d))] * 3


def small(rng: random.Random, jobs: int, machines: int) -> Iterator[DrawnJob]:
    """Quick to solve, for large batches."""
    for _ in range(jobs):
        yield rng.randint(100, 1000), some_machines(rng, machines, rng.randint(2, 4))


def small_shape(rng: random.Random) -> tuple[int, int]:
    """From 4 to 10 machines, with 2 or 3 jobs each."""
    machines = rng.randint(4, 10)
    return rng.randint(2 * machines, 3 * machines), machines
