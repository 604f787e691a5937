"""The problem: jobs with a size and a set of machines they may run on."""

import json
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from tightspan.exact import Number, dumps, simplest


class Instance:
    """An immutable Restricted Assignment instance. Jobs and machines are numbered in input order."""

    name: str
    job_ids: tuple[str, ...]
    machines: tuple[str, ...]
    unit: Number
    """The greatest common divisor of the sizes; 1 when all are 0."""
    units: tuple[int, ...]
    """Each job's size, as a multiple of `unit`."""
    machine_sets: tuple[tuple[int, ...], ...]
    """The distinct sets of eligible machines, each ascending. Shared, so memory is not jobs x machines."""
    set_of_job: tuple[int, ...]
    """Each job's index into `machine_sets`."""

    def __init__(
        self, jobs: Sequence[Mapping[str, Any]], machines: Sequence[str], *, name: str = "instance"
    ) -> None:
        self.name = name
        self.job_ids = tuple(job["id"] for job in jobs)
        self.machines = tuple(machines)
        sizes = [Fraction(str(job["size"])) for job in jobs]
        scale = math.lcm(*(size.denominator for size in sizes))
        scaled = [int(size * scale) for size in sizes]
        divisor = math.gcd(*scaled) or 1
        self.unit = simplest(Fraction(divisor, scale))
        self.units = tuple(size // divisor for size in scaled)
        number = {machine: index for index, machine in enumerate(machines)}
        lists = [tuple(job["machines"]) if "machines" in job else None for job in jobs]
        members = {
            names: tuple(sorted({number[machine] for machine in names or machines}))
            for names in dict.fromkeys(lists)
        }
        sets: dict[tuple[int, ...], int] = {}
        set_of_list = {names: sets.setdefault(own, len(sets)) for names, own in members.items()}
        self.machine_sets = tuple(sets)
        self.set_of_job = tuple(set_of_list[names] for names in lists)

    def size(self, job: int) -> Number:
        return simplest(self.units[job] * self.unit)

    def eligible(self, job: int) -> tuple[int, ...]:
        return self.machine_sets[self.set_of_job[job]]

    def to_json(self) -> str:
        jobs: list[dict[str, object]] = []
        for job, job_id in enumerate(self.job_ids):
            jobs.append({"id": job_id, "size": self.size(job)})
            if len(self.eligible(job)) < len(self.machines):
                jobs[-1]["machines"] = [self.machines[machine] for machine in self.eligible(job)]
        return dumps({"name": self.name, "machines": self.machines, "jobs": jobs})

    @classmethod
    def from_json(cls, text: str | bytes) -> "Instance":
        return cls(**json.loads(text, parse_float=Fraction))
