"""What a family of random instances draws. Jobs and machines are numbers until the instance is built."""

import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

DrawnJob = tuple[int | Sequence[int], Sequence[int] | None]
"""A size, or one for each eligible machine; and the eligible machines, or None for all."""
DrawJobs = Callable[[random.Random, int, int], Iterable[DrawnJob]]
"""Draws the jobs, given their number and that of the machines."""


@dataclass(frozen=True, slots=True)
class DrawnInstance:
    """The jobs, machines and groups that a family has drawn at random."""

    jobs: Iterable[DrawnJob]
    machines: Sequence[Mapping[str, float]] = ()
    """Each machine's speed, load and max_jobs, where the family has any."""
    together: Sequence[Sequence[int]] = ()
    apart: Sequence[Sequence[int]] = ()


def some_machines(rng: random.Random, machines: int, count: int) -> list[int]:
    """This many distinct machines, or all if there are fewer."""
    return rng.sample(range(machines), min(count, machines))
