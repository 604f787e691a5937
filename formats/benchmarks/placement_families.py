"""Random instances with resources, zones, minimums and costs. Each is drawn around a hidden valid plan."""

import math
import random
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from tightspan.formats.benchmarks.drawing import (
    DrawnInstance,
    DrawnJob,
    copy_groups,
    machine_name,
    some_machines,
)

Needs = Mapping[str, int]


def cluster(
    rng: random.Random, jobs: int, machines: int, *, copies: int = 3, spare: int = 3
) -> DrawnInstance:
    """A shard's copies lie in different zones. Capacities are `spare` percent above the hidden peak."""
    return _Shards(rng, jobs, machines, copies, zones=copies).instance(spare)


def tiers(
    rng: random.Random, jobs: int, machines: int, *, copies: int = 2, spare: int = 3, degree: int = 8
) -> DrawnInstance:
    """Like `cluster`, with twice as many zones as copies, few machines a job, and a minimum on each."""
    shards = _Shards(rng, jobs, machines, copies, zones=2 * copies)
    drawn, held = shards.instance(spare), Counter(shards.homes)
    least = min(held[machine] for machine in range(machines))
    eligible = [sorted({home, *some_machines(rng, machines, degree)}) for home in shards.homes]
    return replace(
        drawn,
        jobs=list(zip(shards.sizes, eligible, strict=True)),
        machines=[{**traits, "min_jobs": least} for traits in drawn.machines],
    )


def rebalance(
    rng: random.Random, jobs: int, machines: int, *, drift: int = 40, spare: int = 10
) -> DrawnInstance:
    """A cluster in which `drift` percent of the shards have left their place. Moving one costs its disk."""
    shards = _Shards(rng, jobs, machines, copies=3, zones=3)
    drawn = shards.instance(spare)
    max_load = math.ceil(1.02 * max(_totals(shards.sizes, shards.homes).values()))
    details = []
    for home, needs in zip(shards.homes, shards.needs, strict=True):
        elsewhere = rng.randrange(home % shards.zones, machines, shards.zones)
        current = elsewhere if rng.randrange(100) < drift else home
        details.append({"needs": needs, "current": machine_name(current), "move_cost": needs["disk"]})
    return replace(
        drawn, details=details, machines=[{**traits, "max_load": max_load} for traits in drawn.machines]
    )


def hosts(rng: random.Random, jobs: int, machines: int, *, spare: int = 5) -> DrawnInstance:
    """Four resources. Each machine has `spare` percent more of each than its own hidden jobs need."""
    resources = "memory", "disk", "network", "iops"
    homes = [job % machines for job in range(jobs)]
    rng.shuffle(homes)
    needs = [{name: rng.randint(5, 100) for name in resources} for _ in homes]
    used = {name: _totals([need[name] for need in needs], homes) for name in resources}
    traits = [
        {"capacity": {name: _with_spare(used[name][machine], spare) for name in resources}}
        for machine in range(machines)
    ]
    drawn: list[DrawnJob] = [(rng.randint(100, 1000), None) for _ in homes]
    return DrawnInstance(drawn, traits, details=[{"needs": need} for need in needs])


def bids(rng: random.Random, jobs: int, machines: int, *, copies: int = 3, degree: int = 20) -> DrawnInstance:
    """Each paper needs `copies` of the reviewers who bid on it, within their limits on papers and pages."""
    groups = copy_groups(jobs, min(copies, machines))
    homes = [job % machines for job in range(jobs)]
    drawn: list[DrawnJob] = []
    details: list[dict[str, Any]] = []
    for group in groups:
        reviewers = sorted({*(homes[job] for job in group), *some_machines(rng, machines, degree)})
        drawn += [(rng.randint(8, 40), reviewers)] * len(group)
        details += [{"costs": {machine_name(at): rng.randint(0, 9) for at in reviewers}}] * len(group)
    pages = _totals([size for size, _ in drawn if isinstance(size, int)], homes)
    even = math.ceil(1.05 * sum(pages.values()) / machines)
    counts = {"min_jobs": max(jobs // machines - 1, 0), "max_jobs": math.ceil(jobs / machines) + 1}
    traits = [{**counts, "max_load": max(even, pages[machine])} for machine in range(machines)]
    return DrawnInstance(drawn, traits, apart=groups, details=details)


class _Shards:
    """Copies of shards, which the hidden plan deals out in rounds, the largest first and zone by zone."""

    def __init__(self, rng: random.Random, jobs: int, machines: int, copies: int, zones: int) -> None:
        self.machines, self.zones = machines, min(zones, machines)
        self.groups = copy_groups(jobs, min(copies, self.zones))
        self.sizes = [min(math.ceil(rng.lognormvariate(5.2, 0.9)), 2400) for _ in range(jobs)]
        self.needs: list[Needs] = []
        in_zone: list[list[int]] = [[] for _ in range(self.zones)]
        for group in self.groups:
            needs = {name: min(math.ceil(rng.lognormvariate(4.5, 0.9)), 800) for name in ("disk", "memory")}
            self.needs += [needs] * len(group)
            for job in group:
                in_zone[job % self.zones].append(job)
        self.homes = [0] * jobs
        for zone, members in enumerate(in_zone):
            self._deal(members, range(zone, machines, self.zones))

    def instance(self, spare: int) -> DrawnInstance:
        peaks = {name: max(self._totals(name).values()) for name in self.needs[0]}
        capacity = {name: _with_spare(peak, spare) for name, peak in peaks.items()}
        return DrawnInstance(
            [(size, None) for size in self.sizes],
            [
                {"capacity": capacity, "labels": {"zone": f"z{at % self.zones}"}}
                for at in range(self.machines)
            ],
            details=[{"needs": needs} for needs in self.needs],
            spread=self.groups,
        )

    def _deal(self, jobs: list[int], machines: range) -> None:
        """In each round, the machine that holds least so far gets the job that asks most."""
        weight = {job: self.sizes[job] / 2 + sum(self.needs[job].values()) for job in jobs}
        held, jobs = dict.fromkeys(machines, 0.0), sorted(jobs, key=weight.__getitem__, reverse=True)
        for first in range(0, len(jobs), len(machines)):
            for job, machine in zip(
                jobs[first : first + len(machines)], sorted(held, key=held.__getitem__), strict=False
            ):
                self.homes[job] = machine
                held[machine] += weight[job]

    def _totals(self, resource: str) -> Counter[int]:
        return _totals([needs[resource] for needs in self.needs], self.homes)


def _totals(amounts: Sequence[int], homes: Sequence[int]) -> Counter[int]:
    totals: Counter[int] = Counter()
    for amount, home in zip(amounts, homes, strict=True):
        totals[home] += amount
    return totals


def _with_spare(amount: int, percent: int) -> int:
    return -(-amount * (100 + percent) // 100)
