"""Seeded random instances, in families that are hard in different ways."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass

from tightspan.errors import InputError
from tightspan.formats.benchmarks import general_families as general
from tightspan.formats.benchmarks import plain_families as plain
from tightspan.formats.benchmarks.drawing import DrawJobs, DrawnInstance
from tightspan.instance import Instance
from tightspan.limits import MAX_JOBS, MAX_MACHINES, MAX_PAIRS


@dataclass(frozen=True, slots=True)
class Family:
    """A kind of instance."""

    draw: Callable[[random.Random, int, int], DrawnInstance]
    """Draws an instance, given the number of jobs and that of machines."""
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
    draft = FAMILIES[family].draw(rng, jobs, machines)
    return _named(draft, machines, f"{family}-{jobs}x{machines}-s{seed}")


def _named(draft: DrawnInstance, machines: int, name: str) -> Instance:
    names, pairs = [f"m{machine}" for machine in range(machines)], 0
    jobs: list[object] = []
    for job, (size, own) in enumerate(draft.jobs):
        pairs += len(own or ())
        if pairs > MAX_PAIRS:
            raise InputError(f"that passes the limit of {MAX_PAIRS:,} job-machine pairs; ask for fewer jobs")
        eligible = None if own is None else [names[machine] for machine in own]
        if isinstance(size, int):
            jobs.append((f"j{job}", size, eligible))
        else:
            jobs.append({"id": f"j{job}", "sizes": dict(zip(eligible or names, size, strict=True))})
    described = [{"id": names[machine], **traits} for machine, traits in enumerate(draft.machines)]
    together, apart = (
        [[f"j{job}" for job in group] for group in groups] for groups in (draft.together, draft.apart)
    )
    return Instance(jobs, described or names, name=name, together=together, apart=apart)


def _without_rules(draw: DrawJobs, jobs: int, machines: int) -> Family:
    return Family(lambda *arguments: DrawnInstance(draw(*arguments)), lambda _: (jobs, machines))


FAMILIES = {
    "locality": _without_rules(plain.locality, 250, 50),
    "graph": _without_rules(plain.graph, 300, 100),
    "grades": _without_rules(plain.grades, 150, 50),
    "interval": _without_rules(plain.interval, 300, 100),
    "twosize": _without_rules(plain.twosize, 400, 100),
    "dense": _without_rules(plain.dense, 130, 50),
    "sparse": _without_rules(plain.sparse, 500, 200),
    "fine": _without_rules(plain.fine, 200, 50),
    "planted": _without_rules(plain.planted, 200, 50),
    "blockers": _without_rules(plain.blockers, 110, 40),
    "small": Family(lambda *arguments: DrawnInstance(plain.small(*arguments)), plain.small_shape),
    "identical": _without_rules(plain.anywhere(100, 1000), 150, 50),
    "triples": _without_rules(plain.anywhere(250_000, 600_000), 250, 100),
    "millions": _without_rules(plain.anywhere(1, 10**6), 30, 5),
    "digits": _without_rules(plain.anywhere(10**8, 10**9), 25, 3),
    "partition": _without_rules(plain.anywhere(1, 2**44), 36, 2),
    "unrelated": _without_rules(general.uniform(1, 100), 200, 20),
    "similar": _without_rules(general.uniform(100, 120), 200, 20),
    "byjob": _without_rules(general.by_job, 200, 20),
    "bymachine": _without_rules(general.by_machine, 200, 20),
    "shop": _without_rules(general.shop, 300, 60),
    "speeds": Family(general.speeds, lambda _: (300, 60)),
    "slots": Family(general.slots, lambda _: (256, 64)),
    "replicas": Family(general.replicas, lambda _: (300, 60)),
    "reviews": Family(general.reviews, lambda _: (240, 60)),
    "mixed": Family(general.mixed, lambda _: (200, 40)),
}
