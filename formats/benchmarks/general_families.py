"""Random instances with sizes by machine, speeds, starting loads and rules. Each has a schedule."""

import math
import random
from collections.abc import Iterator, Sequence

from tightspan.formats.benchmarks.drawing import DrawnInstance, DrawnJob, copy_groups, some_machines

SPEEDS = (1, 1.5, 2)


def unrelated(
    rng: random.Random, jobs: int, machines: int, *, least: int = 1, most: int = 100
) -> Iterator[DrawnJob]:
    """After Fanjul-Peyro and Ruiz: every size is drawn evenly from one range."""
    for _ in range(jobs):
        yield [rng.randint(least, most) for _ in range(machines)], range(machines)


def by_job(rng: random.Random, jobs: int, machines: int) -> Iterator[DrawnJob]:
    """A long job is long everywhere."""
    for _ in range(jobs):
        base = rng.randint(1, 100)
        yield [base + rng.randint(1, 20) for _ in range(machines)], range(machines)


def by_machine(rng: random.Random, jobs: int, machines: int) -> Iterator[DrawnJob]:
    """A slow machine is slow for every job."""
    bases = [rng.randint(1, 100) for _ in range(machines)]
    for _ in range(jobs):
        yield [base + rng.randint(1, 20) for base in bases], range(machines)


def shop(rng: random.Random, jobs: int, machines: int) -> Iterator[DrawnJob]:
    """Operations that a few machines can do, some more slowly than others."""
    for _ in range(jobs):
        allowed = some_machines(rng, machines, rng.randint(2, 5))
        yield _slowed(rng, allowed), allowed


def speeds(rng: random.Random, jobs: int, machines: int, *, degree: int = 5) -> DrawnInstance:
    """Machines of three speeds, about half of which are busy at the start."""
    traits = [
        {"speed": rng.choice(SPEEDS), "load": rng.choice((0, rng.randint(1, 500)))} for _ in range(machines)
    ]
    return DrawnInstance(
        ((rng.randint(100, 1000), some_machines(rng, machines, degree)) for _ in range(jobs)), traits
    )


def slots(rng: random.Random, jobs: int, machines: int) -> DrawnInstance:
    """Every machine has the least cap that leaves room for all jobs."""
    cap = math.ceil(jobs / machines)
    return DrawnInstance(((_skewed_size(rng), None) for _ in range(jobs)), [{"max_jobs": cap}] * machines)


def replicas(rng: random.Random, jobs: int, machines: int, *, copies: int = 3) -> DrawnInstance:
    """Copies of a shard go on different machines, each of which has one slot to spare."""
    groups = copy_groups(jobs, min(copies, machines))
    drawn: list[DrawnJob] = []
    for group in groups:
        drawn += [(_skewed_size(rng), None)] * len(group)
    return DrawnInstance(drawn, [{"max_jobs": math.ceil(jobs / machines) + 1}] * machines, apart=groups)


def reviews(rng: random.Random, jobs: int, machines: int) -> DrawnInstance:
    """Each paper needs three of the eight reviewers who know its subject."""
    groups, taken = copy_groups(jobs, min(3, machines)), [0] * machines
    drawn: list[DrawnJob] = []
    for group in groups:
        allowed = some_machines(rng, machines, 8)
        drawn += [(rng.randint(100, 1000), allowed)] * len(group)
        for machine in sorted(allowed, key=taken.__getitem__)[: len(group)]:
            taken[machine] += 1
    # No cap is below what the machine took above, so that a schedule exists.
    caps = [max(math.ceil(jobs / machines) + rng.randint(0, 2), count) for count in taken]
    return DrawnInstance(drawn, [{"max_jobs": cap} for cap in caps], apart=groups)


def mixed(rng: random.Random, jobs: int, machines: int) -> DrawnInstance:
    """Every rule at once, drawn around a hidden schedule that keeps them all."""
    homes = [job % machines for job in range(jobs)]
    rng.shuffle(homes)
    cap = math.ceil(jobs / machines) + 2
    traits = [
        {"speed": rng.choice(SPEEDS), "load": rng.randint(0, 200), "max_jobs": cap} for _ in range(machines)
    ]
    neighbours = sorted(range(jobs), key=homes.__getitem__)
    pairs = [pair for pair in zip(neighbours[::2], neighbours[1::2], strict=False) if rng.random() < 1 / 6]
    together = [(one, other) for one, other in pairs if homes[one] == homes[other]]
    pairs = [(rng.randrange(jobs), rng.randrange(jobs)) for _ in range(jobs // 2)]
    apart = sorted({(min(pair), max(pair)) for pair in pairs if homes[pair[0]] != homes[pair[1]]})
    eligible = [sorted({home, *some_machines(rng, machines, 6)}) for home in homes]
    for one, other in together:
        eligible[other] = eligible[one]
    return DrawnInstance(((_slowed(rng, allowed), allowed) for allowed in eligible), traits, together, apart)


def _slowed(rng: random.Random, machines: Sequence[int]) -> list[int]:
    base = rng.randint(100, 1000)
    return [rng.randint(base, base * 3 // 2) for _ in machines]


def _skewed_size(rng: random.Random) -> int:
    return min(math.ceil(rng.lognormvariate(6, 0.7)), 3000)
