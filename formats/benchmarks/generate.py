"""Seeded random instances, in families that are hard in different ways."""

import inspect
import math
import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

from tightspan.errors import InputError
from tightspan.formats.benchmarks import general_families as general
from tightspan.formats.benchmarks import placement_families as placement
from tightspan.formats.benchmarks import plain_families as plain
from tightspan.formats.benchmarks.drawing import DrawnInstance, DrawnJob, machine_name
from tightspan.instance import Instance
from tightspan.limits import MAX_JOBS, MAX_MACHINES, MAX_PAIRS

MAY_BE_ZERO = frozenset({"least", "most", "decoys", "spare", "drift"})


@dataclass(frozen=True, slots=True)
class Family:
    """A kind of instance."""

    draw: Callable[..., DrawnInstance | Iterable[DrawnJob]]
    """Takes a random generator, the numbers of jobs and machines, and the family's parameters as keywords."""
    shape: tuple[int, int] | Callable[[random.Random], tuple[int, int]]
    """The jobs and machines to use where the caller gives neither."""

    @property
    def parameters(self) -> dict[str, int]:
        """Each parameter's default."""
        declared = inspect.signature(self.draw).parameters.values()
        return {entry.name: entry.default for entry in declared if entry.kind == entry.KEYWORD_ONLY}


def generate(
    family: str,
    jobs: int | None = None,
    machines: int | None = None,
    seed: int = 0,
    parameters: Mapping[str, int] | None = None,
) -> Instance:
    """The same arguments always give the same instance. A missing count keeps the family's usual ratio.

    With `parameters`, even none, the instance is tagged with its family and the values of all its parameters.
    """
    kind, rng = _family(family), random.Random(f"{family} {seed}")
    for what, count, limit in ("jobs", jobs, MAX_JOBS), ("machines", machines, MAX_MACHINES):
        if count is not None and not 1 <= count <= limit:
            raise InputError(f"--{what} is {count}; give a number from 1 to the limit of {limit:,}")
    values = _values(family, parameters or {})
    usual_jobs, usual_machines = kind.shape(rng) if callable(kind.shape) else kind.shape
    machines = machines or math.ceil((jobs or usual_jobs) * usual_machines / usual_jobs)
    jobs = jobs or min(math.ceil(machines * usual_jobs / usual_machines), MAX_JOBS)
    drawn = kind.draw(rng, jobs, machines, **values)
    chosen = "".join(f"-{name}{value}" for name, value in (parameters or {}).items())
    return _named(
        drawn if isinstance(drawn, DrawnInstance) else DrawnInstance(drawn),
        machines,
        f"{family}-{jobs}x{machines}{chosen}-s{seed}",
        {} if parameters is None else {"family": family, **values},
    )


def sweep(
    families: Sequence[str],
    jobs: Sequence[int | None],
    machines: Sequence[int | None],
    seeds: Sequence[int],
    parameters: Mapping[str, Sequence[int]],
) -> Iterator[Instance]:
    """A tagged instance for every combination. Each family takes those of the parameters that it has."""
    known = {family: _family(family).parameters for family in families}
    for name in parameters:
        if not any(name in names for names in known.values()):
            listed = "; ".join(
                f"{family} has {', '.join(names) or 'none'}" for family, names in known.items()
            )
            raise InputError(f"--set names the parameter {name!r}, but {listed}")
    for family, names in known.items():
        taken = {name: values for name, values in parameters.items() if name in names}
        for job_count, machine_count, values in product(jobs, machines, product(*taken.values())):
            for seed in seeds:
                yield generate(family, job_count, machine_count, seed, dict(zip(taken, values, strict=True)))


def _family(name: str) -> Family:
    if name not in FAMILIES:
        raise InputError(f"there is no family {name!r}; use one of {', '.join(FAMILIES)}")
    return FAMILIES[name]


def _values(family: str, given: Mapping[str, int]) -> dict[str, int]:
    values = {**FAMILIES[family].parameters, **given}
    for name, value in values.items():
        if not value and name not in MAY_BE_ZERO:
            raise InputError(f"--set {name} is 0; give a number of at least 1")
    if values.get("least", 0) > values.get("most", 0):
        raise InputError(
            f"the least size of {family} is {values['least']}, above its most, {values['most']}; --set both"
        )
    return values


def _named(drawn: DrawnInstance, machines: int, name: str, tags: Mapping[str, str | int]) -> Instance:
    names, pairs = list(map(machine_name, range(machines))), 0
    jobs: list[object] = []
    for job, (size, allowed) in enumerate(drawn.jobs):
        pairs += len(allowed or ())
        if pairs > MAX_PAIRS:
            raise InputError(f"that passes the limit of {MAX_PAIRS:,} job-machine pairs; ask for fewer jobs")
        eligible = None if allowed is None else [names[machine] for machine in allowed]
        if not isinstance(size, int):
            jobs.append({"id": f"j{job}", "sizes": dict(zip(eligible or names, size, strict=True))})
        elif drawn.details:
            jobs.append({"id": f"j{job}", "size": size, "machines": eligible, **drawn.details[job]})
        else:
            jobs.append((f"j{job}", size, eligible))
    described = [{"id": names[machine], **traits} for machine, traits in enumerate(drawn.machines)]
    together, apart, spread = (
        [[f"j{job}" for job in group] for group in groups if len(group) > 1]
        for groups in (drawn.together, drawn.apart, drawn.spread)
    )
    zones = [{"jobs": group, "over": "zone"} for group in spread]
    return Instance(
        jobs, described or names, name=name, together=together, apart=apart, spread=zones, tags=tags
    )


FAMILIES = {
    "locality": Family(plain.locality, (250, 50)),
    "graph": Family(partial(plain.scattered, least=100, most=1000, degree=2), (300, 100)),
    "grades": Family(plain.grades, (150, 50)),
    "interval": Family(plain.interval, (300, 100)),
    "twosize": Family(plain.twosize, (400, 100)),
    "dense": Family(plain.dense, (130, 50)),
    "sparse": Family(partial(plain.scattered, least=250, most=600, degree=6), (500, 200)),
    "fine": Family(partial(plain.scattered, least=10**7, most=10**9, degree=4), (200, 50)),
    "planted": Family(plain.planted, (200, 50)),
    "blockers": Family(plain.blockers, (110, 40)),
    "three-halves": Family(plain.three_halves, (7, 4)),
    "small": Family(plain.small, plain.small_shape),
    "identical": Family(plain.identical, (150, 50)),
    "triples": Family(partial(plain.identical, least=250_000, most=600_000), (250, 100)),
    "millions": Family(partial(plain.identical, least=1, most=10**6), (30, 5)),
    "digits": Family(partial(plain.identical, least=10**8, most=10**9), (25, 3)),
    "partition": Family(partial(plain.identical, least=1, most=2**44), (36, 2)),
    "unrelated": Family(general.unrelated, (200, 20)),
    "similar": Family(partial(general.unrelated, least=100, most=120), (200, 20)),
    "byjob": Family(general.by_job, (200, 20)),
    "bymachine": Family(general.by_machine, (200, 20)),
    "shop": Family(general.shop, (300, 60)),
    "speeds": Family(general.speeds, (300, 60)),
    "slots": Family(general.slots, (256, 64)),
    "replicas": Family(general.replicas, (300, 60)),
    "reviews": Family(general.reviews, (240, 60)),
    "mixed": Family(general.mixed, (200, 40)),
    "cluster": Family(placement.cluster, (600, 24)),
    "tiers": Family(placement.tiers, (200, 24)),
    "hosts": Family(placement.hosts, (300, 60)),
    "rebalance": Family(placement.rebalance, (600, 24)),
    "bids": Family(placement.bids, (240, 40)),
}
